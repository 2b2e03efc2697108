//! Negative binomial counts, with mean `r` and variance `r(1 + σ₁) + σ₂r²`.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::law::{Expected, Law, Support};
use super::random::{draw_gamma, draw_poisson, Generator};
use super::special::{poisson_cdf, stirling_error};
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

    /// Variance `r(1 + φ)`.
    pub fn linear(log_phi: Jet<N>) -> Self {
        Self {
            linear: log_phi.exp(),
            quadratic: Jet::splat(0.0),
        }
    }

    /// Variance `r + r²/φ`.
    pub fn quadratic(log_phi: Jet<N>) -> Self {
        Self {
            linear: Jet::splat(0.0),
            quadratic: (-log_phi).exp(),
        }
    }

    fn odds(&self, mean: f64) -> f64 {
        self.linear.value() + self.quadratic.value() * mean
    }
}

impl<const N: usize> Law<N> for NegativeBinomial<N> {
    const SUPPORT: Support = Support::Counts;

    #[inline(always)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let mean = at.mean.exp();
        let odds = self.linear + self.quadratic * mean;
        let size = mean / odds;
        let total = size + catches.amount;
        // log Γ(size + y) − log Γ(size), in a form that keeps its digits as the size grows.
        let errors = total.apply(stirling_error) - size.apply(stirling_error);
        let rising =
            (size + -0.5) * (size.recip() * catches.amount).ln_1p() + errors - catches.amount;
        rising + (total * odds).ln() * catches.amount - total * odds.ln_1p() - catches.log_factorial
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        let odds = self.odds(at.mean);
        // The incomplete beta function loses its digits where the Poisson is as good.
        if odds < 1e-4 {
            return poisson_cdf(at.mean, catch.amount);
        }
        checked_beta_reg(at.mean / odds, catch.amount + 1.0, 1.0 / (1.0 + odds)).unwrap_or(f64::NAN)
    }

    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        let odds = self.odds(at.mean);
        draw_poisson(draw_gamma(at.mean / odds, rng) * odds, rng)
    }
}
