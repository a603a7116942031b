//! The derivatives of zᵀ(A u − G g) by a coefficient: the pass of an assembly, with each term differentiated.
//!
//! A coefficient reaches the points of a rule by the same basis functions as a field. So its derivatives there go back
//! to the points as a load does. Ties add nothing, since a solution does not stretch them.

use std::ops::Range;

use super::assembly::{Assembly, Degree, tasks};
use super::boundary::{condition_on, data_on, split_parts};
use super::conditions::Kind;
use super::element::Element;
use super::forms::{Forms, Terms};
use super::integrals::Integrals;
use super::intrinsic::Splits;
use super::linear::{self, Edge};
use super::reference::Table;
use super::rim::Reader;
use crate::cloud::SimplexValues;
use crate::discretization::{Slopes, Varied};
use crate::error::Result;
use crate::parallel::Team;

/// For each entry of the coefficient, some parts of its derivatives, by point or by cell.
type Parts = Vec<Vec<(u32, f64)>>;

/// One task's share.
struct Sums<'a> {
    assembly: &'a Assembly,
    varied: Varied,
    by_cell: bool,
    /// z, u and g at all sites.
    fields: [&'a [f64]; 3],
    entries: Vec<Integrals>,
}

impl Assembly {
    /// See `Elements::slopes`. Collective.
    pub fn sensitivity(&self, team: &Team, varied: Varied, [z, u, g]: [&[f64]; 3]) -> Result<Slopes> {
        let space = &self.space;
        let halo = &space.patch.sites.halo;
        let pattern = self.pass(Degree::Linear).pattern;
        let at_images = |field: &[f64]| {
            let field = halo.complete(team, field, 1);
            (0..field.len() as u32).map(|i| field[pattern.image(i) as usize]).collect::<Vec<_>>()
        };
        let z = at_images(&self.without_held(z.to_vec()));
        let u = at_images(u);
        let g = halo.complete(team, g, 1);
        let width = varied.width(space.patch.sites.dim);
        let by_cell = space.materials.get(varied.name()).is_some();
        let sums = || Sums {
            assembly: self,
            varied,
            by_cell,
            fields: [&z, &u, &g],
            entries: (0..width).map(|_| Integrals::default()).collect(),
        };

        let triangulation = self.triangulation(self.degree());
        let splits = triangulation.as_ref().map(|triangulation| &triangulation.splits);
        let mut parts = tasks(team, space, |points| sums().of_cells(points, splits))?;
        if let Some(triangulation) = &triangulation {
            parts.extend(team.blocks(triangulation.len(), linear::TRIANGLES, |triangles| {
                let mut sums = sums();
                linear::delaunay_edges(space, triangulation, triangles).for_each(|edge| sums.add_edge(&edge));
                sums.finish()
            }));
        }
        Ok(if by_cell { self.by_cell(team, &parts, width) } else { self.at_points(team, &parts, width) })
    }

    /// Collective.
    fn at_points(&self, team: &Team, parts: &[Parts], width: usize) -> Slopes {
        let halo = &self.space.patch.sites.halo;
        let mut slopes = vec![0.0; halo.owned() * width];
        for entry in 0..width {
            let mut sums = vec![0.0; halo.len()];
            parts.iter().flat_map(|parts| &parts[entry]).for_each(|&(i, part)| sums[i as usize] += part);
            halo.combine(team, &mut sums, |a, b| a + b);
            slopes.iter_mut().skip(entry).step_by(width).zip(sums).for_each(|(slope, sum)| *slope = sum);
        }
        Slopes::AtPoints(slopes)
    }

    /// Collective.
    fn by_cell(&self, team: &Team, parts: &[Parts], width: usize) -> Slopes {
        let patch = &self.space.patch;
        let mut sums = vec![0.0; patch.cells.len() * width];
        for (entry, parts) in parts.iter().flat_map(|parts| parts.iter().enumerate()) {
            parts.iter().for_each(|&(cell, part)| sums[cell as usize * width + entry] += part);
        }
        let items = patch.cells.iter().map(|cell| patch.key(cell)).zip(sums.chunks_exact(width));
        Slopes::ByCell(SimplexValues::summed(team, patch.sites.halo.layout(), items, width))
    }
}

impl Sums<'_> {
    fn of_cells(mut self, points: Range<usize>, splits: Option<&Splits>) -> Parts {
        let Self { assembly, varied, fields: [z, u, g], .. } = self;
        let degree = assembly.degree();
        let terms = if degree == Degree::Full { Terms::All } else { Terms::Remaining };
        let acts_on_boundary = varied == Varied::Kappa && !assembly.coefficients.on_flux;
        let mut forms = Forms::new(&assembly.coefficients);
        let mut reader = assembly.reader(degree);
        assembly.each_element(&points, &assembly.pass(degree), &mut assembly.fits(), |element, fits| {
            let weights = forms.begin(element);
            forms.add_operator(element, &weights, terms);
            let mut slopes = forms.slopes_inside(element, &weights, terms, varied, [z, u]);
            if degree == Degree::Full {
                forms.stabilize(element, &weights, fits);
                forms.add_damping_slopes(element, &weights, varied, [z, u], &mut slopes);
            } else if splits.is_none() {
                linear::edges_of_cell(&assembly.space, element.cell).for_each(|edge| self.add_edge(&edge));
            }
            self.add_on(element, &element.reference.inside, &slopes);
            if acts_on_boundary {
                self.add_facets(element, &mut forms, &mut reader, splits);
            }
        });
        let remainders = assembly.remainders.iter().filter(|remainder| points.contains(&(remainder.point as usize)));
        for remainder in remainders.filter(|_| acts_on_boundary && !self.by_cell) {
            let i = remainder.point as usize;
            let condition = assembly.space.conditions.at(i);
            self.entries[0]
                .add_at(remainder.point, remainder.measure * z[i] * (g[i] - condition.beta2 * u[i]) / condition.beta1);
        }
        self.finish()
    }

    fn add_facets(&mut self, element: &Element, forms: &mut Forms, reader: &mut Reader, splits: Option<&Splits>) {
        let space = &self.assembly.space;
        let [z, u, g] = self.fields;
        for facet in
            space.facets_of(element.cell).iter().filter(|facet| space.rim.labels[facet.number].kind == Kind::Flux)
        {
            let Some(shares) = splits.and_then(|splits| splits.get(&facet.number)) else {
                let data = data_on(element, facet, reader);
                let slopes = forms.slopes_on_facet(element, facet, &condition_on(facet, reader, &data), self.fields);
                self.add_on(element, &element.reference.facets[facet.opposite], &slopes);
                continue;
            };
            let ends = element.corners.without(facet.opposite);
            for (foot, length, data) in split_parts(facet, shares, reader) {
                let i = foot.point as usize;
                let slope =
                    length * z[i] * (space.conditions.flux_datum(&data, g) - space.conditions.ratio(&data) * u[i]);
                self.add_at(element.cell, ends[0], &[(1.0 - foot.along) * slope]);
                self.add_at(element.cell, ends[1], &[foot.along * slope]);
            }
        }
    }

    fn add_edge(&mut self, edge: &Edge) {
        let Assembly { space, coefficients, .. } = self.assembly;
        let [z, u, _] = self.fields;
        for end in edge.ends {
            self.add_at(edge.cell, end, &edge.slopes(space, coefficients, self.varied, end, [z, u]));
        }
    }

    /// Derivatives by the coefficient at a point, as a cell sees it.
    fn add_at(&mut self, cell: usize, point: u32, slopes: &[f64]) {
        let number = if self.by_cell { cell as u32 } else { point };
        self.entries.iter_mut().zip(slopes).for_each(|(sums, &slope)| sums.add_at(number, slope));
    }

    /// Derivatives by the coefficient at the points of a rule.
    fn add_on(&mut self, element: &Element, table: &Table, slopes: &[f64]) {
        let width = self.entries.len();
        for (entry, sums) in self.entries.iter_mut().enumerate() {
            let slopes = slopes.iter().skip(entry).step_by(width).copied();
            match self.by_cell {
                true => sums.add_at(element.cell as u32, slopes.sum()),
                false => sums.add_on(element, table, &slopes.collect::<Vec<_>>()),
            }
        }
    }

    fn finish(self) -> Parts {
        self.entries.into_iter().map(Integrals::finish).collect()
    }
}
