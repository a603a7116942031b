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
    /// κ or the conductivity, if it varies from point to point.
    diffusivity: Option<&'a Field>,
    fitter: Fitter,
    kept: Map<(usize, u32), Option<Rc<Fit>>>,
    /// The points at which a fit of the cells was left out.
    pub flaws: Vec<(u32, Flaw)>,
    /// The points at which it is of a lower degree.
    pub reduced: Vec<u32>,
    /// Whether a fit in any stratum was left out for κ.
    pub has_missed_kappa: bool,
}

impl<'a> Fits<'a> {
    pub fn new(space: &'a Space, diffusivity: Option<&'a Field>) -> Self {
        Self {
            space,
            diffusivity,
            fitter: Fitter::default(),
            kept: Map::default(),
            flaws: Vec::new(),
            reduced: Vec::new(),
            has_missed_kappa: false,
        }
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

    /// Lets go of the fit at a side of the cells.
    pub fn forget(&mut self, side: u32) {
        self.kept.remove(&(self.space.dimension(), side));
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
        self.has_missed_kappa |= flaw == Some(Flaw::Kappa);
        if of_cells {
            self.flaws.extend(flaw.map(|flaw| (fit.points[0], flaw)));
            self.reduced.extend((flaw.is_none() && fit.degree < recipe.degree).then_some(fit.points[0]));
        }
        flaw.is_none().then_some(fit)
    }

    /// Where κ jumps the solution has a kink, which a polynomial must not reach across.
    fn misses_kappa(&mut self, fit: &Fit) -> bool {
        let Some(field) = self.diffusivity else { return false };
        let size = |i: &u32| mean_diagonal(field.at(*i as usize));
        let largest = fit.points.iter().map(size).fold(0.0, f64::max);
        let allowed = (RESOLVED[0] * size(&fit.points[0]) + RESOLVED[1] * largest) * lenience(fit.degree);
        (0..field.width()).any(|entry| self.fitter.field_misfit(fit, |i| field.at(i)[entry]) > allowed)
    }
}

/// Of a square matrix, which may be a number.
pub(super) fn mean_diagonal(matrix: &[f64]) -> f64 {
    let n = matrix.len().isqrt();
    matrix.iter().step_by(n + 1).sum::<f64>() / n as f64
}

/// A lower degree misses a smooth function by more, about three times for each.
fn lenience(degree: usize) -> f64 {
    3f64.powi(4 - degree.min(4) as i32)
}
