//! The bandwidth ε: where the kernel's sum S(ε) grows fastest against ε, on logarithmic scales.

use super::Survey;
use super::exponent::{Exponent, check_faults};
use crate::error::Result;
use crate::parallel::Team;
use crate::points::Finder;
use crate::problem::{Equation, Field};

/// The histogram of exponents spans this many octaves below and above their typical largest.
const OCTAVES: (i32, i32) = (40, 12);
const BINS_AN_OCTAVE: usize = 64;
const TRIALS_AN_OCTAVE: i32 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Bandwidth {
    pub epsilon: f64,
    /// The ε of the Gaussian that estimates the density. It follows the size of C, whose units are the caller's.
    pub density_epsilon: f64,
    /// The standard deviation of a typical kernel along its longest axis.
    pub width: f64,
}

impl Bandwidth {
    /// As the option gives it, or else tuned on the survey's sample. Collective.
    pub fn new(team: &Team, equation: &Equation, survey: &Survey, kappa: &Field) -> Result<Self> {
        let (sites, isotropic) = (&survey.sites, equation.diffusion.is_none());
        let sample = if isotropic && equation.options.epsilon.is_some() { &[] } else { &survey.sample[..] };
        let rows = team.map(sample.len(), |finder: &mut Finder, s| {
            let (i, mut exponents) = (sample[s], Vec::new());
            let neighbors = survey.search.nearest(sites, sites.point(i), survey.neighbors, finder);
            let exponent = match isotropic {
                true => Exponent::Gaussian,
                false => Exponent::new(equation, sites, |j| kappa.scalar(j), (i, i), neighbors)
                    .map_err(|fault| (i, fault))?,
            };
            exponent.evaluate(sites, neighbors, 1.0, 0.0, &mut exponents);
            Ok((exponents, exponent.stretch()))
        });
        // Faults are reported with the rows, where all are seen, unless they leave nothing to tune on.
        let sound = || rows.iter().flatten();
        if !team.any(sound().next().is_some()) {
            check_faults(equation, &rows.iter().filter_map(|row| row.as_ref().err().copied()).collect::<Vec<_>>())?;
        }
        let tuned = || steepest(team, &sound().map(|row| &row.0[..]).collect::<Vec<_>>());
        let epsilon = equation.options.epsilon.unwrap_or_else(tuned);
        let stretch = |which: usize| team.quantile(sound().map(|row| row.1[which]), 0.5).unwrap_or(1.0);
        Ok(Self { epsilon, density_epsilon: epsilon * stretch(0), width: (2.0 * epsilon * stretch(1)).sqrt() })
    }
}

/// The ε with the largest d log S / d log ε, where S = Σ exp(−e/ε) over the exponents e of all ranks' rows.
fn steepest(team: &Team, rows: &[&[f64]]) -> f64 {
    let unit = team.quantile(rows.iter().map(|row| row.iter().copied().fold(0.0, f64::max)), 0.5).unwrap_or(1.0);
    let bins = histogram(team, rows.iter().copied().flatten().map(|exponent| exponent / unit));
    let slope = |epsilon: f64| {
        let terms = bins.iter().map(|&(count, mean)| (count, mean / epsilon)).take_while(|term| term.1 < 40.0);
        let (sum, growth) = terms.fold((0.0, 0.0), |(sum, growth), (count, exponent)| {
            let kernel = count * (-exponent).exp();
            (sum + kernel, growth + exponent * kernel)
        });
        growth / sum
    };
    let trials = (-30 * TRIALS_AN_OCTAVE..=0).map(|step| (f64::from(step) / f64::from(TRIALS_AN_OCTAVE)).exp2());
    // On a grid the slope has a plateau. The margin keeps round-off from choosing a place on it.
    let steeper = |best: (f64, f64), next: (f64, f64)| if next.1 > best.1 + 1e-9 { next } else { best };
    unit * trials.map(|epsilon| (epsilon, slope(epsilon))).fold((1.0, 0.0), steeper).0
}

/// The count and mean of the values in each bin that has some, in ascending order. Collective.
fn histogram(team: &Team, values: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    // The leading bits of a positive float are a piecewise linear logarithm.
    let bin = |value: f64| (value.to_bits() >> (52 - BINS_AN_OCTAVE.ilog2())) as usize;
    let (first, last) = (bin(2f64.powi(-OCTAVES.0)), bin(2f64.powi(OCTAVES.1)));
    let mut bins = vec![[0.0; 2]; last - first + 1];
    for value in values {
        let [count, sum] = &mut bins[bin(value).clamp(first, last) - first];
        (*count, *sum) = (*count + 1.0, *sum + value);
    }
    team.sum_each(bins.as_flattened_mut());
    bins.into_iter().filter(|&[count, _]| count > 0.0).map(|[count, sum]| (count, sum / count)).collect()
}
