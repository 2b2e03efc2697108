//! Negative binomial counts, with mean `r` and variance `r(1 + σ₁) + σ₂r²`.

use super::gamma::draw_gamma;
use super::poisson::draw_poisson;
use super::special::{gamma_cdf, stirling_error};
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
        // log Γ(size + y) − log Γ(size), in a form that keeps its digits as the size grows.
        let errors = total.apply(stirling_error) - size.apply(stirling_error);
        let rising =
            (size + -0.5) * (size.recip() * catches.amount).ln_1p() + errors - catches.amount;
        rising + (total * odds).ln() * catches.amount - total * odds.ln_1p() - catches.log_factorial
    }

    fn odds(&self, mean: f64) -> f64 {
        self.linear.value() + self.quadratic.value() * mean
    }

    pub fn cdf(&self, mean: f64, count: f64) -> f64 {
        let odds = self.odds(mean);
        // The incomplete beta function loses its digits where the Poisson is as good.
        if odds < 1e-4 {
            return 1.0 - gamma_cdf(count + 1.0, mean);
        }
        checked_beta_reg(mean / odds, count + 1.0, 1.0 / (1.0 + odds)).unwrap_or(f64::NAN)
    }

    pub fn draw(&self, mean: f64, rng: &mut Generator) -> f64 {
        let odds = self.odds(mean);
        draw_poisson(draw_gamma(mean / odds, rng) * odds, rng)
    }
}
