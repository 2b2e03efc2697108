//! The chance of a catch, given two linear predictors. One file for each distribution.

mod batches;
mod family;
mod gamma;
mod generalised_gamma;
pub mod jet;
mod link;
mod lognormal;
mod negative_binomial;
mod poisson;
mod predictive;
mod residuals;
pub mod special;
#[cfg(test)]
mod tests;
mod tweedie;

pub use batches::{Batches, RowTerms};
pub use family::{Catch, Catches, Distribution, Family};
pub use jet::{Derivatives, Jet, Pair};
pub use link::Link;
pub use predictive::Predictive;
pub use residuals::Residuals;

/// The random number generator: it gives the same stream on every platform.
pub type Generator = rand_chacha::ChaCha8Rng;

/// Independent streams, one for each replicate, so that threads may take them in any order.
pub fn generators(seed: u32, count: usize) -> Vec<Generator> {
    let stream = |number: usize| {
        let mut generator: Generator = rand::SeedableRng::seed_from_u64(seed.into());
        generator.set_stream(number as u64);
        generator
    };
    (0..count).map(stream).collect()
}
