//! Poisson counts. The lognormal-Poisson is this with a normal effect of SD `σ` on each row's log
//! mean, which the model supplies; the mean is lowered here by `σ²/2` to balance it.

use super::special::gamma_cdf;
use super::{Catches, Generator, Jet};
use rand::Rng;

pub struct Poisson<const N: usize> {
    offset: Jet<N>,
}

pub fn draw_poisson(mean: f64, rng: &mut Generator) -> f64 {
    rand_distr::Poisson::new(mean).map_or(mean, |poisson| rng.sample(poisson))
}

impl<const N: usize> Poisson<N> {
    pub fn plain() -> Self {
        Self {
            offset: Jet::splat(0.0),
        }
    }

    pub fn lognormal(log_sd: Jet<N>) -> Self {
        Self {
            offset: (log_sd * 2.0).exp() * -0.5,
        }
    }

    #[inline(always)]
    pub fn log_density(&self, log_mean: Jet<N>, catches: &Catches) -> Jet<N> {
        let log_mean = log_mean + self.offset;
        log_mean * catches.amount - log_mean.exp() - catches.log_factorial
    }

    pub fn cdf(&self, mean: f64, count: f64) -> f64 {
        1.0 - gamma_cdf(count + 1.0, mean * self.offset.value().exp())
    }

    pub fn draw(&self, mean: f64, rng: &mut Generator) -> f64 {
        draw_poisson(mean * self.offset.value().exp(), rng)
    }
}
