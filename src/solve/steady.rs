//! Boundary value problems: those that are singular, and those that nearly are.

use super::null_space::{NullSpace, floating_rows};
use super::system::{System, largest};
use super::{Outcome, Settings, Solver};
use crate::discretization::{Discretization, Report};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::points::Points;
use crate::warning::warning;

/// The incompatibility, as a share of the data, that the error of a scheme does not explain.
const INCOMPATIBLE: f64 = 0.02;

/// The magnification of errors near a resonance that gets a warning.
const RESONANT: f64 = 100.0;

/// How far to trust one solution, or the worst of several.
#[derive(Clone, Default)]
pub(crate) struct Verdict {
    outcome: Outcome,
    incompatibility: Incompatibility,
    /// The relative change in u for a relative change in the terms that make the problem indefinite.
    resonance: f64,
}

/// Of the singular piece where it is largest.
#[derive(Clone, Default)]
struct Incompatibility {
    /// The constant taken off f.
    constant: f64,
    /// Its share of the mean magnitude of the data.
    share: f64,
    /// The piece in words, if the share is large.
    place: Option<String>,
}

impl Verdict {
    pub fn worst(self, other: Self) -> Self {
        let (mine, theirs) = (self.incompatibility, other.incompatibility);
        Self {
            outcome: self.outcome.worst(other.outcome),
            incompatibility: if mine.share > theirs.share { mine } else { theirs },
            resonance: self.resonance.max(other.resonance),
        }
    }
}

/// What a singular problem keeps between solves.
struct Singular {
    null_space: NullSpace,
    /// The quadrature weights; zero for added unknowns.
    weights: Vec<f64>,
    /// The scaled M 1 on the floating rows, and the solution of the pinned system for it.
    load: Vec<f64>,
    response: Vec<f64>,
}

/// Solves A u = b − c M 1, where c is zero except on the pieces that leave a constant free. Every call is collective.
pub(crate) struct Steady {
    solver: Solver,
    tolerance: f64,
    singular: Option<Singular>,
    /// The rows whose sum works against the diagonal, with that sum, if any rank has some.
    indefinite: Option<Vec<(usize, f64)>>,
    /// Made on first use, unless A is symmetric.
    transposed: Option<Solver>,
}

impl Steady {
    /// `points` name the places in messages. The quadrature `weights` are asked for only if the problem is singular.
    pub fn new(
        team: &Team,
        points: &Points,
        discrete: &Discretization,
        settings: Settings,
        weights: impl FnOnce() -> Result<Vec<f64>>,
    ) -> Result<Self> {
        let mut system = System::new(team, discrete.left_side())?;
        let sums = system.low_order().row_sums(team);
        let rescaled = |i: usize| (i, sums[i] * system.scales[i] / system.low_order().scales[i]);
        let indefinite: Vec<_> = (0..sums.len()).filter(|&i| sums[i] < 0.0).map(rescaled).collect();
        let indefinite = team.any(!indefinite.is_empty()).then_some(indefinite);
        let null_space = pin(team, points, &mut system, sums)?;
        let mut solver = Solver::of_system(team, system, settings)?;
        let mut singular = None;
        if let Some(null_space) = null_space {
            let ones: Vec<f64> = null_space.floating.iter().map(|&floating| f64::from(floating)).collect();
            let (load, mut response) = (solver.system.scale(&discrete.weigh(team, &ones)?), vec![0.0; ones.len()]);
            solver.solve_scaled(team, &load, &mut response, settings.tolerance)?;
            let mut weights = weights()?;
            weights.resize(ones.len(), 0.0);
            singular = Some(Singular { null_space, weights, load, response });
        }
        Ok(Self { solver, tolerance: settings.tolerance, singular, indefinite, transposed: None })
    }

    /// `u` holds a guess, or zeros.
    pub fn solve(&mut self, team: &Team, points: &Points, b: Vec<f64>, u: &mut [f64]) -> Result<Verdict> {
        let (mut scaled, mut verdict) = (self.solver.system.scale(&b), Verdict::default());
        drop(b);
        if let Some(singular) = &self.singular {
            singular.move_to_pins(team, u);
            let first = self.solver.solve_scaled(team, &scaled, u, self.tolerance)?;
            verdict.incompatibility = singular.make_compatible(team, points, &mut scaled, u);
            verdict.outcome.iterations = first.iterations;
        }
        // For a singular problem this checks the result, and corrects the rows outside a piece that read it.
        let outcome = self.solver.solve_scaled(team, &scaled, u, self.tolerance)?;
        verdict.outcome = Outcome { iterations: verdict.outcome.iterations + outcome.iterations, ..outcome };
        self.singular.iter().for_each(|singular| singular.remove_means(team, u));
        verdict.resonance = self.resonance(team, u)?;
        Ok(verdict)
    }

    /// Applies the transpose of the map from b to u that `solve` is, without the held columns of A, and writes the section
    /// `solve`.
    pub fn solve_transposed(
        &mut self,
        team: &Team,
        discrete: &Discretization,
        mut b: Vec<f64>,
        report: &mut Report,
    ) -> Result<Vec<f64>> {
        if !discrete.symmetric && self.transposed.is_none() {
            self.transposed = Some(self.solver.transposed(team, discrete.left_side())?);
        }
        let pins = self.singular.iter().flat_map(|singular| &singular.null_space.pins);
        let system = &self.transposed.as_ref().unwrap_or(&self.solver).system;
        let ratios: Vec<f64> = pins.map(|&i| system.pin(i) / self.solver.system.pin(i)).collect();
        self.singular.iter().for_each(|singular| singular.balance(team, &mut b, &ratios));
        let held = discrete.matrix.held();
        let at_held: Vec<_> = (0..held.len()).filter(|&i| held[i]).map(|i| (i, std::mem::take(&mut b[i]))).collect();
        let solver = self.transposed.as_mut().unwrap_or(&mut self.solver);
        let mut z = vec![0.0; b.len()];
        let outcome = solver.solve(team, &b, &mut z)?;
        at_held.into_iter().for_each(|(i, b)| z[i] = b * solver.system.scales[i] + 0.0);
        solver.describe(outcome, report);
        report.warn(outcome.doubt(self.tolerance));
        Ok(z)
    }

    fn resonance(&mut self, team: &Team, u: &[f64]) -> Result<f64> {
        let Some(indefinite) = &self.indefinite else { return Ok(0.0) };
        let (mut terms, mut change) = (vec![0.0; u.len()], vec![0.0; u.len()]);
        indefinite.iter().for_each(|&(i, sum)| terms[i] = sum * u[i]);
        self.solver.solve_scaled(team, &terms, &mut change, 1e-3)?;
        Ok(largest(team, &change) / largest(team, u).max(f64::MIN_POSITIVE))
    }

    /// Writes the section `solve` and its warnings.
    pub fn describe(&self, team: &Team, verdict: &Verdict, report: &mut Report) {
        let Verdict { outcome, incompatibility: Incompatibility { constant, share, place }, resonance } = verdict;
        self.solver.describe(*outcome, report);
        let pins = self.singular.as_ref().map_or(0, |singular| singular.null_space.pins.len());
        report.solve.singular_pieces = Some(team.count(pins));
        report.solve.incompatibility = Some(*constant);
        report.warn(outcome.doubt(self.tolerance));
        report.warn(place.iter().map(|place| {
            warning!(
                IncompatibleData,
                "f and g are incompatible on the piece with {place}, which has no Dirichlet or Robin condition and no \
                 reaction: the solution is that for f minus {constant:.3e}, which is {:.0}% of the size of the data",
                100.0 * share
            )
        }));
        report.warn((*resonance > RESONANT).then(|| {
            warning!(
                NearlySingular,
                "the problem is nearly singular: a negative reaction or Robin coefficient puts an eigenvalue close to \
                 zero, which magnifies the error of the scheme about {resonance:.0e} times"
            )
        }));
    }
}

/// Pins a row in each piece that leaves a constant free, if there is any.
fn pin(team: &Team, points: &Points, system: &mut System, row_sums: Vec<f64>) -> Result<Option<NullSpace>> {
    let floating = floating_rows(team, system.low_order(), row_sums.iter().map(|&sum| sum != 0.0));
    if !team.any(floating.contains(&true)) {
        return Ok(None);
    }
    let null_space = NullSpace::new(team, system.low_order(), floating);
    null_space.pins.iter().for_each(|&i| system.set_pin(i));
    let held = null_space.floating.iter().zip(&system.pinned).map(|(&floating, &pinned)| pinned || !floating);
    let loose = floating_rows(team, system.low_order(), held);
    match points.place_where(|i| loose[i]) {
        Some(place) => fail!(
            Singular,
            "the system is singular: nothing fixes the solution at {place}, which other points without a condition \
             depend on; pieces of the cloud may be too close to tell apart"
        ),
        None => Ok(Some(null_space)),
    }
}

impl Singular {
    /// Shifts a guess by a constant on each piece, to be zero at the pins as the solution for compatible data is.
    fn move_to_pins(&self, team: &Team, u: &mut [f64]) {
        let at_pins = self.null_space.at_pins(team, u);
        self.null_space.members().for_each(|(i, piece)| u[i] -= at_pins[piece]);
    }

    fn remove_means(&self, team: &Team, u: &mut [f64]) {
        let areas = self.null_space.sums(team, |i| self.weights[i]);
        let integrals = self.null_space.sums(team, |i| self.weights[i] * u[i]);
        // A piece with no area, such as a lone point, keeps its value.
        let members = self.null_space.members().filter(|&(_, piece)| areas[piece] > 0.0);
        members.for_each(|(i, piece)| u[i] -= integrals[piece] / areas[piece]);
    }

    /// Turns the pinned system's b and solution into those for compatible data and mean zero. The pin adds nothing to
    /// an equation where u vanishes, so c is the multiple of the response that makes it vanish.
    fn make_compatible(&self, team: &Team, points: &Points, b: &mut [f64], u: &mut [f64]) -> Incompatibility {
        let Self { null_space, load, response, .. } = self;
        let pairs = null_space.at_pins(team, u).into_iter().zip(null_space.at_pins(team, response));
        let constants: Vec<f64> = pairs.map(|(u, response)| if response == 0.0 { 0.0 } else { u / response }).collect();
        let incompatibility = self.judge(team, points, b, &constants);
        for (i, piece) in null_space.members() {
            b[i] -= constants[piece] * load[i];
            u[i] -= constants[piece] * response[i];
        }
        self.remove_means(team, u);
        null_space.pins.iter().for_each(|&i| b[i] += u[i]);
        incompatibility
    }

    /// The transposes of `remove_means` and of taking off the response. The result is for a system whose pins are
    /// stronger by these `ratios`.
    fn balance(&self, team: &Team, b: &mut [f64], ratios: &[f64]) {
        let Self { null_space, weights, response, .. } = self;
        let areas = null_space.sums(team, |i| weights[i]);
        let totals = null_space.sums(team, |i| b[i]);
        let members = null_space.members().filter(|&(_, piece)| areas[piece] > 0.0);
        members.for_each(|(i, piece)| b[i] -= totals[piece] * weights[i] / areas[piece]);
        let products = null_space.sums(team, |i| response[i] * b[i]);
        for (&i, ratio) in null_space.pins.iter().zip(ratios).filter(|(i, _)| response[**i] != 0.0) {
            b[i] -= ratio * products[null_space.piece(i)] / response[i];
        }
    }

    fn judge(&self, team: &Team, points: &Points, b: &[f64], constants: &[f64]) -> Incompatibility {
        // Scaled rows count about equally in the condition of compatibility, whether they hold f, g or both.
        let data = self.null_space.sums(team, |i| b[i].abs());
        let loads = self.null_space.sums(team, |i| self.load[i].abs());
        let share = |piece: usize| (constants[piece] * loads[piece]).abs() / data[piece].max(f64::MIN_POSITIVE);
        let worst = (0..constants.len()).max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or(0);
        let in_worst = |i: usize| self.null_space.floating[i] && self.null_space.piece(i) == worst;
        let place = if share(worst) > INCOMPATIBLE { points.place_where(in_worst) } else { None };
        Incompatibility { constant: constants[worst], share: share(worst), place }
    }
}
