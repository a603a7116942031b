//! From the kernel on points and ghosts to square matrices on the unknowns.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};

use super::weights::Weights;
use super::{Setup, Survey, all_but};
use crate::discretization::{Discretization, Mass, Matrix, Report, Rows};
use crate::error::Result;
use crate::geometry::stray_warning;
use crate::parallel::{Halo, Layout, Lists, Team};
use crate::points::{Finder, Search, Sites};
use crate::problem::Condition;
use crate::scheme::Purpose;
use crate::warning::{Warning, warning};

/// A multiple of the unknown with this global number.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Term {
    pub unknown: u64,
    pub factor: f64,
}

/// Where the kernel is evaluated: a rank's points, then its ghosts. The first nodes each have a row of the
/// kernel and are the first unknowns.
pub(crate) struct Nodes {
    pub sites: Sites,
    pub search: Search,
    /// At every site.
    pub(super) kappa: Vec<f64>,
    points: usize,
    /// For each ghost that has a row, the point whose f, a, B and C it takes.
    sources: Vec<usize>,
}

/// How the system is closed at one boundary point.
pub(crate) struct Closure {
    /// ∂u/∂ν.
    pub derivative: Vec<Term>,
    /// Whether the equation there is kept beside the condition, as the row of an added unknown.
    pub keeps_equation: bool,
}

/// What a scheme adds to the cloud.
pub(crate) struct Extension {
    pub nodes: Nodes,
    /// A rank's unknowns: the nodes that have rows, then one for each kept equation.
    pub unknowns: Layout,
    /// The value at each owned node that has no row.
    pub values: Lists<Term>,
    /// One for each edge of the survey.
    pub closures: Vec<Closure>,
    pub report: Report,
}

impl Nodes {
    /// The points with these ghosts and κ at them. Collective.
    pub fn new(team: &Team, setup: &Setup, ghosts: &[f64], ghost_kappa: &[f64], sources: Vec<usize>) -> Self {
        let cloud = &setup.equation.points().sites;
        let mut sites = Sites::new(team, [cloud.owned_coords(), ghosts].concat(), cloud.dim);
        let members = all_but(sites.owned(), &setup.survey.strays);
        let search = Search::new(team, &mut sites, Some(&members), None, setup.survey.neighbors);
        let mut kappa = (0..cloud.owned()).map(|i| setup.kappa.scalar(i)).chain(ghost_kappa.iter().copied()).collect();
        sites.halo.refresh(team, &mut kappa, 1);
        Self { sites, search, kappa, points: cloud.owned(), sources }
    }

    /// How many of them have a row.
    pub fn rows(&self) -> usize {
        self.points + self.sources.len()
    }

    /// The owned point whose data a node's row takes, if it has a row.
    pub(super) fn source(&self, node: usize) -> Option<usize> {
        node.checked_sub(self.points).map_or(Some(node), |ghost| self.sources.get(ghost).copied())
    }
}

/// The extension's terms as local columns.
struct Columns {
    halo: Halo,
    /// The value at each node that is not an owned unknown: the other ghosts, then the copies.
    values: Lists<(u32, f64)>,
    derivatives: Lists<(u32, f64)>,
}

impl Columns {
    /// Collective.
    fn new(team: &Team, extension: &Extension) -> Self {
        let Extension { nodes, unknowns, values, closures, .. } = extension;
        let copies = nodes.sites.halo.fetch_lists(team, |node, terms| match node.checked_sub(nodes.rows()) {
            Some(ghost) => terms.extend(&values[ghost]),
            None => terms.push(Term { unknown: unknowns.start() + node as u64, factor: 1.0 }),
        });
        let derivatives = || closures.iter().map(|closure| &closure.derivative[..]);
        let mut halo = Halo::new(unknowns.clone());
        halo.include(team, values.iter().chain(copies.iter()).chain(derivatives()).flatten().map(|term| term.unknown));
        let local = |terms: &[Term]| -> Vec<(u32, f64)> {
            terms.iter().filter_map(|term| Some((halo.local(term.unknown)? as u32, term.factor))).collect()
        };
        let values = values.iter().chain(copies.iter()).map(local).collect();
        Self { values, derivatives: derivatives().map(local).collect(), halo }
    }

    /// Turns entries on the nodes, in ascending order, into entries on the unknowns.
    fn substitute(&self, rows: usize, entries: &mut Vec<(u32, f64)>) {
        let others = entries.partition_point(|entry| (entry.0 as usize) < rows)..entries.len();
        for at in others.clone() {
            let (node, value) = entries[at];
            entries.extend(self.values[node as usize - rows].iter().map(|&(column, factor)| (column, value * factor)));
        }
        entries.drain(others);
    }

    /// Sets `entries` to β1 ∂u/∂ν + β2 u at edge `e`, whose point is `i`.
    fn condition(&self, e: usize, i: usize, Condition { beta1, beta2 }: Condition, entries: &mut Vec<(u32, f64)>) {
        let derivative = self.derivatives[e].iter().filter(|_| beta1 != 0.0);
        entries.clear();
        entries.extend(derivative.map(|&(column, factor)| (column, beta1 * factor)).chain([(i as u32, beta2)]));
    }
}

/// Collective.
pub(crate) fn assemble(team: &Team, setup: &Setup, extension: Extension, purpose: Purpose) -> Result<Discretization> {
    let (equation, nodes, edges) = (setup.equation, &extension.nodes, &setup.survey.boundary.edges);
    let condition =
        |i: usize| equation.conditions.get(i).copied().filter(|&c| c != Condition::NONE && purpose != Purpose::Apply);
    let mut columns = Columns::new(team, &extension);
    let mut weights = Weights::new(team, setup, nodes)?;
    let mut report = report(setup, std::mem::take(&mut weights.warnings));
    report.merge(&extension.report);
    report.geometry.strays = Some(team.count(setup.survey.strays.len()));

    let ties = ties(team, setup, &extension.unknowns, &mut columns.halo);
    let rows = weights.into_rows(team, setup, nodes, |i, (sites, values), [own, added]| {
        if setup.survey.is_stray(i) {
            return own.push(&mut ties.get(&i).cloned().unwrap_or_default());
        }
        let edge = edges.binary_search_by_key(&i, |edge| edge.point);
        if let (Err(_), Some(held)) = (edge, condition(i)) {
            return own.push_sorted(&[i as u32], &[held.beta2]);
        }
        if edge.is_err() && sites.last().is_some_and(|&last| (last as usize) < nodes.rows()) {
            return own.push_sorted(sites, values);
        }
        let entries = &mut sites.iter().copied().zip(values.iter().copied()).collect();
        columns.substitute(nodes.rows(), entries);
        if let Ok(e) = edge {
            if extension.closures[e].keeps_equation {
                added.push(entries);
            }
            if let Some(condition) = condition(i) {
                columns.condition(e, i, condition, entries);
            } else if setup.is_degenerate(&edges[e]) {
                // With κ = 0 the kernel's row is empty, and L u is ∂κ/∂ν ∂u/∂ν − a u.
                let beta1 = (setup.kappa.scalar(i) - setup.inner_kappa(&edges[e])) / edges[e].step;
                columns.condition(e, i, Condition { beta1, beta2: -equation.reaction.scalar(i) }, entries);
            }
        }
        own.push(entries);
    });

    let kept = edges.iter().zip(&extension.closures).filter(|(_, closure)| closure.keeps_equation);
    let of_points = (0..nodes.points).map(|i| (condition(i).is_none() && !setup.survey.is_stray(i)).then_some(i));
    let of_ghosts = nodes.sources.iter().copied().chain(kept.map(|(edge, _)| edge.point));
    let mut mass = Rows::default();
    for source in of_points.chain(of_ghosts.map(Some)) {
        mass.push(source.map(|i| (i as u32, 1.0)).as_mut_slice());
    }

    let dim = nodes.sites.dim;
    let mut conormals = vec![0.0; nodes.points * dim];
    edges.iter().for_each(|edge| conormals[edge.point * dim..][..dim].copy_from_slice(&edge.conormal));
    let reads_g: Vec<f64> = (0..columns.halo.owned()).map(|i| f64::from(condition(i).is_some())).collect();
    Ok(Discretization {
        matrix: Matrix::new(team, rows, &columns.halo).into(),
        mass: Mass::Stored(Matrix::new(team, mass, &columns.halo).into()),
        boundary: Matrix::from_diagonal(team, &reads_g, &columns.halo),
        conormals,
        ghosts: nodes.sites.owned_coords()[nodes.points * dim..].to_vec(),
        symmetric: false,
        capacity: None,
        elements: None,
        report,
    })
}

/// For each stray, the row that gives it the value of the nearest point. The columns grow to hold those. Collective.
fn ties(team: &Team, setup: &Setup, unknowns: &Layout, columns: &mut Halo) -> BTreeMap<usize, Vec<(u32, f64)>> {
    let Survey { sites, search, strays, .. } = &setup.survey;
    let mut numbers: Vec<u64> = (unknowns.start()..).take(sites.owned()).collect();
    sites.halo.refresh(team, &mut numbers, 1);
    let mut finder = Finder::default();
    let mut nearest = |i: usize| Some(search.nearest(sites, sites.point(i), 1, &mut finder).first()?.index as usize);
    let pairs: Vec<(usize, u64)> = strays.iter().filter_map(|&i| Some((i, numbers[nearest(i)?]))).collect();
    columns.include(team, pairs.iter().map(|pair| pair.1));
    let weight = 1.0 / setup.bandwidth.epsilon;
    let row =
        |(i, nearest): (usize, u64)| Some((i, vec![(i as u32, -weight), (columns.local(nearest)? as u32, weight)]));
    pairs.into_iter().filter_map(row).collect()
}

fn report(setup: &Setup, warnings: Vec<Warning>) -> Report {
    let (mut report, survey) = (Report::default(), &setup.survey);
    report.options.neighbors = Some(survey.neighbors);
    report.options.epsilon = Some(setup.bandwidth.epsilon);
    report.options.ghost_normals = Some(survey.boundary.method.word());
    let degenerate = survey.boundary.edges.iter().filter(|edge| setup.is_degenerate(edge)).map(|edge| edge.point);
    let slow = setup.equation.points().place(degenerate).map(|place| {
        warning!(
            VanishingKappa,
            "kappa vanishes at {place}, where this scheme converges slowly; use the default scheme"
        )
    });
    report.warn(warnings.into_iter().chain(survey.boundary.warning.clone()).chain(slow));
    report.warn(stray_warning(setup.equation.points(), survey.strays.clone()));
    report
}
