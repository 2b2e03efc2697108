//! The curvature of `L` among the levels, for models where a gradient for each would be slow.
//!
//! Solves give all of it but one trace, a few hundredths of the whole. That is sampled with a fixed
//! sequence of signs, until the standard errors have settled. A sample's error in any direction is
//! a share of the trace in that direction, so weakly determined levels suffer no more than others.

use super::engine::Laplace;
use super::marginal::Marginal;
use super::model::{LevelTerms, Model};
use crate::linalg::dense::{self, times};
use crate::linalg::{dot, max_abs};
use crate::observation::{generators, Generator};
use crate::Result;
use faer::{Mat, Scale};
use rand::Rng;
use rayon::prelude::*;

/// The sampling error allowed in a standard error, as a share of it.
const SETTLED: f64 = 1e-3;
const SAMPLES: std::ops::RangeInclusive<usize> = 8..=1024;
/// Samples taken side by side. It is fixed, so that the digits do not depend on the threads.
const ROUND: usize = 4;
/// Gradients that cost fewer operations than this in all are quick enough.
const SAMPLED_FROM: f64 = 2e10;
/// Eigenvalues of the curvature's correlation form below this are of confounded levels.
const CONFOUNDED: f64 = 1e-7;

/// For each level, the direction that decides its standard error, scaled to a curvature of one.
fn telling_directions(curvature: &Mat<f64>) -> Result<Mat<f64>> {
    let n = curvature.nrows();
    let size = |j: usize| curvature[(j, j)].abs().sqrt().max(1e-100);
    let form = Mat::from_fn(n, n, |i, j| curvature[(i, j)] / size(i) / size(j));
    let (values, vectors) = dense::eigen(&form)?;
    let root = Mat::from_fn(n, n, |i, k| {
        vectors[(i, k)] / size(i) / values[k].abs().max(CONFOUNDED).sqrt()
    });
    let covariance = times(root.as_ref(), root.transpose());
    Ok(Mat::from_fn(n, n, |i, j| {
        covariance[(i, j)] / covariance[(j, j)].sqrt()
    }))
}

/// The share by which a sample lowers each standard error.
fn shares(sample: &Mat<f64>, directions: &Mat<f64>) -> Vec<f64> {
    let moved = times(sample.as_ref(), directions.as_ref());
    (0..moved.ncols())
        .map(|j| 0.5 * dot(moved.col_as_slice(j), directions.col_as_slice(j)))
        .collect()
}

/// How many samples would settle every standard error, to judge by these.
fn samples_needed(shares: &[Vec<f64>]) -> f64 {
    let count = shares.len() as f64;
    let variance = |j: usize| {
        let mean = shares.iter().map(|share| share[j]).sum::<f64>() / count;
        let squares = shares.iter().map(|share| (share[j] - mean).powi(2));
        squares.sum::<f64>() / (count - 1.0)
    };
    max_abs(&(0..shares[0].len()).map(variance).collect::<Vec<_>>()) / (SETTLED * SETTLED)
}

impl<M: Model> Laplace<'_, M> {
    /// How many samples take as long as this many gradients; none, if those are quick.
    pub(super) fn affordable_samples(&self, gradients: usize) -> usize {
        let (pattern, levels) = (self.model.pattern(), self.model.levels().len() as f64);
        let cost = 3.5 * pattern.factor_cost() * gradients as f64;
        let passes = 3.0 * pattern.factor_size() as f64 + 10.0 * pattern.n_slots() as f64;
        let sample = levels * (passes + 2.0 * levels * pattern.n_variables() as f64);
        match cost > SAMPLED_FROM {
            true => (cost / sample) as usize,
            false => 0,
        }
    }

    /// The mean of the samples, unless it would not settle within `most` of them.
    fn settled_mean(
        &self,
        terms: &LevelTerms,
        directions: &Mat<f64>,
        most: usize,
    ) -> Result<Option<Mat<f64>>> {
        let sample = |rng: &mut Generator| {
            let effects = 0..self.model.pattern().n_variables();
            let signs = effects.map(|_| if rng.random() { 1.0 } else { -1.0 });
            let sample = (terms.sample)(signs.collect());
            (shares(&sample, directions), sample)
        };
        let (mut sum, mut seen) = (&terms.exact * Scale(0.0), Vec::new());
        let most = most.min(*SAMPLES.end());
        for round in generators(0, most).chunks_mut(ROUND) {
            self.monitor.check()?;
            for (own, sample) in round.par_iter_mut().map(sample).collect::<Vec<_>>() {
                seen.push(own);
                sum += sample;
            }
            let (done, needed) = (seen.len(), samples_needed(&seen));
            self.monitor.report(format!("curvature: sample {done}"));
            match SAMPLES.contains(&done) {
                true if needed <= done as f64 => return Ok(Some(sum * Scale(1.0 / done as f64))),
                true if needed > most as f64 => break,
                _ => {}
            }
        }
        Ok(None)
    }

    /// Nothing, if the model cannot be sampled or would not settle within `most` samples.
    pub(super) fn sampled_curvature(
        &self,
        base: &Marginal<M>,
        most: usize,
    ) -> Result<Option<Mat<f64>>> {
        let (model, mode, levels) = (self.model, &base.mode, self.model.levels());
        let has_prior = self.priors.iter().any(|p| levels.contains(&p.parameter));
        let is_promising = most >= 2 * SAMPLES.start() && !has_prior;
        let Some(terms) = is_promising
            .then(|| model.level_terms(base.solved()))
            .flatten()
        else {
            return Ok(None);
        };
        let joint = model.level_curvature(&mode.at, &mode.effects, &mode.factor, self.monitor)?;
        let known = joint + &terms.exact;
        let mean = self.settled_mean(&terms, &telling_directions(&known)?, most)?;
        Ok(mean.map(|mean| known + mean))
    }
}
