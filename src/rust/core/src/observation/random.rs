//! Random numbers, and the draws that several distributions share.

use rand::Rng;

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

/// A gamma variable with unit scale.
pub fn draw_gamma(shape: f64, rng: &mut Generator) -> f64 {
    rand_distr::Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| rng.sample(gamma))
}

pub fn draw_poisson(mean: f64, rng: &mut Generator) -> f64 {
    rand_distr::Poisson::new(mean).map_or(mean, |poisson| rng.sample(poisson))
}

pub fn draw_binomial(trials: f64, chance: f64, rng: &mut Generator) -> f64 {
    let binomial = rand_distr::Binomial::new(trials as u64, chance);
    binomial.map_or(f64::NAN, |binomial| rng.sample(binomial) as f64)
}
