//! The coefficients by name: how many values each has, and which values it may take.

use faer::{Mat, Side};

use crate::error::{Result, fail, unknown};
use crate::parallel::Context;

pub(super) const AT_POINTS: [&str; 8] =
    ["kappa", "conductivity", "capacity", "reaction", "drift", "diffusion", "beta1", "beta2"];
pub(super) const BY_CELL: [&str; 6] = ["kappa", "conductivity", "capacity", "reaction", "drift", "source"];

/// The share of a tensor's trace that round-off in single precision explains.
const ROUND_OFF: f64 = 1e-6;

/// A name that all ranks have asked for. Collective.
pub(super) fn find(context: &Context, name: &str, known: &[&'static str]) -> Result<&'static str> {
    let found = known.iter().copied().find(|&known| known == name);
    let name = context.agree(found.ok_or_else(|| unknown("coefficient", name, known)))?;
    context.ensure_same("which coefficient to set", name).map(|()| name)
}

/// What a coefficient is given at: so many points or cells of this rank.
#[derive(Clone, Copy)]
pub(super) struct Items {
    pub word: &'static str,
    pub count: usize,
}

/// The values of one item. A conductivity is a number wherever its length allows that. Collective.
pub(super) fn width(context: &Context, name: &str, length: usize, items: Items, dim: usize) -> Result<usize> {
    let fits = |width: usize| length == width || length == items.count * width;
    match name {
        "drift" => Ok(dim),
        "diffusion" => Ok(dim * dim),
        "conductivity" if context.any(!fits(1)) => context.agree(match fits(dim * dim) {
            true => Ok(dim * dim),
            false => {
                let Items { word, count } = items;
                let square = dim * dim;
                fail!(Argument, "{name} has {length} values, but needs 1 or {square} for each of {count} {word}s")
            }
        }),
        _ => Ok(1),
    }
}

/// Fails at the first item whose value this coefficient cannot have.
pub(super) fn check(name: &str, values: &[f64], width: usize, Items { word, .. }: Items) -> Result<()> {
    for (i, value) in values.chunks_exact(width).enumerate() {
        let first = value[0];
        if let Some(bad) = value.iter().find(|value| !value.is_finite()) {
            return fail!(Data, "{name} is {bad} at {word} {i}");
        }
        match name {
            "kappa" if first < 0.0 => return fail!(Data, "kappa is {first} at {word} {i}, but must not be negative"),
            "capacity" | "conductivity" if width == 1 && first <= 0.0 => {
                return fail!(Data, "{name} is {first} at {word} {i}, but must be positive");
            }
            "conductivity" if width > 1 => {
                lack_of_tensor(value).map_or(Ok(()), |lack| fail!(Data, "{name} is not {lack} at {word} {i}"))?
            }
            _ => {}
        }
    }
    Ok(())
}

/// What a tensor is not that a conductivity must be. It may vanish across the manifold, which is not known yet.
fn lack_of_tensor(tensor: &[f64]) -> Option<&'static str> {
    let n = tensor.len().isqrt();
    let slack = ROUND_OFF * tensor.iter().step_by(n + 1).map(|entry| entry.abs()).sum::<f64>();
    if (0..n * n).any(|at| (tensor[at] - tensor[at % n * n + at / n]).abs() > slack) {
        return Some("symmetric");
    }
    let raised = Mat::from_fn(n, n, |a, b| tensor[a * n + b] + if a == b { slack } else { 0.0 });
    raised.llt(Side::Lower).is_err().then_some("positive")
}
