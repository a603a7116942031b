//! Ghost point diffusion maps as Jiang and Harlim give them. `docs/classic.md` describes the scheme.
//!
//! Each boundary point has a line of ghosts at x + jhν. Layer 0 is the point itself, layer −1 is the inner ghost
//! or the adjacent point that stands for it, and layers 1 to K are the outer ghosts.

mod crowding;
mod polynomial;

use polynomial::Polynomial;

use super::Purpose;
use super::kernel::{Closure, Edge, Extension, Nodes, Setup, Term, assemble};
use crate::discretization::{Discretization, Report};
use crate::error::Result;
use crate::limits;
use crate::parallel::{Layout, Lists, Team};
use crate::problem::{Condition, Equation};

struct Line<'a> {
    edge: &'a Edge,
    /// h.
    step: f64,
    /// Whether its first outer ghost is an unknown, which the equation at the boundary point determines.
    quadratic: bool,
}

/// Collective.
pub(super) fn discretize(team: &Team, equation: &Equation, purpose: Purpose) -> Result<Discretization> {
    let setup = Setup::new(team, equation)?;
    let lines: Vec<Line> = setup.survey.boundary.edges.iter().map(|edge| Line::new(&setup, edge, purpose)).collect();
    let layers = equation.options.ghost_layers.unwrap_or_else(|| layer_count(team, &setup, &lines));

    // The inner ghosts come first, since they are unknowns.
    let inner = || lines.iter().filter(|line| line.edge.adjacent.is_none());
    let outer = lines.iter().flat_map(|line| (1..=layers).map(move |layer| (line, layer as f64)));
    let ghosts: Vec<(&Line, f64)> = inner().map(|line| (line, -1.0)).chain(outer).collect();
    let coords: Vec<f64> = ghosts.iter().flat_map(|(line, layer)| line.position(&setup, *layer)).collect();
    let kappa: Vec<f64> = ghosts.iter().map(|(line, layer)| line.kappa(&setup, *layer)).collect();
    let sources = inner().filter(|_| purpose != Purpose::Apply).map(|line| line.edge.point).collect();
    let nodes = Nodes::new(team, &setup, &coords, &kappa, sources);

    let mut report = Report::default();
    report.options.ghost_layers = Some(layers);
    report.warn(crowding::warnings(team, &setup, &nodes, &ghosts));
    let unknowns = Layout::new(team, nodes.rows() + lines.iter().filter(|line| line.quadratic).count());
    let (values, closures) = match purpose {
        Purpose::Apply => fitted_values(&setup, &lines, layers),
        _ => extrapolated_values(team, &setup, &lines, layers, &unknowns),
    };
    assemble(team, &setup, Extension { nodes, unknowns, values, closures, report }, purpose)
}

impl<'a> Line<'a> {
    fn new(setup: &Setup, edge: &'a Edge, purpose: Purpose) -> Self {
        let has_condition = setup.equation.conditions[edge.point] != Condition::NONE;
        // On a curve the ten nearest points are five spacings away on average, which the kernel may not reach.
        let capped = edge.adjacent.is_none() && setup.equation.dimension == 1;
        let step = if capped { edge.step.min(setup.bandwidth.width) } else { edge.step };
        Self { edge, step, quadratic: purpose == Purpose::Solve && has_condition && !setup.is_degenerate(edge) }
    }

    fn position(&self, setup: &Setup, layer: f64) -> Vec<f64> {
        let point = setup.survey.sites.point(self.edge.point);
        point.iter().zip(&self.edge.conormal).map(|(x, conormal)| x + layer * self.step * conormal).collect()
    }

    /// κ keeps its slope at the boundary: along a straight line where it rises, and an exponential where it falls.
    fn kappa(&self, setup: &Setup, layer: f64) -> f64 {
        let (here, inner) = (setup.kappa.scalar(self.edge.point), setup.inner_kappa(self.edge));
        let steps = layer * self.step / self.edge.step;
        if layer < 0.0 || here >= inner { here + steps * (here - inner) } else { here * (here / inner).powf(steps) }
    }
}

/// Enough layers for six standard deviations of the kernel: its own reach, and that of the density at its edge.
fn layer_count(team: &Team, setup: &Setup, lines: &[Line]) -> usize {
    let step = team.quantile(lines.iter().map(|line| line.step), 0.25).unwrap_or(f64::INFINITY);
    ((6.0 * setup.bandwidth.width / step).ceil() as usize).clamp(3, limits::GHOST_LAYERS)
}

/// The outer ghosts' values with zero third differences along each line, or else zero second differences.
fn extrapolated_values(
    team: &Team,
    setup: &Setup,
    lines: &[Line],
    layers: usize,
    unknowns: &Layout,
) -> (Lists<Term>, Vec<Closure>) {
    let (sites, start) = (&setup.survey.sites, unknowns.start());
    let mut numbers: Vec<u64> = (start..).take(sites.owned()).collect();
    sites.halo.refresh(team, &mut numbers, 1);
    let mut added = start + sites.owned() as u64..;
    let mut add = || added.next().unwrap_or_default();
    let inner: Vec<u64> = lines.iter().map(|line| line.edge.adjacent.map_or_else(&mut add, |j| numbers[j])).collect();
    let term = |(unknown, factor)| Term { unknown, factor };
    let (mut values, mut closures) = (Lists::default(), Vec::new());
    for (line, inner) in lines.iter().zip(inner) {
        let (point, first) = (numbers[line.edge.point], line.quadratic.then(&mut add));
        for j in (1..=layers).map(|layer| layer as f64) {
            match first {
                Some(first) => values
                    .push([(inner, j * (j - 1.0) / 2.0), (point, 1.0 - j * j), (first, j * (j + 1.0) / 2.0)].map(term)),
                None => values.push([(inner, -j), (point, 1.0 + j)].map(term)),
            }
        }
        let derivative = [(point, 1.0 / line.step), (inner, -1.0 / line.step)].map(term).to_vec();
        closures.push(Closure { derivative, keeps_equation: line.quadratic });
    }
    (values, closures)
}

/// Every ghost's value from a polynomial through the points near its line, for when there is no f and no condition.
fn fitted_values(setup: &Setup, lines: &[Line], layers: usize) -> (Lists<Term>, Vec<Closure>) {
    let sites = &setup.survey.sites;
    let (mut inner_values, mut outer_values, mut closures) = (Lists::default(), Lists::default(), Vec::new());
    for line in lines {
        let polynomial = Polynomial::new(sites, line.edge, setup.equation.dimension);
        let value = |layer: f64| polynomial.value(layer * line.step);
        if line.edge.adjacent.is_none() {
            inner_values.push(value(-1.0));
        }
        (1..=layers).for_each(|layer| outer_values.push(value(layer as f64)));
        closures.push(Closure { derivative: polynomial.derivative(), keeps_equation: false });
    }
    inner_values.append(outer_values);
    (inner_values, closures)
}
