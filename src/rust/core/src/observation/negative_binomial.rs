//! Negative binomial counts, with mean `r` and variance `r(1 + σ₁) + σ₂r²`.

use super::gamma::draw_gamma;
use super::poisson::draw_poisson;
use super::{Catches, Generator, Jet};
use statrs::function::beta::checked_beta_reg;

pub struct NegativeBinomial<const N: usize> {
    linear: Jet<N>,
    quadratic: Jet<N>,
}

impl<const N: usize> NegativeBinomial<N> {
    pub fn new(log_linear: Jet<N>, log_quadratic: Jet<N>) -> Self {
        Self {
            linear: log_linear.exp(),
            quadratic: log_quadratic.exp(),
        }
    }

    #[inline(always)]
    pub fn log_density(&self, log_mean: Jet<N>, catches: &Catches) -> Jet<N> {
        let mean = log_mean.exp();
        let odds = self.linear + self.quadratic * mean;
        let size = mean / odds;
        let total = size + catches.amount;
        let kernel = odds.ln() * catches.amount - total * odds.ln_1p();
        total.ln_gamma() - size.ln_gamma() + kernel - catches.log_factorial
    }

    fn odds(&self, mean: f64) -> f64 {
        self.linear.value() + self.quadratic.value() * mean
    }

    pub fn cdf(&self, mean: f64, count: f64) -> f64 {
        let odds = self.odds(mean);
        checked_beta_reg(mean / odds, count + 1.0, 1.0 / (1.0 + odds)).unwrap_or(f64::NAN)
    }

    pub fn draw(&self, mean: f64, rng: &mut Generator) -> f64 {
        let odds = self.odds(mean);
        draw_poisson(draw_gamma(mean / odds, rng) * odds, rng)
    }
}
