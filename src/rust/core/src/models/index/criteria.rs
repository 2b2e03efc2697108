//! Each tow's share of DIC, and its leave-one-out score, from the joint normal approximation.
//!
//! Given the dispersion, a tow's predictors are normal. The dispersion is integrated by the rule of
//! degree three: two points along each of its independent directions.

use super::predict::{Fitted, Spread};
use crate::linalg::{axpy, dot};
use crate::observation::{Pair, Source};
use crate::terms::Loadings;
use crate::Result;
use faer::Mat;
use rayon::prelude::*;

/// Log likelihoods of one tow.
#[derive(Clone, Copy, Default)]
pub struct Criteria {
    /// At the mean of its predictors.
    pub at_mean: f64,
    /// Averaged over the posterior.
    pub mean: f64,
    /// Predicted from the other tows; not a number if they cannot predict it.
    pub left_out: f64,
}

/// What changes with one standard deviation along a direction of the parameters.
struct Direction {
    theta: Vec<f64>,
    predictors: Vec<[f64; 2]>,
}

fn along(spread: &Mat<f64>, unit: &[f64]) -> Vec<f64> {
    let columns = 0..spread.ncols();
    columns.map(|j| dot(spread.col_as_slice(j), unit)).collect()
}

fn moved(from: [f64; 2], length: f64, by: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|k| from[k] + length * by[k])
}

impl Fitted<'_> {
    /// Independent directions that together hold all the uncertainty of a source's dispersion.
    fn directions(&self, spread: &Spread, source: &Source) -> Vec<Direction> {
        let (design, mode) = (&self.model.design, &self.posterior.fitted.mode);
        let mut units: Vec<Vec<f64>> = Vec::new();
        for &j in &source.dispersion {
            let mut unit = spread.coefficients.col_as_slice(j).to_vec();
            for earlier in &units {
                let shared = dot(&unit, earlier);
                axpy(&mut unit, -shared, earlier);
            }
            let length = dot(&unit, &unit).sqrt();
            if length > 1e-10 {
                units.push(unit.iter().map(|x| x / length).collect());
            }
        }
        let direction = |unit: &Vec<f64>| {
            let theta = along(&spread.coefficients, unit);
            let loadings = Loadings {
                values: along(&spread.loadings, unit),
                slopes: Vec::new(),
            };
            let direct = design.without_offsets(Some(&theta), &loadings, &mode.effects);
            let by_mode = design.predictors(None, &mode.at.loadings, &along(&spread.effects, unit));
            let both = direct.into_iter().zip(by_mode);
            let predictors = both.map(|(a, b)| moved(a, 1.0, b)).collect();
            Direction { theta, predictors }
        };
        units.iter().map(direction).collect()
    }

    /// For every tow, in their order.
    pub fn criteria(&self) -> Result<Vec<Criteria>> {
        let (spec, design, fitted) = (self.model.spec, &self.model.design, &self.posterior.fitted);
        let (theta, loadings) = (&fitted.mode.theta, &fitted.mode.at.loadings);
        if !design.combined.is_empty() {
            let reason = "Tows of combined categories have no DIC or leave-one-out score. Use cross_validate().";
            return Err(crate::Error::Input(reason.into()));
        }
        let spread = self.spread()?;
        let modes = design.predictors(Some(theta), loadings, &fitted.mode.effects);
        let shifts = design.predictors(None, loadings, &fitted.shift);
        let covariances = design.row_covariances(loadings, &fitted.covariance, |patch, square| {
            self.add_spread(&spread, design, patch, square)
        });
        let mut found = vec![Criteria::default(); spec.tows.amount.len()];
        for (number, source) in (0..).zip(&spec.sources) {
            let family = |theta: &[f64]| source.predictive(theta);
            let (directions, central) = (self.directions(&spread, source), family(theta));
            let reach = (directions.len() as f64).sqrt();
            let mut points = Vec::new();
            for direction in &directions {
                for length in [-reach, reach] {
                    let mut theta = theta.clone();
                    axpy(&mut theta, length, &direction.theta);
                    points.push((family(&theta), length, &direction.predictors));
                }
            }
            if points.is_empty() {
                points.push((family(theta), 0.0, &modes));
            }
            let of_row = |row: usize| {
                self.monitor.check()?;
                let place = design.rows[row].place as usize;
                let (catch, Pair(mut given)) = (spec.catch(place).1, covariances[row]);
                for by in directions.iter().map(|d| d.predictors[row]) {
                    given = [0, 1].map(|k| moved(given[k], -by[k], by));
                }
                let centre = moved(modes[row], -1.0, shifts[row]);
                let others = central.without(modes[row], Pair(given), catch);
                let (mut mean, mut scores) = (0.0, Vec::new());
                for (family, length, by) in &points {
                    let at = |from| moved(from, *length, by[row]);
                    mean += family.mean_log_likelihood(at(centre), Pair(given), catch);
                    let score = |(mode, wider)| family.log_score(at(mode), wider, catch);
                    scores.push(others.map_or(f64::NAN, score));
                }
                // The posterior includes this tow, so the mean that leaves it out is harmonic.
                let (n, worst) = (
                    points.len() as f64,
                    scores.iter().fold(f64::INFINITY, |a, b| a.min(*b)),
                );
                let inverse: f64 = scores.iter().map(|score| (worst - score).exp()).sum();
                let criteria = Criteria {
                    at_mean: central.mean_log_likelihood(centre, Pair::default(), catch),
                    mean: mean / n,
                    left_out: worst - (inverse / n).ln(),
                };
                Ok((place, criteria))
            };
            let rows = (0..modes.len()).into_par_iter();
            let own =
                rows.filter(|&row| spec.tows.source[design.rows[row].place as usize] == number);
            for (place, criteria) in own.map(of_row).collect::<Result<Vec<_>>>()? {
                found[place] = criteria;
            }
        }
        Ok(found)
    }
}
