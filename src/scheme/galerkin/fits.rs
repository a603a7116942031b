//! Which corners' polynomials the ghosts may use. With none left, a cell is straight and linear.

use std::rc::Rc;

use super::fit::Fit;
use super::fitter::Fitter;
use super::simplex::Map;
use super::space::Space;
use crate::problem::Field;

/// A fit of degree 4 that misses the points by more than this share of its radius does not describe the shape. On the
/// paper's face, 1e-2 takes the answer five times as far from that of its own flat triangles.
const ROUGH: f64 = 3e-3;
/// The same on the rim, whose stencils span wider gaps.
const ROUGH_RIM: f64 = 1e-2;

/// A fit follows κ if it misses by less than these shares of κ at its centre and of the largest κ nearby. The second
/// lets κ vanish at an end.
const RESOLVED: [f64; 2] = [0.02, 1e-4];

/// Why a corner's polynomial is left out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flaw {
    Shape,
    Kappa,
}

/// The fits of a block of cells, each made once.
pub(super) struct Fits<'a> {
    space: &'a Space,
    kappa: &'a Field,
    fitter: Fitter,
    kept: Map<(usize, u32), Option<Rc<Fit>>>,
    /// The points at which a fit of the cells was left out.
    pub flaws: Vec<(u32, Flaw)>,
    /// The points at which it is of a lower degree.
    pub reduced: Vec<u32>,
}

impl<'a> Fits<'a> {
    pub fn new(space: &'a Space, kappa: &'a Field) -> Self {
        Self { space, kappa, fitter: Fitter::default(), kept: Map::default(), flaws: Vec::new(), reduced: Vec::new() }
    }

    /// The fit at a side of a stratum, unless it is left out.
    pub fn get(&mut self, dimension: usize, side: u32) -> Option<Rc<Fit>> {
        if let Some(kept) = self.kept.get(&(dimension, side)) {
            return kept.clone();
        }
        let fit = self.make(dimension, side).map(Rc::new);
        self.kept.insert((dimension, side), fit.clone());
        fit
    }

    fn make(&mut self, dimension: usize, side: u32) -> Option<Fit> {
        let space = self.space;
        let stratum = space.stratum(dimension);
        let of_cells = dimension == space.dimension();
        // The end of a rim's curve would extrapolate, where the other end of its edge interpolates.
        if space.order == 1 || (dimension == 1 && !of_cells && stratum.sides[side as usize].bordering) {
            return None;
        }
        let recipe = space.recipe(dimension);
        let fit = self.fitter.fit(&space.patch.sites, stratum, side, recipe, |_| true);
        let allowed = if of_cells { ROUGH } else { ROUGH_RIM };
        let flaw = match fit.misfit <= allowed * lenience(recipe.degree) * fit.radius + 2.0 * space.patch.noise {
            true if of_cells && fit.points.iter().any(|&i| space.is_tip(i)) => Some(Flaw::Shape),
            true => self.misses_kappa(&fit).then_some(Flaw::Kappa),
            false => Some(Flaw::Shape),
        };
        if of_cells {
            self.flaws.extend(flaw.map(|flaw| (fit.points[0], flaw)));
            self.reduced.extend((flaw.is_none() && fit.degree < recipe.degree).then_some(fit.points[0]));
        }
        flaw.is_none().then_some(fit)
    }

    /// Where κ jumps the solution has a kink, which a polynomial must not reach across.
    fn misses_kappa(&mut self, fit: &Fit) -> bool {
        if self.kappa.is_constant() {
            return false;
        }
        let kappa = |i: usize| self.kappa.scalar(i);
        let largest = fit.points.iter().map(|&i| kappa(i as usize)).fold(0.0, f64::max);
        let allowed = RESOLVED[0] * kappa(fit.points[0] as usize) + RESOLVED[1] * largest;
        self.fitter.field_misfit(fit, kappa) > allowed * lenience(fit.degree)
    }
}

/// A lower degree misses a smooth function by more, about three times for each.
fn lenience(degree: usize) -> f64 {
    3f64.powi(4 - degree.min(4) as i32)
}
