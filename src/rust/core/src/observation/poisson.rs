//! Poisson counts. The lognormal-Poisson is this with a normal effect of SD `σ` on each row's log
//! mean, which the model supplies; the mean is lowered here by `σ²/2` to balance it.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::law::{Expected, Law, Support};
use super::random::{draw_poisson, Generator};
use super::special::poisson_cdf;

pub struct Poisson<const N: usize> {
    offset: Jet<N>,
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
}

impl<const N: usize> Law<N> for Poisson<N> {
    const SUPPORT: Support = Support::Counts;

    #[inline(always)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let log_mean = at.mean + self.offset;
        log_mean * catches.amount - log_mean.exp() - catches.log_factorial
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        poisson_cdf(at.mean * self.offset.value().exp(), catch.amount)
    }

    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        draw_poisson(at.mean * self.offset.value().exp(), rng)
    }
}
