//! The diffusion maps operator on points and ghosts: the kernel, divided by the density and normalised by row.

use std::ops::Range;

use super::exponent::{Exponent, Fault, check_faults};
use super::{Nodes, Setup};
use crate::discretization::Rows;
use crate::error::Result;
use crate::lanes::{count_within, exponentiate, largest, sum};
use crate::parallel::Team;
use crate::points::{Finder, Neighbor};
use crate::warning::{Warning, warning};

/// Weights below this share of a row's largest are left out: they are lost in the round-off of any solve.
const NEGLIGIBLE: f64 = 1e-13;

/// The kernel at a run of nodes.
#[derive(Default)]
struct Block {
    start: usize,
    densities: Vec<f64>,
    /// For each node that has a row.
    rows: Vec<RowEnd>,
    columns: Vec<u32>,
    values: Vec<f64>,
    faults: Vec<(usize, Fault)>,
    doubts: Vec<(usize, Doubt)>,
}

#[derive(Clone, Copy)]
struct RowEnd {
    /// The kernel at the node itself, and its place in the row.
    own: f64,
    diagonal: usize,
    end: usize,
}

/// A way in which ε does not suit a point.
#[derive(Clone, Copy, PartialEq)]
enum Doubt {
    /// The kernel spreads too little over the neighbours, or hardly at all.
    Narrow,
    Isolated,
    /// The last neighbour cuts the kernel off.
    Truncated,
    /// The drift shifts the kernel by much of its width.
    Shifted,
}

pub(super) struct Weights {
    blocks: Vec<Block>,
    /// What multiplies the column of each node: √κ over the density.
    factors: Vec<f64>,
    pub warnings: Vec<Warning>,
}

impl Weights {
    /// Collective.
    pub fn new(team: &Team, setup: &Setup, nodes: &Nodes) -> Result<Self> {
        let mut blocks = Vec::new();
        let block = |range| Block::new(setup, nodes, range);
        team.stage("assembly", nodes.sites.owned(), block, |block| blocks.push(block))?;
        check_faults(setup.equation, &blocks.iter().flat_map(|block| block.faults.clone()).collect::<Vec<_>>())?;
        let densities = blocks.iter().flat_map(|block| &block.densities);
        let root = |kappa: f64| if setup.equation.diffusion.is_some() { 1.0 } else { kappa.sqrt() };
        let mut factors = densities.zip(&nodes.kappa).map(|(density, &kappa)| root(kappa) / density).collect();
        nodes.sites.halo.refresh(team, &mut factors, 1);
        Ok(Self { warnings: warnings(team, setup, &blocks), blocks, factors })
    }

    /// Hands each row of L, as its nodes and values, to `place`, which adds rows to either of two parts of the
    /// matrix. Returns the first part followed by the second.
    pub fn into_rows(
        self,
        team: &Team,
        setup: &Setup,
        nodes: &Nodes,
        place: impl Fn(usize, (&[u32], &[f64]), &mut [Rows; 2]) + Sync,
    ) -> Rows {
        let size = |block: &Block| block.columns.len() + block.rows.len();
        let mut all = [Rows::with_capacity(nodes.rows(), self.blocks.iter().map(size).sum()), Rows::default()];
        let fill = |mut block: Block, parts: &mut [Rows; 2]| {
            for row in 0..block.rows.len() {
                place(block.start + row, block.normalize(setup, nodes, &self.factors, row), parts);
            }
        };
        // A few blocks at a time, so that the kernel's memory is handed back as the matrix grows.
        let mut blocks = self.blocks.into_iter().peekable();
        while blocks.peek().is_some() {
            let wave: Vec<Block> = blocks.by_ref().take(4 * team.threads()).collect();
            if team.threads() == 1 {
                wave.into_iter().for_each(|block| fill(block, &mut all));
                continue;
            }
            let filled = team.each(wave, |block| {
                let mut parts = [Rows::with_capacity(block.rows.len(), size(&block)), Rows::default()];
                fill(block, &mut parts);
                parts
            });
            filled.into_iter().for_each(|parts| all.iter_mut().zip(parts).for_each(|(all, part)| all.append(part)));
        }
        let [mut first, second] = all;
        first.append(second);
        first
    }
}

impl Block {
    fn new(setup: &Setup, nodes: &Nodes, range: Range<usize>) -> Self {
        let (count, epsilon) = (setup.survey.neighbors, setup.bandwidth.epsilon);
        let mut block = Self { start: range.start, ..Self::default() };
        block.columns.reserve_exact(range.len() * count);
        block.values.reserve_exact(range.len() * count);
        let mut finder = Finder::default();
        let mut exponents = Vec::new();
        let mut kernel = Vec::new();
        for i in range {
            if setup.survey.is_stray(i) {
                block.push_stray(i as u32);
                continue;
            }
            let neighbors = nodes.search.nearest_by_number(&nodes.sites, i, count, &mut finder);
            Exponent::Gaussian.evaluate(&nodes.sites, neighbors, setup.bandwidth.density_epsilon, 0.0, &mut exponents);
            let mut sums = exponentiate(&exponents, &mut kernel);
            block.densities.push(sums.0);
            let Some(source) = nodes.source(i) else { continue };
            match Exponent::new(setup.equation, &nodes.sites, |j| nodes.kappa[j], (i, source), neighbors) {
                Ok(exponent) => {
                    if let Exponent::Local(_) = exponent {
                        exponent.evaluate(&nodes.sites, neighbors, epsilon, epsilon, &mut exponents);
                        sums = exponentiate(&exponents, &mut kernel);
                    }
                    let doubt = doubt(setup, &exponent, neighbors, sums.1 / sums.0).filter(|_| i == source);
                    block.doubts.extend(doubt.map(|doubt| (i, doubt)));
                    block.push(i as u32, neighbors, &mut kernel);
                }
                Err(fault) => block.faults.push((source, fault)),
            }
        }
        block.columns.shrink_to_fit();
        block.values.shrink_to_fit();
        block
    }

    fn push(&mut self, i: u32, neighbors: &[Neighbor], kernel: &mut [f64]) {
        // Where more nodes coincide than there are neighbours, the node itself may have to take the place of one.
        let at = neighbors.partition_point(|neighbor| neighbor.index < i).min(neighbors.len() - 1);
        let own = std::mem::take(&mut kernel[at]);
        let (least, start) = (NEGLIGIBLE * largest(kernel), self.columns.len());
        // The node itself keeps a place, for the diagonal.
        kernel[at] = f64::INFINITY;
        self.columns.extend(neighbors.iter().map(|neighbor| neighbor.index));
        self.columns[start + at] = i;
        self.values.extend(&*kernel);
        if count_within(kernel, least) > 0 {
            let (columns, values, mut kept) = (&mut self.columns[start..], &mut self.values[start..], 0);
            for (j, &value) in kernel.iter().enumerate() {
                (columns[kept], values[kept]) = (columns[j], value);
                kept += usize::from(value > least);
            }
            self.columns.truncate(start + kept);
            self.values.truncate(start + kept);
        }
        let diagonal = self.columns[start..].partition_point(|&column| column < i);
        self.values[start + diagonal] = 0.0;
        self.rows.push(RowEnd { own, diagonal, end: self.columns.len() });
    }

    /// A row with nothing but its diagonal. No other row reads the density.
    fn push_stray(&mut self, i: u32) {
        self.densities.push(1.0);
        self.columns.push(i);
        self.values.push(0.0);
        self.rows.push(RowEnd { own: 1.0, diagonal: 0, end: self.columns.len() });
    }

    /// Turns a row of the kernel into one of κ(D⁻¹W − I)/ε − a, and returns its columns and values.
    fn normalize(&mut self, setup: &Setup, nodes: &Nodes, factors: &[f64], row: usize) -> (&[u32], &[f64]) {
        let (i, RowEnd { own, diagonal, end }) = (self.start + row, self.rows[row]);
        let range = row.checked_sub(1).map_or(0, |previous| self.rows[previous].end)..end;
        let (columns, values) = (&self.columns[range.clone()], &mut self.values[range]);
        values.iter_mut().zip(columns).for_each(|(value, &j)| *value *= factors[j as usize]);
        let others = sum(values);
        let total = others + own * factors[i];
        let kappa = if setup.equation.diffusion.is_some() { 1.0 } else { nodes.kappa[i] };
        let scale = if total > 0.0 { kappa / setup.bandwidth.epsilon / total } else { 0.0 };
        values.iter_mut().for_each(|value| *value *= scale);
        let reaction = nodes.source(i).map_or(0.0, |source| setup.equation.reaction.scalar(source));
        values[diagonal] = -scale * others - reaction;
        (columns, values)
    }
}

fn doubt(setup: &Setup, exponent: &Exponent, neighbors: &[Neighbor], mean_exponent: f64) -> Option<Doubt> {
    // The mean exponent of a well-sampled kernel is d/2, and the row's diffusion falls short as it does.
    let (epsilon, share) = (setup.bandwidth.epsilon, mean_exponent / (setup.equation.dimension as f64 / 2.0));
    // Two standard deviations of the kernel, squared.
    let reach = 8.0 * epsilon * exponent.stretch()[1];
    if epsilon * exponent.squared_drift() > 0.25 {
        Some(Doubt::Shifted)
    } else if neighbors.iter().all(|neighbor| neighbor.squared < reach) {
        Some(Doubt::Truncated)
    } else if share >= 0.6 {
        None
    } else {
        Some(if share >= 0.1 { Doubt::Narrow } else { Doubt::Isolated })
    }
}

/// Random points leave a few rows doubtful by chance, so most doubts count from one point in a hundred.
fn warnings(team: &Team, setup: &Setup, blocks: &[Block]) -> Vec<Warning> {
    let (points, epsilon) = (setup.equation.points(), setup.bandwidth.epsilon);
    let with = |wanted: &'static [Doubt]| {
        blocks.iter().flat_map(|block| &block.doubts).filter(|doubt| wanted.contains(&doubt.1)).map(|doubt| doubt.0)
    };
    let common = |wanted| 100 * team.count(with(wanted).count()) > points.sites.total();
    let narrow = &[Doubt::Narrow, Doubt::Isolated];
    let findings: [(&[Doubt], bool, &str, &str); 3] = [
        (narrow, common(narrow) | team.any(with(&[Doubt::Isolated]).count() > 0), "small for the spacing", "raise it"),
        (&[Doubt::Truncated], common(&[Doubt::Truncated]), "large for the neighbours", "lower it, raise neighbors"),
        (&[Doubt::Shifted], common(&[Doubt::Shifted]), "large for the drift", "lower it"),
    ];
    let warning = |(wanted, _, fault, cure)| {
        let place = points.place(with(wanted))?;
        Some(warning!(Bandwidth, "epsilon = {epsilon:.3e} is too {fault} at {place}; {cure} or use the default scheme"))
    };
    findings.into_iter().filter(|finding| finding.1).filter_map(warning).collect()
}
