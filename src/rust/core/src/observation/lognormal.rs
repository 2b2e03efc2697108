//! Lognormal catches with mean `r`: the log has mean `log r − s²/2` and variance `s²`.

use super::special::{half_log_tau, normal_cdf};
use super::{Catches, Generator, Jet};
use rand::Rng;
use rand_distr::StandardNormal;

pub struct Lognormal<const N: usize> {
    variance: Jet<N>,
    precision: Jet<N>,
    constant: Jet<N>,
}

impl<const N: usize> Lognormal<N> {
    fn new(variance: Jet<N>) -> Self {
        let constant = variance.ln() * -0.5 + -half_log_tau();
        Self {
            variance,
            precision: variance.recip(),
            constant,
        }
    }

    pub fn from_log_sd(log_sd: Jet<N>) -> Self {
        Self::new((log_sd * 2.0).exp())
    }

    pub fn from_log_cv(log_cv: Jet<N>) -> Self {
        Self::new((log_cv * 2.0).softplus())
    }

    #[inline(always)]
    pub fn log_density(&self, log_mean: Jet<N>, catches: &Catches) -> Jet<N> {
        let residual = self.variance * 0.5 - log_mean + catches.log_amount;
        residual * residual * self.precision * -0.5 + self.constant - catches.log_amount
    }

    pub fn cdf(&self, mean: f64, amount: f64) -> f64 {
        let sd = self.variance.value().sqrt();
        normal_cdf((amount / mean).ln() / sd + 0.5 * sd)
    }

    pub fn draw(&self, mean: f64, rng: &mut Generator) -> f64 {
        let sd = self.variance.value().sqrt();
        mean * (sd * (rng.sample::<f64, _>(StandardNormal) - 0.5 * sd)).exp()
    }
}
