//! Fields that diffuse and react, with steps that follow a tolerance.
//!
//! The method is TR-BDF2 with the error estimate of Hosea and Shampine. It is L-stable, and implicit in the reactions
//! too, so nothing is split: stiff reactions set no limit on the step, and a steady state is kept. `stage` solves its
//! equations, and this file chooses the steps.

mod anderson;
mod stage;
mod system;

use stage::Stage;
pub(crate) use system::{Reacting, Terms};

use super::GAMMA;
use crate::error::{Result, fail};
use crate::vector::add_scaled;

const MOST_STEPS: usize = 1_000_000;

/// The next step is this share of the one that would just meet the tolerance, and within these factors of the last.
const SAFETY: f64 = 0.85;
const CHANGES: [f64; 2] = [0.1, 4.0];
/// A new length costs a new set-up, so a step that could be longer by less than this stays as it is.
const WORTH_CHANGING: f64 = 1.5;
/// As shares of the whole time: the first step, and the longest, which keeps a source that starts late in sight.
const FIRST: f64 = 0.01;
const LONGEST: f64 = 0.1;
/// The shortest step, as a share of the time, or near the start of a millionth of the whole.
const SHORTEST: f64 = 1e-11;

/// The fields one after another, and the right side F of their equation M u' = F.
struct State {
    time: f64,
    u: Vec<f64>,
    force: Vec<f64>,
    /// An estimate of u', for guesses.
    rate: Vec<f64>,
}

impl Reacting<'_> {
    /// Takes u from the start to the end, and returns the length for a next step. `dt` is that from an earlier call.
    pub fn integrate(&mut self, u: &mut Vec<f64>, [start, end]: [f64; 2], dt: Option<f64>) -> Result<f64> {
        let span = end - start;
        let shortest = |time: f64| SHORTEST * time.abs().max(1e-6 * span);
        let longest = if dt.is_some() { f64::INFINITY } else { LONGEST * span };
        let mut wanted = dt.unwrap_or(FIRST * span);
        let mut state = self.restart(start, u.clone(), shortest(start))?;
        let mut has_restarted = false;
        while state.time < end {
            self.team.checkpoint("time steps", (state.time - start) / span)?;
            let left = end - state.time;
            let count = (left / wanted * (1.0 - 1e-9)).ceil().max(1.0);
            let dt = left / count;
            let (error, next) =
                self.attempt(&state, dt)?.map_or((f64::INFINITY, None), |(error, next)| (error, Some(next)));
            let change = (SAFETY / error.cbrt()).clamp(CHANGES[0], CHANGES[1]);
            match next.filter(|_| error <= 1.0) {
                Some(next) => {
                    state = State { time: if count == 1.0 { end } else { next.time }, ..next };
                    wanted = if change > WORTH_CHANGING { wanted.max(dt * change).min(longest) } else { wanted };
                    has_restarted &= dt < CHANGES[1].powi(2) * shortest(state.time);
                    self.counts.accepted += 1;
                }
                None if dt > shortest(state.time) => {
                    wanted = dt * change;
                    self.counts.rejected += 1;
                }
                // No step is short enough to follow a jump in the boundary data.
                None if !std::mem::replace(&mut has_restarted, true) => {
                    state = self.restart(state.time + dt, state.u, shortest(state.time))?;
                }
                None => return self.failure(&state, "no step is short enough; the solution may blow up there"),
            }
            if self.counts.accepted + self.counts.rejected > MOST_STEPS {
                return self.failure(&state, "a million steps did not suffice; the reactions may jump there");
            }
        }
        *u = state.u;
        Ok(wanted)
    }

    /// The state once the constraints hold, which a step of almost no length brings about.
    fn restart(&mut self, time: f64, mut u: Vec<f64>, instant: f64) -> Result<State> {
        let zeros = vec![0.0; u.len()];
        if self.has_constraints {
            let stage = Stage::new(self, time, &u, instant)?;
            match stage.map(|stage| stage.solve(self, time, &u, &zeros, u.clone())).transpose()?.flatten() {
                Some(held) => u = held,
                None => {
                    return self.failure(
                        &State { time, u, force: zeros.clone(), rate: zeros },
                        "u cannot meet the conditions",
                    );
                }
            }
        }
        let Some(terms) = self.terms(time, &u)? else {
            return self.failure(&State { time, u, force: zeros.clone(), rate: zeros }, "the reactions are not finite");
        };
        let mut force = self.force(&u, &terms)?;
        self.clear_constraints(&mut force);
        Ok(State { time, u, force, rate: zeros })
    }

    /// The error of a step over the tolerance, and its result; `None` if a stage cannot be solved.
    fn attempt(&mut self, state: &State, dt: f64) -> Result<Option<(f64, State)>> {
        const OUTER: f64 = (1.0 - GAMMA) / 2.0;
        let theta = GAMMA * dt;
        let State { time, u, force, rate } = state;
        let Some(stage) = Stage::new(self, *time, u, theta)? else { return Ok(None) };

        // The trapezoidal rule up to 2γ dt.
        let known = combine(&[(theta, force)]);
        let guess = combine(&[(1.0, u), (2.0 * theta, rate)]);
        let Some(middle) = stage.solve(self, time + 2.0 * theta, u, &known, guess)? else { return Ok(None) };
        let middle_force = self.implied_force(u, &middle, &known, theta);

        // The backward difference of second order.
        let known = combine(&[(OUTER * dt, force), (OUTER * dt, &middle_force)]);
        let guess = combine(&[(1.0 - 0.5 / GAMMA, u), (0.5 / GAMMA, &middle)]);
        let Some(end) = stage.solve(self, time + dt, u, &known, guess)? else { return Ok(None) };
        let end_force = self.implied_force(u, &end, &known, theta);

        let weights = [4.0 * OUTER - 1.0, -1.0, 2.0 * GAMMA].map(|weight| weight * dt / 3.0);
        let defect = combine(&[(weights[0], force), (weights[1], &middle_force), (weights[2], &end_force)]);
        let error = stage.precondition(self, defect)?;
        let scales = self.scales(&end);
        let error = self.excess(&error, &scales);
        let rate = combine(&[(1.0 / (dt - 2.0 * theta), &end), (-1.0 / (dt - 2.0 * theta), &middle)]);
        Ok(Some((error, State { time: time + dt, u: end, force: end_force, rate })))
    }

    /// F at a stage, from its equation. Evaluating it would magnify the error of the iteration by the stiffness.
    fn implied_force(&self, start: &[f64], stage: &[f64], known: &[f64], theta: f64) -> Vec<f64> {
        combine(&[(1.0 / theta, &self.inertia(&combine(&[(1.0, stage), (-1.0, start)]))), (-1.0 / theta, known)])
    }

    fn failure<T>(&self, state: &State, cause: &str) -> Result<T> {
        let size = crate::solve::largest(self.team, &state.u);
        let is_largest = |i: usize| state.u.iter().skip(i).step_by(self.rows).any(|u| u.abs() == size);
        let place = self.equation.points().place_where(is_largest).unwrap_or("a ghost".into());
        fail!(
            Convergence,
            "the time steps stopped at t = {:.6e}, with u up to {size:.1e} at {place}: {cause}",
            state.time
        )
    }
}

fn combine(terms: &[(f64, &[f64])]) -> Vec<f64> {
    let mut sum = vec![0.0; terms[0].1.len()];
    terms.iter().for_each(|(factor, values)| add_scaled(&mut sum, *factor, values));
    sum
}
