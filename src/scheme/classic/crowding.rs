//! Ghost lines that spoil the scheme: those that nearly coincide, cross, or run back onto the cloud.

use super::Line;
use crate::parallel::Team;
use crate::points::Finder;
use crate::scheme::kernel::{Nodes, Setup};
use crate::warning::{Warning, warning};

/// Ghosts of two lines are crowded when they are closer than this share of the step or of the kernel's width.
const CROWDED: f64 = 0.15;
/// The kernel's reach, in standard deviations.
const REACH: f64 = 3.0;

/// `ghosts` has the line and layer of each of this rank's ghosts. Collective.
pub(super) fn warnings(team: &Team, setup: &Setup, nodes: &Nodes, ghosts: &[(&Line, f64)]) -> Vec<Warning> {
    let (sites, width) = (&nodes.sites, setup.bandwidth.width);
    let points = sites.owned() - ghosts.len();
    let is_point = sites.halo.complete_flags(team, &(0..sites.owned()).map(|i| i < points).collect::<Vec<_>>());
    let findings = team.map(ghosts.len(), |finder: &mut Finder, ghost| {
        let ((line, layer), node) = (ghosts[ghost], points + ghost);
        if layer < 0.0 {
            return [false; 2];
        }
        let neighbors = nodes.search.nearest(sites, sites.point(node), setup.survey.neighbors.min(16), finder);
        let within = |limit: f64| {
            let near = neighbors.iter().take_while(move |neighbor| neighbor.squared < limit * limit);
            near.map(|neighbor| neighbor.index as usize).filter(|&other| other != node)
        };
        let depth = layer * line.step;
        let felt = layer == 1.0 || depth < REACH * width;
        let crowded = felt && within(CROWDED * line.step.max(width.min(6.0 * line.step))).next().is_some();
        [crowded, within((depth / 2.0).min(REACH * width)).any(|other| is_point[other])]
    });
    let place = |which: usize| {
        let found = ghosts.iter().zip(&findings).filter(|(_, findings)| findings[which]);
        let mut points: Vec<usize> = found.map(|((line, _), _)| line.edge.point).collect();
        points.dedup();
        setup.equation.points().place(points)
    };
    let crowded = place(0).map(|place| {
        warning!(
            GhostLines,
            "ghost lines are crowded or cross at {place}; thin out the boundary points or use the default scheme"
        )
    });
    let returning = place(1).map(|place| {
        warning!(GhostLines, "ghost lines cross the cloud at {place}; lower ghost_layers or use the default scheme")
    });
    crowded.into_iter().chain(returning).collect()
}
