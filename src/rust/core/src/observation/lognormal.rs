//! Lognormal catches with mean `r`: the log has mean `log r − s²/2` and variance `s²`.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::law::{Expected, Law, Support};
use super::random::Generator;
use super::special::{half_log_tau, normal_cdf};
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
}

impl<const N: usize> Law<N> for Lognormal<N> {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let residual = self.variance * 0.5 - at.mean + catches.log_amount;
        residual * residual * self.precision * -0.5 + self.constant - catches.log_amount
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        let sd = self.variance.value().sqrt();
        normal_cdf((catch.amount / at.mean).ln() / sd + 0.5 * sd)
    }

    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        let sd = self.variance.value().sqrt();
        at.mean * (sd * (rng.sample::<f64, _>(StandardNormal) - 0.5 * sd)).exp()
    }
}
