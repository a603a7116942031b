//! L u = f where f, g or κ depends on u.

use std::sync::Arc;
use std::time::Instant;

use super::Operator;
use crate::discretization::{Discretization, Report, seconds_since};
use crate::error::{Result, fail};
use crate::parallel::Team;
use crate::problem::{Equation, Field};
use crate::scheme;
use crate::solve::{Nonlinear, Settings, Solver, largest, newton};
use crate::vector::{add_scaled, dot};

/// The step of a difference, as a share of u.
const DIFFERENCE: f64 = 1e-7;
/// The solves only precondition Newton's method, and measure its progress.
const ROUGH_TOLERANCE: f64 = 1e-5;

type Function<'a> = &'a mut dyn FnMut(&[f64], &mut [f64], &mut [f64], &mut [f64]) -> Result<()>;

/// F(u) = A(κ) u − M f − G g.
struct Balance<'a> {
    team: &'a Team,
    operator: &'a Operator,
    function: Function<'a>,
    /// The operator's own, in the caller's order.
    given_kappa: Vec<f64>,
    /// The latest κ at the owned points, and its discretization.
    kappa: Vec<f64>,
    system: Arc<Discretization>,
}

impl Operator {
    /// Solves L u = f by damped Newton from a guess, where `function(u, f, g, kappa)` gives what depends on u.
    ///
    /// f and g start as zeros, and `kappa` as the operator's κ or conductivity. If that is changed, the operator becomes
    /// the one of its final values. It converges fastest if each value depends on u at its own point alone.
    pub fn solve_nonlinear(
        &mut self,
        guess: Option<&[f64]>,
        mut function: impl FnMut(&[f64], &mut [f64], &mut [f64], &mut [f64]) -> Result<()>,
    ) -> Result<Vec<f64>> {
        self.newton(guess, &mut function)
    }

    fn newton(&mut self, guess: Option<&[f64]>, function: Function) -> Result<Vec<f64>> {
        let start = Instant::now();
        let team = self.team()?;
        let points = self.equation.cloud.points.clone();
        let u = self.system.padded(&points.import_field("the guess", guess.unwrap_or(&vec![0.0; self.len()]), 1)?);
        let own: Vec<f64> = (0..points.sites.owned()).map(|i| self.equation.kappa.scalar(i)).collect();
        // Every residual weighs an f, so M is worth storing.
        self.system.pencil(&team)?;
        let given_kappa = points.export(&own, 1);
        let mut balance = Balance {
            team: &team,
            operator: self,
            function,
            given_kappa,
            kappa: own.clone(),
            system: self.system.clone(),
        };
        let residual = balance.checked_residual(&u, &mut Report::default())?;
        let mut corrections = Vec::new();
        let tolerance = Settings::new(&self.equation.options, self.equation.dimension, 1).tolerance;
        let solved = balance
            .held([u, residual])
            .and_then(|start| newton(&team, &mut balance, start, tolerance, &mut corrections));
        let mut report = Report::default();
        report.newton.corrections = Some(corrections);
        let solved = solved.and_then(|u| balance.checked_residual(&u, &mut report).map(|_| u));
        let Balance { kappa, system, .. } = balance;
        if solved.is_ok() && team.any(kappa != own) {
            let equation = Equation { kappa: Field::varying(kappa, 1), ..self.equation.clone() };
            *self = Self::from_equation(&team, equation, Some(&system), Instant::now())?;
        }
        report.timings.solve = seconds_since(start);
        self.latest = report;
        Ok(points.export(&solved?, 1))
    }
}

impl Balance<'_> {
    /// f, g and κ in the caller's order.
    fn call(&mut self, u: &[f64]) -> Result<[Vec<f64>; 3]> {
        let u = self.operator.equation.points().export(u, 1);
        let mut values = [vec![0.0; u.len()], vec![0.0; u.len()], self.given_kappa.clone()];
        let [f, g, kappa] = &mut values;
        self.team.agree((self.function)(&u, f, g, kappa)).map(|()| values)
    }

    /// Assembles for a κ that is finite, unless it is the latest.
    fn take_kappa(&mut self, given: &[f64]) -> Result<()> {
        let equation = &self.operator.equation;
        let kappa = equation.points().import(given, 1);
        if !self.team.any(kappa != self.kappa) {
            return Ok(());
        }
        if equation.conductivity.is_some() || equation.by_cell.contains_key("kappa") {
            return fail!(Unsupported, "only a κ or a conductivity that is a number at each point can depend on u");
        }
        let equation = Equation { kappa: Field::varying(kappa.clone(), 1), ..equation.clone() };
        self.system = Arc::new(scheme::choose(self.team, &equation, Some(&self.system))?.1);
        self.kappa = kappa;
        Ok(())
    }

    /// The residual at a u where it must have a value, with what is doubtful about the data.
    fn checked_residual(&mut self, u: &[f64], report: &mut Report) -> Result<Vec<f64>> {
        let [f, g, kappa] = self.call(u)?;
        self.team.agree(match kappa.iter().position(|kappa| !is_diffusivity(kappa)) {
            Some(i) => fail!(Data, "kappa is {} at point {i}, but must be finite and not negative", kappa[i]),
            None => Ok(()),
        })?;
        self.take_kappa(&kappa)?;
        let mut residual = self.system.matrix.multiply(self.team, u);
        add_scaled(
            &mut residual,
            -1.0,
            &self.operator.right_side(self.team, &self.system, ("f", Some(&f)), 1.0, Some(&g), report)?,
        );
        Ok(residual)
    }

    /// A guess and its residual, moved smoothly to meet the Dirichlet conditions. Damped steps towards them would leave
    /// a jump at the boundary, across which a κ that depends on u stalls the iteration.
    fn held(&mut self, [u, residual]: [Vec<f64>; 2]) -> Result<[Vec<f64>; 2]> {
        let lumped = self.system.lumped_mass(self.team);
        let misses: Vec<f64> =
            residual.iter().zip(lumped).map(|(miss, mass)| if mass == 0.0 { -miss } else { 0.0 }).collect();
        if largest(self.team, &misses) == 0.0 {
            return Ok([u, residual]);
        }
        let mut moved = vec![0.0; u.len()];
        self.linearize(&u)?.solve(self.team, &misses, &mut moved)?;
        add_scaled(&mut moved, 1.0, &u);
        Ok(self.residual(&moved)?.map_or([u, residual], |residual| [moved, residual]))
    }

    /// f and g at the owned points, if all is finite, and κ.
    fn terms(&mut self, u: &[f64]) -> Result<Option<[Vec<f64>; 3]>> {
        if largest(self.team, u).is_infinite() {
            return Ok(None);
        }
        let [f, g, kappa] = self.call(u)?;
        let is_sound = !self.team.any(!kappa.iter().all(is_diffusivity));
        Ok(self.operator.import_returned(self.team, &f, &g)?.filter(|_| is_sound).map(|[f, g]| [f, g, kappa]))
    }

    /// The rate of decay that keeps P regular if nothing else fixes a constant: about that of the slowest mode.
    fn least_decay(&self, lumped: &[f64], diagonal: &[f64]) -> f64 {
        let Self { team, system, .. } = self;
        let equation = &self.operator.equation;
        let own = |i: usize| system.matrix.entries(i).find(|entry| entry.0 == i).map_or(0.0, |entry| entry.1.abs());
        let stiffness = team.sum((0..lumped.len()).filter(|&i| lumped[i] != 0.0).map(own).sum());
        let slowest = stiffness * (equation.points().sites.total() as f64).powf(-2.0 / equation.dimension as f64);
        let fixes = |i: usize| equation.conditions[i].beta2 != 0.0 || equation.reaction.scalar(i) != 0.0;
        let is_fixed = team.any((0..equation.conditions.len()).any(fixes));
        match is_fixed || team.sum(diagonal.iter().map(|entry| entry.abs()).sum()) > slowest {
            true => 0.0,
            false => slowest / team.sum(dot(lumped, &vec![1.0; lumped.len()])),
        }
    }
}

fn is_diffusivity(kappa: &f64) -> bool {
    (0.0..f64::INFINITY).contains(kappa)
}

impl Nonlinear for Balance<'_> {
    fn residual(&mut self, u: &[f64]) -> Result<Option<Vec<f64>>> {
        let Some([f, g, kappa]) = self.terms(u)? else { return Ok(None) };
        self.take_kappa(&kappa)?;
        let mut side = self.system.weigh(self.team, &f)?;
        self.system.add_data(self.team, &g, &mut side);
        let mut residual = self.system.matrix.multiply(self.team, u);
        add_scaled(&mut residual, -1.0, &side);
        Ok(Some(residual))
    }

    /// P is A at the present κ, less the lumped derivatives of M f and G g.
    fn linearize(&mut self, u: &[f64]) -> Result<Solver> {
        let team = self.team;
        let size = largest(team, u);
        let step = DIFFERENCE * if size > 0.0 { size } else { 1.0 };
        let there = self.terms(&u.iter().map(|u| u + step).collect::<Vec<_>>())?;
        let here = self.terms(u)?;
        here.iter().try_for_each(|[.., kappa]| self.take_kappa(kappa))?;
        let lumped = self.system.lumped_mass(team);
        let mut diagonal = vec![0.0; u.len()];
        if let Some((here, there)) = here.zip(there) {
            let slopes =
                |part: usize| here[part].iter().zip(&there[part]).map(|(a, b)| (b - a) / step).collect::<Vec<_>>();
            diagonal = self.system.boundary.multiply(team, &self.system.padded(&slopes(1)));
            diagonal.iter_mut().zip(&lumped).zip(slopes(0)).for_each(|((entry, mass), slope)| *entry += mass * slope);
        }
        let decay = self.least_decay(&lumped, &diagonal);
        add_scaled(&mut diagonal, decay, &lumped);
        let equation = &self.operator.equation;
        let settings =
            Settings { tolerance: ROUGH_TOLERANCE, ..Settings::new(&equation.options, equation.dimension, 3) };
        Solver::new(team, self.system.left_side().minus_diagonal(team, &diagonal), settings)
    }
}
