//! Gamma catches, with mean `r` and coefficient of variation `σ`.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::law::{Expected, Law, Support};
use super::random::{draw_gamma, Generator};
use super::special::gamma_cdf;

pub struct Gamma<const N: usize> {
    shape: Jet<N>,
    constant: Jet<N>,
}

impl<const N: usize> Gamma<N> {
    pub fn new(log_cv: Jet<N>) -> Self {
        let shape = (log_cv * -2.0).exp();
        Self {
            shape,
            constant: shape * log_cv * -2.0 - shape.ln_gamma(),
        }
    }
}

impl<const N: usize> Law<N> for Gamma<N> {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let log_ratio = -at.mean + catches.log_amount;
        self.shape * (log_ratio - log_ratio.exp()) + self.constant - catches.log_amount
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        gamma_cdf(
            self.shape.value(),
            self.shape.value() * catch.amount / at.mean,
        )
    }

    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        draw_gamma(self.shape.value(), rng) * at.mean / self.shape.value()
    }
}
