//! The Hessian of the objective, from differences of its exact gradient.
//!
//! A column needs no inner iterations: one solve predicts the mode to second order. Parameters that
//! belong to independent parts of the model are moved together and share a gradient.

use super::engine::Laplace;
use super::marginal::Marginal;
use super::model::{Curvature, Model};
use super::priors::with_curvature;
use super::probes::{plan_probes, Probe};
use crate::linalg::axpy;
use crate::Result;
use faer::Mat;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A factor with this many values gives the threads enough to share, so columns are taken singly.
const SINGLY_FROM: usize = 10_000_000;

impl<M: Model> Laplace<'_, M> {
    fn gradient_beside(&self, base: &Marginal<M>, theta: &[f64]) -> Result<Vec<f64>> {
        let (at, mode) = (self.model.point(theta, self.monitor)?, &base.mode);
        let mut effects = mode.effects.clone();
        for _ in 0..M::NEWTON_STEPS {
            // What the base left unsolved stays unsolved here, and cancels in the difference.
            let (_, mut slope) = self.model.joint(&at, &effects);
            axpy(&mut slope, -1.0, &mode.residual);
            axpy(&mut effects, -1.0, &mode.factor.solve(&slope));
        }
        let factor = self.factorise(&at, &effects, Curvature::Exact)?;
        let covariance = factor.selected_inverse(self.monitor)?;
        let (mut gradient, _) = self.model.gradient(&at, &effects, &covariance, &factor);
        super::priors::add_slopes(self.priors, theta, &mut gradient);
        Ok(gradient)
    }

    /// Writes the entries that the probes reach.
    fn measure(&self, base: &Marginal<M>, probes: &[Probe], hessian: &mut Mat<f64>) -> Result<()> {
        let (parameters, theta) = (self.model.parameters(), &base.mode.theta);
        let step = |j: usize| {
            let step = M::NUDGE * parameters[j].scale;
            if theta[j] + step > parameters[j].upper {
                -step
            } else {
                step
            }
        };
        let done = AtomicUsize::new(0);
        let run = |probe: &Probe| {
            let mut theta = theta.clone();
            probe.iter().for_each(|(j, _)| theta[*j] += step(*j));
            let gradient = self.gradient_beside(base, &theta);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            self.monitor
                .report(format!("curvature: {done} of {}", probes.len()));
            gradient
        };
        // A thread that waits would start more probes, each with a factor in memory, so ration them.
        let mut gradients: Vec<Vec<f64>> = Vec::new();
        let is_large = self.model.pattern().factor_size() > SINGLY_FROM;
        for some in probes.chunks(if is_large {
            1
        } else {
            rayon::current_num_threads()
        }) {
            gradients.extend(some.par_iter().map(run).collect::<Result<Vec<_>>>()?);
        }
        for (probe, gradient) in probes.iter().zip(&gradients) {
            for &(j, ref rows) in probe {
                for &i in rows {
                    let value = (gradient[i] - base.gradient[i]) / step(j);
                    (hessian[(i, j)], hessian[(j, i)]) = (value, value);
                }
            }
        }
        Ok(())
    }

    /// Probes for the columns of all parameters but the `known`.
    fn probes(&self, known: &[usize]) -> Vec<Probe> {
        let n = self.model.parameters().len();
        plan_probes(n, &self.model.independent_parts(), known)
    }

    /// How many gradients a rough Hessian costs.
    pub(super) fn rough_hessian_cost(&self) -> usize {
        self.probes(&self.model.levels()).len()
    }

    /// The Hessian, given its entries among the levels.
    fn around_levels(&self, base: &Marginal<M>, among: Mat<f64>) -> Result<Mat<f64>> {
        let (n, levels) = (base.gradient.len(), self.model.levels());
        let mut hessian = Mat::zeros(n, n);
        for (a, &i) in levels.iter().enumerate() {
            for (b, &j) in levels.iter().enumerate() {
                hessian[(i, j)] = among[(a.max(b), a.min(b))];
            }
        }
        let mut hessian = with_curvature(self.priors, &base.mode.theta, hessian);
        self.measure(base, &self.probes(&levels), &mut hessian)?;
        Ok(hessian)
    }

    /// Good enough to search with: among the levels it lacks the determinant's curvature, a few per
    /// cent of theirs.
    pub(super) fn rough_hessian(&self, base: &Marginal<M>) -> Result<Mat<f64>> {
        let (model, mode) = (self.model, &base.mode);
        let among = model.level_curvature(&mode.at, &mode.effects, &mode.factor, self.monitor)?;
        self.around_levels(base, among)
    }

    pub fn hessian(&self, base: &Marginal<M>) -> Result<Mat<f64>> {
        let probes = self.probes(&[]);
        let for_levels = probes.len().saturating_sub(self.rough_hessian_cost());
        if let Some(among) = self.sampled_curvature(base, self.affordable_samples(for_levels))? {
            return self.around_levels(base, among);
        }
        let mut hessian = Mat::zeros(base.gradient.len(), base.gradient.len());
        self.measure(base, &probes, &mut hessian)?;
        Ok(hessian)
    }
}
