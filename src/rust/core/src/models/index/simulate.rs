//! New catches and quantile residuals at the tows.

use super::design::Design;
use super::model::IndexModel;
use super::predict::Fitted;
use crate::laplace::{standard_normals, Model};
use crate::linalg::axpy;
use crate::observation::jet::VALUE;
use crate::observation::{Generator, Residuals};
use crate::terms::Map;
use crate::{Monitor, Result};
use rayon::prelude::*;
use serde::Deserialize;

/// The trapezoid rule's step over a row's own effect. A large count's distribution function is steep.
const SPACING: f64 = 0.05;

/// Which random effects a simulation uses.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Effects {
    /// As fitted. Effects of single rows are part of the catch's error, so they are drawn anew.
    Fitted,
    /// Drawn anew from their distributions, but for smooths and integrated coefficients.
    New,
}

impl Effects {
    fn keeps(self, map: Map) -> bool {
        match self {
            Self::Fitted => map != Map::Rows,
            Self::New => matches!(map, Map::Basis(_) | Map::Coefficients),
        }
    }
}

impl IndexModel<'_> {
    /// In the order of the tows.
    fn tow_predictors(&self, design: &Design, theta: &[f64], effects: &[f64]) -> Vec<[f64; 2]> {
        let sorted = design.predictors(Some(theta), &self.spec.loadings(theta), effects);
        let mut predictors = vec![[0.0; 2]; self.spec.tows.amount.len()];
        for (row, pair) in design.rows.iter().zip(design.with_sums(sorted)) {
            if self.spec.holds_catch(row) {
                predictors[row.place as usize] = pair;
            }
        }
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
            self.spec.tow_design(|_| true),
            self.families::<VALUE>(theta, 0),
        );
        let survey = |mut rng: Generator| {
            monitor.check()?;
            let mut effects = prior.correlate(standard_normals(fitted.len(), &mut rng));
            for (term, range) in self.spec.terms.iter().zip(&self.prior.ranges) {
                if kind.keeps(term.map) {
                    effects[range.clone()].copy_from_slice(&fitted[range.clone()]);
                }
            }
            let draw = |(tow, predictors)| {
                let (source, catch) = self.spec.catch(tow);
                families[source].draw(predictors, catch, &mut rng)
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
    /// Effects of single rows are integrated out, not drawn: with one count each, their conditional
    /// distribution is far from normal.
    pub fn residuals(&self, rng: &mut Generator) -> Residuals {
        let (model, mode) = (self.model, &self.posterior.fitted.mode);
        let design = model.spec.tow_design(|_| true);
        let with_row_effects = |effects: &[f64], value: f64| {
            let mut effects = effects.to_vec();
            for (term, range) in model.spec.terms.iter().zip(&model.prior.ranges) {
                if term.map == Map::Rows {
                    effects[range.clone()].fill(value);
                }
            }
            model.tow_predictors(&design, &mode.theta, &effects)
        };
        let drawn = self.posterior.draw_effects(rng);
        let families = model.families::<VALUE>(&mode.theta, 0);
        let tow = |tow: usize| {
            let (source, catch) = model.spec.catch(tow);
            (&families[source], catch)
        };
        // Every value has the same random numbers.
        let given = |value: f64| {
            let [at_mode, at_draw] = [&mode.effects, &drawn].map(|u| with_row_effects(u, value));
            Residuals::new(&at_mode, &at_draw, tow, &mut rng.clone())
        };
        if model.spec.terms.iter().all(|term| term.map != Map::Rows) {
            return given(0.0);
        }
        let zeros = vec![0.0; model.spec.tows.amount.len()];
        let (mut expected, mut drawn, mut quantile) = (zeros.clone(), zeros.clone(), zeros);
        for value in (-160..=160).map(|step| f64::from(step) * SPACING) {
            let weight = SPACING * (-0.5 * value * value).exp() / std::f64::consts::TAU.sqrt();
            let found = given(value);
            axpy(&mut expected, weight, &found.expected);
            axpy(&mut drawn, weight, &found.drawn);
            axpy(&mut quantile, weight, &found.quantile);
        }
        Residuals {
            expected,
            drawn,
            quantile,
        }
    }
}
