//! Student's t about the mean, with scale `σ` and `ν` degrees of freedom.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::law::{Expected, Law, Support};
use super::random::Generator;
use rand::Rng;
use statrs::distribution::{ContinuousCDF, StudentsT};

pub struct Student<const N: usize> {
    scale: f64,
    df: Jet<N>,
    /// `1 / (ν σ²)`
    precision: Jet<N>,
    constant: Jet<N>,
}

impl<const N: usize> Student<N> {
    pub fn new(log_scale: Jet<N>, log_df: Jet<N>) -> Self {
        let (df, log_precision) = (log_df.exp(), -log_df - log_scale * 2.0);
        let gammas = (df * 0.5 + 0.5).ln_gamma() - (df * 0.5).ln_gamma();
        Self {
            scale: log_scale.value().exp(),
            df,
            precision: log_precision.exp(),
            constant: gammas + (log_precision + -std::f64::consts::PI.ln()) * 0.5,
        }
    }
}

impl<const N: usize> Law<N> for Student<N> {
    const SUPPORT: Support = Support::Real;

    #[inline(never)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let residual = at.mean - catches.amount;
        self.constant - (self.df * 0.5 + 0.5) * (residual * residual * self.precision).ln_1p()
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        StudentsT::new(at.mean, self.scale, self.df.value())
            .map_or(f64::NAN, |student| student.cdf(catch.amount))
    }

    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        rand_distr::StudentT::new(self.df.value()).map_or(f64::NAN, |student| {
            at.mean + self.scale * rng.sample(student)
        })
    }
}
