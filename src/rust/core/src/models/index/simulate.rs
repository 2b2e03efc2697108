//! New catches and quantile residuals at the tows.

use super::loadings::Loadings;
use super::model::{tow_design, IndexModel};
use super::predict::Fitted;
use super::spec::Kind;
use crate::laplace::{standard_normals, Model};
use crate::linalg::axpy;
use crate::observation::jet::VALUE;
use crate::observation::Generator;
use crate::{Monitor, Result};
use rand::Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Which random effects a simulation uses.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Effects {
    /// As fitted. Effects of single rows are part of the catch's error, so they are drawn anew.
    Fitted,
    /// All drawn anew from their distributions.
    New,
}

#[derive(Serialize)]
pub struct Residuals {
    /// The mean catch at the fitted effects.
    pub expected: Vec<f64>,
    /// Uniform between zero and one, if the model is right.
    pub quantile: Vec<f64>,
}

impl IndexModel<'_> {
    /// In the order of the tows.
    fn tow_predictors(
        &self,
        design: &super::design::Design,
        theta: &[f64],
        effects: &[f64],
    ) -> Vec<[f64; 2]> {
        let sorted = design.predictors(Some(theta), &Loadings::new(self.spec, theta), effects);
        let mut predictors = vec![[0.0; 2]; sorted.len()];
        design
            .rows
            .iter()
            .zip(sorted)
            .for_each(|(row, pair)| predictors[row.place as usize] = pair);
        predictors
    }

    /// For each generator, a catch for every tow.
    pub fn simulate(
        &self,
        (theta, fitted): (&[f64], &[f64]),
        kind: Effects,
        generators: Vec<Generator>,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let prior = self
            .prior
            .hessian(&self.point(theta, monitor)?.prior, self.pattern());
        let prior = self.pattern().factorise(&prior, monitor)?;
        let (design, families) = (
            tow_design(self.spec, &self.prior, |_| true),
            self.families::<VALUE>(theta, 0),
        );
        let survey = |mut rng: Generator| {
            monitor.check()?;
            let mut effects = prior.correlate(standard_normals(fitted.len(), &mut rng));
            for ((_, factor), series) in self.spec.factors().zip(&self.prior.series) {
                if kind == Effects::Fitted && factor.kind != Kind::Tow {
                    effects[series.range()].copy_from_slice(&fitted[series.range()]);
                }
            }
            let draw = |(tow, predictors)| {
                let (category, catch) = self.spec.catch(tow);
                families[category].draw(predictors, catch, &mut rng)
            };
            let catches = self
                .tow_predictors(&design, theta, &effects)
                .into_iter()
                .enumerate()
                .map(draw);
            Ok(catches.collect())
        };
        generators.into_par_iter().map(survey).collect()
    }
}

impl Fitted<'_> {
    /// Randomised quantile residuals, given one draw of the random effects from their conditional
    /// distribution. At the mode itself they would be too narrow, since it has followed the data.
    pub fn residuals(&self, rng: &mut Generator) -> Residuals {
        let (model, mode) = (self.model, &self.posterior.fitted.mode);
        let mut drawn = mode
            .factor
            .correlate(standard_normals(mode.effects.len(), rng));
        axpy(&mut drawn, 1.0, &mode.effects);
        axpy(&mut drawn, -1.0, &self.posterior.fitted.shift);
        let design = tow_design(model.spec, &model.prior, |_| true);
        let [at_mode, at_draw] =
            [&mode.effects, &drawn].map(|u| model.tow_predictors(&design, &mode.theta, u));
        let families = model.families::<VALUE>(&mode.theta, 0);
        let uniforms: Vec<f64> = at_mode.iter().map(|_| rng.random()).collect();
        let of_tow = |tow: usize| {
            let (category, catch) = model.spec.catch(tow);
            let [below, up_to] = families[category].cdf(at_draw[tow], catch);
            (
                families[category].mean(at_mode[tow], catch),
                below + uniforms[tow] * (up_to - below),
            )
        };
        let (expected, quantile) = (0..uniforms.len()).into_par_iter().map(of_tow).unzip();
        Residuals { expected, quantile }
    }
}
