//! What the points say about the manifold, worked out in stages.
//!
//! Each stage is a function from earlier results to a type of its own, and none changes an earlier result.
//! `Geometry` holds the results, and is the one place that says which stage needs which. A stage runs on first use,
//! so a scheme pays only for what it reads. `docs/architecture.md` has the table.

mod atlas;
mod boundary;
pub(crate) mod calculus;
mod cleaning;
mod conormals;
mod curvature;
mod dimension;
pub(crate) mod distance;
mod doubts;
mod fan;
mod features;
mod fit;
mod hosts;
mod local;
mod measure;
mod mesh;
mod neighbors;
mod noise;
mod normals;
pub(crate) mod orientation;
mod polygon;
mod samples;
mod sheets;
mod smoothness;
mod stage;
mod stencil;
mod strays;
mod thinning;
mod voronoi;

use std::sync::Arc;

pub(crate) use atlas::Atlas;
use atlas::Demand;
use cleaning::Cleaning;
pub(crate) use curvature::Shape;
use dimension::Dimension;
pub(crate) use doubts::of_strays as stray_warning;
use features::BoundaryParts;
pub(crate) use fit::{Basis, Fit, Frame, terms};
use hosts::hosts;
pub(crate) use measure::Measure;
use mesh::Rim;
pub(crate) use mesh::{Mesh, Simplex};
use neighbors::Neighbors;
pub(crate) use samples::{Link, Samples, rim_conormal};
use stage::Stage;
pub(crate) use stage::Variants;
use stencil::Stencils;
pub(crate) use stencil::{
    Batch, DEFAULT_DEGREE, Role, Scratch, feasible_degree, stencil_sizes, usual_degree, usual_sizes,
};
use strays::Strays;

use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::points::{Input, TagSource, Tags};
use crate::warning::Warning;

/// The stages of one cloud. Every method that takes a `Team` is collective.
pub(crate) struct Geometry {
    pub input: Input,
    /// By dimension, which the tags have a say in.
    untagged: Arc<Variants<usize, Untagged>>,
    dimension: Stage<Dimension>,
    strays: Stage<Strays>,
    cleaning: Stage<Cleaning>,
    coarse_cells: Stage<Mesh>,
    cells: Stage<Mesh>,
    boundary_parts: Stage<BoundaryParts>,
    measure: Stage<Measure>,
    atlases: Variants<Demand, Atlas>,
    tails: Stage<bool>,
    /// By the number of neighbours.
    samples: Variants<usize, Samples>,
}

/// The stages that read no tags, and so outlive a change of them.
#[derive(Default)]
struct Untagged {
    neighbors: Stage<Neighbors>,
    /// These two as if no point were on the boundary.
    strays: Stage<Strays>,
    cleaning: Stage<Cleaning>,
    found_tags: Stage<Tags>,
}

impl Geometry {
    pub fn new(input: Input) -> Self {
        Self {
            input,
            untagged: Arc::default(),
            dimension: Stage::default(),
            strays: Stage::default(),
            cleaning: Stage::default(),
            coarse_cells: Stage::default(),
            cells: Stage::default(),
            boundary_parts: Stage::default(),
            measure: Stage::default(),
            atlases: Variants::default(),
            tails: Stage::default(),
            samples: Variants::default(),
        }
    }

    /// The geometry under other tags, with the stages that do not depend on them.
    pub fn with_tags(&self, tags: Arc<Tags>) -> Self {
        let cells = if self.input.cells.is_some() { self.cells.clone() } else { Stage::default() };
        let input = Input { tags: Some(tags), ..self.input.clone() };
        Self { untagged: self.untagged.clone(), cells, ..Self::new(input) }
    }

    /// The geometry under other conormals, with the stages that do not depend on them.
    pub fn with_conormals(&self, conormals: Vec<f64>) -> Self {
        let input = Input { conormals: Some(Arc::new(conormals)), ..self.input.clone() };
        Self {
            untagged: self.untagged.clone(),
            dimension: self.dimension.clone(),
            strays: self.strays.clone(),
            cleaning: self.cleaning.clone(),
            coarse_cells: self.coarse_cells.clone(),
            cells: self.cells.clone(),
            ..Self::new(input)
        }
    }

    /// The dimension that the option or the cells give, or else the estimate.
    pub fn dimension(&self, team: &Team) -> Result<&Dimension> {
        Ok(self.dimension.get_or_make(|| dimension::settle(team, &self.input))?)
    }

    fn untagged(&self, team: &Team) -> Result<Arc<Untagged>> {
        self.untagged.get_or_make(self.dimension(team)?.dimension, || Ok(Untagged::default()))
    }

    /// The neighbours at the caller's positions.
    fn neighbors(&self, team: &Team) -> Result<Arc<Neighbors>> {
        let dimension = self.dimension(team)?.dimension;
        self.untagged(team)?.neighbors.get_or_make(|| Neighbors::of_input(team, &self.input, dimension)).cloned()
    }

    fn untagged_strays(&self, team: &Team) -> Result<Arc<Strays>> {
        let zeros = vec![0; self.input.points.sites.owned()];
        self.untagged(team)?.strays.get_or_make(|| Strays::find(team, self.neighbors(team)?, &zeros)).cloned()
    }

    /// Only for a cloud without cells.
    fn sifted(&self, team: &Team) -> Result<&Strays> {
        let make = || {
            let untagged = self.untagged_strays(team)?;
            let tags = self.tags(team)?;
            match team.any(untagged.flags.iter().zip(&tags.owned).any(|(&stray, &tag)| stray && tag > 0)) {
                true => Ok(Arc::new(Strays::find(team, self.neighbors(team)?, &tags.owned)?)),
                false => Ok(untagged),
            }
        };
        Ok(self.strays.get_or_make(make)?)
    }

    fn untagged_cleaning(&self, team: &Team) -> Result<Arc<Cleaning>> {
        let zeros = vec![0; self.input.points.sites.owned()];
        let make = || Cleaning::new(team, &*self.untagged_strays(team)?, self.input.normals.clone(), &zeros, None);
        self.untagged(team)?.cleaning.get_or_make(make).cloned()
    }

    /// Only for a cloud without cells: the caller's cells vouch for their corners.
    fn cleaning(&self, team: &Team) -> Result<&Cleaning> {
        let make = || {
            let tags = self.tags(team)?;
            if !team.any(tags.owned.iter().any(|&tag| tag > 0)) {
                return self.untagged_cleaning(team);
            }
            // The search for the boundary has fitted the same points.
            let earlier = if tags.source == TagSource::Detection { Some(self.untagged_cleaning(team)?) } else { None };
            let normals = self.input.normals.clone();
            Ok(Arc::new(Cleaning::new(team, self.sifted(team)?, normals, &tags.owned, earlier.as_deref())?))
        };
        Ok(self.cleaning.get_or_make(make)?)
    }

    /// The standard deviation of the noise that was taken out of the coordinates; 0 with the caller's cells.
    pub fn noise(&self, team: &Team) -> Result<f64> {
        Ok(if self.input.cells.is_some() { 0.0 } else { self.cleaning(team)?.noise })
    }

    /// The owned points that are not of the manifold, and take no part; none with the caller's cells.
    pub fn strays(&self, team: &Team) -> Result<Vec<usize>> {
        Ok(if self.input.cells.is_some() { Vec::new() } else { self.sifted(team)?.points() })
    }

    /// The boundary of the caller's cells, or else the one that the points show, tagged 1.
    pub fn found_tags(&self, team: &Team) -> Result<Arc<Tags>> {
        let make = || {
            let (found, source) = match self.input.cells {
                Some(_) => (boundary::of_cells(team, self.cells(team)?), TagSource::Cells),
                None if self.dimension(team)?.dimension > 3 => {
                    let samples = self.new_samples(team, None, &vec![false; self.input.points.sites.owned()])?;
                    (team.map(samples.sites.owned(), |_: &mut (), i| samples.is_exposed(i)), TagSource::Detection)
                }
                None => (boundary::detect(team, &*self.untagged_cleaning(team)?)?, TagSource::Detection),
            };
            Ok(Tags::of_owned(&self.input.points, found.into_iter().map(i32::from).collect(), source))
        };
        self.untagged(team)?.found_tags.get_or_make(make).cloned()
    }

    /// The tags that were set, or else those that are found.
    pub fn tags(&self, team: &Team) -> Result<Arc<Tags>> {
        self.input.tags.clone().map_or_else(|| self.found_tags(team), Ok)
    }

    /// Whether `cells` succeeds: those of a solid are not rebuilt.
    pub fn has_cells(&self, team: &Team) -> Result<bool> {
        Ok(self.input.cells.is_some() || self.dimension(team)?.dimension < 3)
    }

    /// The caller's cells, which cost no search and no fit; or cells rebuilt on the cleaned positions.
    pub fn cells(&self, team: &Team) -> Result<&Mesh> {
        let make = || match &self.input.cells {
            Some(cells) => Ok(Mesh::from_cells(team, self.input.points.sites.clone(), cells)),
            None => {
                let coarse = self.coarse_cells(team)?;
                let cleaning = self.cleaning(team)?;
                let tags = &self.tags(team)?.owned;
                Ok(mesh::complete(team, coarse, cleaning, Rim::Tagged(tags))?.closed(team, cleaning, tags))
            }
        };
        Ok(self.cells.get_or_make(make)?)
    }

    /// The cells whose edges stencils follow: the caller's, or those rebuilt on the points that thinning has left.
    fn coarse_cells(&self, team: &Team) -> Result<&Mesh> {
        if self.input.cells.is_some() {
            return self.cells(team);
        }
        if !self.has_cells(team)? {
            return fail!(Data, "the cells of a solid cannot be rebuilt; pass cells");
        }
        let make = || Ok(mesh::rebuild(team, self.cleaning(team)?, Rim::Tagged(&self.tags(team)?.owned))?.mesh);
        Ok(self.coarse_cells.get_or_make(make)?)
    }

    /// The separate curves (ends, or surfaces) of the boundary.
    pub fn boundary_parts(&self, team: &Team) -> Result<&BoundaryParts> {
        Ok(self.boundary_parts.get_or_make(|| BoundaryParts::new(team, self))?)
    }

    /// The number of connected pieces of the manifold.
    pub fn count_pieces(&self, team: &Team) -> Result<usize> {
        features::count_pieces(team, self)
    }

    /// The quadrature weights. Where there are cells, they need nothing else.
    pub fn measure(&self, team: &Team) -> Result<&Measure> {
        let make = || {
            let tags = self.tags(team)?;
            match self.has_cells(team)? {
                _ if self.has_tails(team)? || self.dimension(team)?.dimension > 3 => {
                    Ok(Measure::of_samples(team, &*self.samples(team, None)?, &tags.owned))
                }
                true => Measure::of_cells(team, self.cells(team)?, &tags.owned),
                false => Measure::of_voronoi_cells(team, &*self.atlas(team)?, &tags.owned),
            }
        };
        Ok(self.measure.get_or_make(make)?)
    }

    /// Whether the cloud thins out towards an edge that is no rim.
    pub fn has_tails(&self, team: &Team) -> Result<bool> {
        let dimension = self.dimension(team)?.dimension;
        Ok(**self.tails.get_or_make(|| Ok(samples::has_tails(team, &self.input, dimension)))?)
    }

    /// The kernel on so many neighbours, or on the usual number. What is detected in tails is no rim.
    pub fn samples(&self, team: &Team, neighbors: Option<usize>) -> Result<Arc<Samples>> {
        let tags = self.tags(team)?;
        let may_be_rim = tags.source != TagSource::Detection || !self.has_tails(team)?;
        let tagged: Vec<bool> = tags.owned.iter().map(|&tag| may_be_rim && tag > 0).collect();
        self.samples.get_or_make(neighbors.unwrap_or(0), || self.new_samples(team, neighbors, &tagged))
    }

    fn new_samples(&self, team: &Team, neighbors: Option<usize>, tagged: &[bool]) -> Result<Samples> {
        let sites = &self.input.points.sites;
        let dimension = self.dimension(team)?.dimension;
        let neighbors = neighbors.unwrap_or(samples::usual_neighbors(dimension, sites.total()));
        Samples::new(team, sites, dimension, neighbors, tagged)
    }

    /// The atlas for the default degree.
    pub fn atlas(&self, team: &Team) -> Result<Arc<Atlas>> {
        self.atlas_for(team, 0, 0)
    }

    /// The atlas with room for fits of this degree on this many neighbours.
    pub fn atlas_for(&self, team: &Team, degree: usize, neighbors: usize) -> Result<Arc<Atlas>> {
        let dimension = self.dimension(team)?.dimension;
        let demand = Demand::new(dimension, degree, neighbors, self.input.points.sites.total());
        self.atlases.get_or_make(demand, || Atlas::new(team, self, demand))
    }

    /// The stencils of a cloud with the caller's cells, before they follow those.
    fn thinned_along_cells(&self, team: &Team) -> Result<Stencils> {
        let cells = self.input.cells.as_ref();
        let joined = |i: usize, j: u64| cells.is_none_or(|cells| cells.around[i].contains(&j));
        thinning::thin(team, self.neighbors(team)?, &[], &self.tags(team)?.owned, &joined)
    }

    /// What is doubtful about the cloud itself, for a scheme that works on its cells: noise, strays, and edges that
    /// have no tag. It runs no stage that `cells` does not.
    pub fn warnings(&self, team: &Team) -> Result<Vec<Warning>> {
        let tags = self.tags(team)?;
        let mesh = self.cells(team)?;
        let edges = match self.input.cells {
            Some(_) => doubts::untagged_facets(team, mesh, &tags.owned),
            None => {
                let Cleaning { stencils, fits, .. } = self.cleaning(team)?;
                doubts::untagged_edges(team, stencils, fits, &tags.owned, |i| mesh.rim(i).is_none())
            }
        };
        let mut warnings = self.common_warnings(team, edges)?;
        if self.input.cells.is_none() {
            warnings.extend(doubts::guessed_cells(&self.input.points, &self.cleaning(team)?.fits));
        }
        Ok(warnings)
    }

    /// The same for a scheme that works on an atlas, which may have needed no cells.
    pub fn atlas_warnings(&self, team: &Team, atlas: &Atlas) -> Result<Vec<Warning>> {
        let Atlas { stencils, fits, .. } = atlas;
        let mesh = if stencils.follow_edges() { Some(self.coarse_cells(team)?) } else { None };
        let enclosed = |i: usize| mesh.is_some_and(|mesh| mesh.rim(i).is_none());
        let edges = doubts::untagged_edges(team, stencils, fits, &self.tags(team)?.owned, enclosed);
        self.common_warnings(team, edges)
    }

    /// `edges` are the owned points where the cloud ends without a tag.
    fn common_warnings(&self, team: &Team, edges: Vec<usize>) -> Result<Vec<Warning>> {
        let points = &self.input.points;
        let mut warnings = doubts::warnings(points, self.noise(team)?, self.strays(team)?, edges);
        if self.input.cells.is_none() {
            let cleaned = &self.cleaning(team)?.neighbors;
            let thicket = self.sifted(team)?.thicket_left(team, cleaned)?;
            warnings.extend(doubts::of_thicket(points, cleaned.dimension, thicket));
        }
        Ok(warnings)
    }
}
