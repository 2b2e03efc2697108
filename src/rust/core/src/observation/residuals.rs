//! Randomised quantile residuals.

use super::catch::Catch;
use super::family::Family;
use super::jet::VALUE;
use super::random::Generator;
use rand::Rng;
use rayon::prelude::*;
use serde::Serialize;

#[derive(Serialize)]
pub struct Residuals {
    /// The mean catch at the fitted effects.
    pub expected: Vec<f64>,
    /// The mean catch at the drawn effects, of which the quantiles are independent.
    pub drawn: Vec<f64>,
    /// Uniform between zero and one, if the model is right.
    pub quantile: Vec<f64>,
}

impl Residuals {
    /// `at_draw` has the predictors at one draw of the random effects given the data. At the mode
    /// the residuals would be too narrow, since it has followed the data.
    pub fn new<'a>(
        at_mode: &[[f64; 2]],
        at_draw: &[[f64; 2]],
        tow: impl Fn(usize) -> (&'a Family<VALUE>, Catch) + Sync,
        rng: &mut Generator,
    ) -> Self {
        let uniforms: Vec<f64> = at_mode.iter().map(|_| rng.random()).collect();
        let of_tow = |row: usize| {
            let (family, catch) = tow(row);
            let [below, up_to] = family.cdf(at_draw[row], catch);
            below + uniforms[row] * (up_to - below)
        };
        let means = |predictors: &[[f64; 2]]| {
            let mean = |(row, &at): (usize, &[f64; 2])| tow(row).0.mean(at, tow(row).1);
            predictors.iter().enumerate().map(mean).collect()
        };
        let quantile = (0..uniforms.len()).into_par_iter().map(of_tow).collect();
        Self {
            expected: means(at_mode),
            drawn: means(at_draw),
            quantile,
        }
    }
}
