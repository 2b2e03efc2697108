//! Gamma catches, with mean `r` and coefficient of variation `σ`.

use super::special::gamma_cdf;
use super::{Catches, Generator, Jet};
use rand::Rng;

pub struct Gamma<const N: usize> {
    shape: Jet<N>,
    constant: Jet<N>,
}

/// A gamma variable with unit scale.
pub fn draw_gamma(shape: f64, rng: &mut Generator) -> f64 {
    rand_distr::Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| rng.sample(gamma))
}

impl<const N: usize> Gamma<N> {
    pub fn new(log_cv: Jet<N>) -> Self {
        let shape = (log_cv * -2.0).exp();
        Self {
            shape,
            constant: shape * log_cv * -2.0 - shape.ln_gamma(),
        }
    }

    #[inline(always)]
    pub fn log_density(&self, log_mean: Jet<N>, catches: &Catches) -> Jet<N> {
        let log_ratio = -log_mean + catches.log_amount;
        self.shape * (log_ratio - log_ratio.exp()) + self.constant - catches.log_amount
    }

    pub fn cdf(&self, mean: f64, amount: f64) -> f64 {
        gamma_cdf(self.shape.value(), self.shape.value() * amount / mean)
    }

    pub fn draw(&self, mean: f64, rng: &mut Generator) -> f64 {
        draw_gamma(self.shape.value(), rng) * mean / self.shape.value()
    }
}
