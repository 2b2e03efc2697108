//! Randomised quantile residuals.

use super::jet::VALUE;
use super::{Catch, Family, Generator};
use rand::Rng;
use rayon::prelude::*;
use serde::Serialize;

#[derive(Serialize)]
pub struct Residuals {
    /// The mean catch at the fitted effects.
    pub expected: Vec<f64>,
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
            (
                family.mean(at_mode[row], catch),
                below + uniforms[row] * (up_to - below),
            )
        };
        let (expected, quantile) = (0..uniforms.len()).into_par_iter().map(of_tow).unzip();
        Self { expected, quantile }
    }
}
