//! Normal values, with standard deviation `σ`.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::law::{Expected, Law, Support};
use super::random::Generator;
use super::special::{half_log_tau, normal_cdf};
use rand::Rng;
use rand_distr::StandardNormal;

pub struct Gaussian<const N: usize> {
    log_sd: Jet<N>,
    inverse_sd: Jet<N>,
}

impl<const N: usize> Gaussian<N> {
    pub fn new(log_sd: Jet<N>) -> Self {
        Self {
            log_sd,
            inverse_sd: (-log_sd).exp(),
        }
    }
}

impl<const N: usize> Law<N> for Gaussian<N> {
    const SUPPORT: Support = Support::Real;

    #[inline(never)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let z = (at.mean - catches.amount) * self.inverse_sd;
        z * z * -0.5 - self.log_sd + -half_log_tau()
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        normal_cdf((catch.amount - at.mean) * self.inverse_sd.value())
    }

    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        at.mean + rng.sample::<f64, _>(StandardNormal) / self.inverse_sd.value()
    }
}
