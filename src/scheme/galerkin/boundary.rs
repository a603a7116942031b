//! The conditions: which points are held, and the matrix G that takes g to the right-hand side.

use std::collections::HashSet;

use super::coefficients::{Coefficients, form};
use super::conditions::Combination;
use super::conditions::Kind;
use super::dense::{product, rows_of};
use super::element::Element;
use super::fits::mean_diagonal;
use super::fitter::Fitter;
use super::forms::{FacetData, Forms};
use super::intrinsic::Foot;
use super::materials::Coefficient;
use super::reference::Barycentric;
use super::rim::Reader;
use super::space::{Facet, Space};
use crate::discretization::Summand;
use crate::geometry::Mesh;
use crate::vector::{add_scaled, difference, dot, norm, normalize};

/// A reader of the boundary's data that extends them to corners by polynomials of this degree.
pub(super) fn reader(space: &Space, degree: usize) -> Reader<'_> {
    let recipe = space.recipe_of_degree(space.dimension() - 1, degree);
    Reader { patch: &space.patch, rim: &space.rim, conditions: &space.conditions, recipe, fitter: Fitter::default() }
}

/// For each owned point that a Dirichlet condition holds, ascending: its value as a combination of g.
pub(super) fn held_values(space: &Space) -> Vec<(usize, Combination)> {
    let rim = &space.rim;
    let conditions = &space.conditions;
    let mut reader = reader(space, space.order);
    let mut value = |i: usize| {
        let mut datum = vec![(i as u32, 1.0)];
        if !conditions.at(i).is_dirichlet() {
            // A corner of a Dirichlet facet is held, whatever its own condition.
            let sides: Vec<u32> = rim.held_sides(i).collect();
            datum = sides.iter().flat_map(|&side| reader.datum(side)).collect();
            datum.iter_mut().for_each(|entry| entry.1 /= sides.len() as f64);
        }
        datum.iter_mut().for_each(|(j, weight)| *weight /= conditions.at(*j as usize).beta2);
        (!datum.is_empty()).then_some((i, datum))
    };
    let may_be_held = |&i: &usize| conditions.tags[i] > 0 || rim.held_sides(i).next().is_some();
    (0..space.patch.sites.owned()).filter(may_be_held).filter_map(&mut value).collect()
}

/// The datum at each point of a facet's rule.
pub(super) fn data_on(element: &Element, facet: &Facet, reader: &mut Reader) -> Vec<Combination> {
    let on_facet = |point: &Barycentric| {
        let mut place = *point;
        place[facet.opposite..].rotate_left(1);
        place
    };
    reader.data(facet.number, &element.reference.facets[facet.opposite].points.iter().map(on_facet).collect::<Vec<_>>())
}

pub(super) fn condition_on<'a>(facet: &Facet, reader: &Reader<'a>, data: &'a [Combination]) -> FacetData<'a> {
    FacetData {
        conditions: reader.conditions,
        data,
        smooth: reader.rim.is_smooth(facet.number),
        straightness: reader.rim.straightness(reader.patch, facet.number),
    }
}

/// Adds the Neumann and Robin terms of a facet to its element's forms, and those of g to `loads`.
pub(super) fn add_condition(
    forms: &mut Forms,
    element: &Element,
    facet: &Facet,
    reader: &mut Reader,
    loads: &mut Summand,
) {
    let table = &element.reference.facets[facet.opposite];
    let data = data_on(element, facet, reader);
    let condition = condition_on(facet, reader, &data);
    let factors = forms.add_facet(element, facet, Some(condition));

    let mut sources: Vec<u32> = data.iter().flatten().map(|entry| entry.0).collect();
    sources.sort_unstable();
    sources.dedup();
    if sources.is_empty() {
        return;
    }
    let mut weighted = vec![0.0; data.len() * sources.len()];
    for ((row, data), factor) in weighted.chunks_exact_mut(sources.len()).zip(&data).zip(factors) {
        for &(j, weight) in data {
            row[sources.partition_point(|&source| source < j)] -=
                factor * weight / reader.conditions.at(j as usize).beta1;
        }
    }
    let mut tests = Vec::new();
    let mut block = Vec::new();
    product(&mut tests, table.values.view(), element.weights.view().subrows(0, element.nodes()));
    product(&mut block, rows_of(&tests, element.points.len()).transpose(), rows_of(&weighted, sources.len()));
    // The points that the facet's own nodes do not read get round-off alone.
    let negligible = 1e-13 * norm(&block);
    for (&i, row) in
        element.points.iter().zip(block.chunks_exact(sources.len())).filter(|(_, row)| norm(row) > negligible)
    {
        loads.add_row(i, sources.iter().copied().zip(row.iter().copied()));
    }
}

/// The length and the datum that each foot of a split facet has.
pub(super) fn split_parts(facet: &Facet, shares: &[(Foot, f64)], reader: &mut Reader) -> Vec<(Foot, f64, Combination)> {
    let corners = reader.patch.cells[facet.cell].without(facet.opposite);
    let length = corners.size(&reader.patch.sites) * reader.rim.straightness(reader.patch, facet.number);
    let places: Vec<Barycentric> = shares.iter().map(|(foot, _)| [1.0 - foot.along, foot.along, 0.0, 0.0]).collect();
    shares
        .iter()
        .zip(reader.data(facet.number, &places))
        .map(|(&(foot, share), data)| (foot, share * length, data))
        .collect()
}

/// Adds the Neumann and Robin terms of linear elements to A and G, on a facet that was split.
pub(super) fn add_split_condition(
    coefficients: &Coefficients,
    facet: &Facet,
    shares: &[(Foot, f64)],
    reader: &mut Reader,
    [matrix, loads]: [&mut Summand; 2],
) {
    let corners = reader.patch.cells[facet.cell].without(facet.opposite);
    let kappa = |end: usize| coefficients.kappa.seen_from(facet.cell, corners[end] as usize)[0];
    let [first, second] = if coefficients.on_flux { [1.0; 2] } else { [0, 1].map(kappa) };
    for (foot, length, data) in split_parts(facet, shares, reader) {
        let conductance = length * (first + foot.along * (second - first));
        let beta1 = |j: u32| reader.conditions.at(j as usize).beta1;
        matrix.add_square(&[foot.point], &[-conductance * reader.conditions.ratio(&data)]);
        loads.add_row(foot.point, data.iter().map(|&(j, weight)| (j, -conductance * weight / beta1(j))));
    }
}

/// A condition at a point where the cells have no facet for it, as in a slit that rebuilt cells have closed.
pub(super) struct Remainder {
    pub point: u32,
    /// Its share of the boundary.
    pub measure: f64,
    /// The factor of g/β1.
    conductance: f64,
}

impl Remainder {
    /// At the owned points whose share of the boundary is more than that of their facets with a condition.
    pub fn find(space: &Space, mesh: &Mesh, coefficients: &Coefficients) -> Vec<Self> {
        let rim = &space.rim;
        let conditions = &space.conditions;
        let paired: HashSet<u32> = space.patch.classes.iter().flatten().copied().collect();
        let is_paired = |i: usize| paired.contains(&(i as u32));
        let remainder = |i: usize| {
            let sides = rim.stratum.sides_of(i).filter(|&side| rim.kind(side) < Kind::Untagged);
            let covered: f64 = sides.map(|side| rim.stratum.sides[side as usize].share).sum();
            let measure = mesh.boundary_measure(i, &conditions.tags);
            let n = space.patch.sites.dim;
            let conormal = &coefficients.conormals[i * n..][..n];
            let across = |tensor: &Coefficient| match dot(conormal, conormal) > 0.0 {
                true => form(tensor.at(i), conormal, conormal),
                false => mean_diagonal(tensor.at(i)),
            };
            let diffusivity = match coefficients.on_flux {
                true => 1.0,
                false => coefficients.kappa.scalar(i) + coefficients.tensor.as_ref().map_or(0.0, across),
            };
            (covered < (1.0 - 1e-6) * measure).then_some(Self {
                point: i as u32,
                measure: measure - covered,
                conductance: diffusivity * (measure - covered),
            })
        };
        (0..space.patch.sites.owned())
            .filter(|&i| conditions.at(i).has_flux() && !conditions.are_on_facets())
            .filter(|&i| !is_paired(i) && !is_passed_by(space, i))
            .filter_map(remainder)
            .collect()
    }

    pub fn add_to_matrix(&self, space: &Space, matrix: &mut Summand) {
        let condition = space.conditions.at(self.point as usize);
        matrix.add_row(self.point, [(self.point, -self.conductance * condition.beta2 / condition.beta1)]);
    }

    pub fn add_to_loads(&self, space: &Space, loads: &mut Summand) {
        loads.add_row(self.point, [(self.point, -self.conductance / space.conditions.at(self.point as usize).beta1)]);
    }
}

/// Whether a point of a surface lies just inside an edge with a Neumann or Robin condition, as noise can make it. That
/// edge then has its share of the boundary already.
fn is_passed_by(space: &Space, i: usize) -> bool {
    /// As a share of the edge's length.
    const SHALLOW: f64 = 0.25;
    let sites = &space.patch.sites;
    let rim = &space.rim;
    if space.dimension() != 2 || !rim.stratum.sides_of(i).is_empty() {
        return false;
    }
    let passes = |start: u32, end: u32| {
        let origin = sites.point(rim.stratum.point(start));
        let mut edge = difference(sites.point(rim.stratum.point(end)), origin);
        let length = normalize(&mut edge);
        let mut offset = difference(sites.point(i), origin);
        let along = dot(&offset, &edge).clamp(0.0, length);
        add_scaled(&mut offset, -along, &edge);
        norm(&offset) < SHALLOW * length
    };
    let cells = space.stratum(2);
    let linked = cells.sides_of(i).flat_map(|side| &cells.links[side as usize]);
    let nearby = linked.flat_map(|first| cells.links[*first as usize].iter().chain([first]));
    let mut starts =
        nearby.flat_map(|&side| rim.stratum.sides_of(cells.point(side))).filter(|&side| rim.kind(side) == Kind::Flux);
    starts.any(|start| rim.stratum.links[start as usize].iter().any(|&end| passes(start, end)))
}
