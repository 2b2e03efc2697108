//! All that a distribution supplies.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::random::Generator;

/// The values that a distribution gives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Support {
    /// Above zero. Any zeros come from the link's chance of an encounter.
    Positive,
    /// Zero with some chance, or else above it.
    PositiveOrZero,
    Counts,
    Real,
}

/// What the predictors say of a row.
#[derive(Clone, Copy)]
pub struct Expected<T> {
    /// The mean given an encounter, or a trial's chance. In a density it is on the link's scale:
    /// the log of a mean, the logit of a chance, or the mean itself.
    pub mean: T,
    /// The first predictor.
    pub first: T,
}

/// A distribution at given dispersion parameters. Its density is written on jets, which yield every
/// derivative.
pub trait Law<const N: usize> {
    const SUPPORT: Support;

    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N>;

    /// The chance of no more than `catch.amount`.
    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64;

    fn draw(&self, at: Expected<f64>, catch: Catch, rng: &mut Generator) -> f64;

    /// The largest value that the observation allows, which only censoring raises.
    fn upper(&self, catch: Catch) -> f64 {
        catch.amount
    }
}
