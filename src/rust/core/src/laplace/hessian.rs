//! The Hessian of the objective, from differences of its exact gradient.
//!
//! A column needs no inner iterations: one solve predicts the mode to second order. Parameters that
//! belong to independent parts of the model are moved together and share a gradient.

use super::marginal::{Laplace, Marginal};
use super::model::{Curvature, Model};
use crate::linalg::axpy;
use crate::Result;
use faer::Mat;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// As a share of each parameter's scale.
const STEP: f64 = 1e-6;

/// Parameters moved together, each with the rows of the Hessian that it alone then changes.
type Probe = Vec<(usize, Vec<usize>)>;

fn plan_probes(n: usize, parts: &[Vec<usize>]) -> Vec<Probe> {
    let mut neighbours: Vec<Vec<usize>> = (0..n).map(|j| vec![j]).collect();
    for part in parts {
        part.iter().for_each(|&j| neighbours[j].extend(part));
    }
    for rows in &mut neighbours {
        rows.sort_unstable();
        rows.dedup();
    }
    // Shared parameters go first: symmetry then gives their rows, which frees the others.
    let mut waiting: Vec<usize> = (0..n).collect();
    waiting.sort_by_key(|&j| std::cmp::Reverse(neighbours[j].len()));
    let (mut probes, mut known) = (Vec::new(), vec![false; n]);
    while !waiting.is_empty() {
        let (mut probe, mut claimed) = (Probe::new(), vec![false; n]);
        waiting.retain(|&j| {
            let rows = || neighbours[j].iter().copied().filter(|&i| !known[i]);
            let clashes = rows().any(|i| claimed[i]);
            if !clashes {
                rows().for_each(|i| claimed[i] = true);
                probe.push((j, rows().collect()));
            }
            clashes
        });
        probe.iter().for_each(|(j, _)| known[*j] = true);
        probes.push(probe);
    }
    probes
}

impl<M: Model> Laplace<'_, M> {
    fn gradient_beside(&self, base: &Marginal<M>, theta: &[f64]) -> Result<Vec<f64>> {
        let (at, mode) = (self.model.point(theta, self.monitor)?, &base.mode);
        let mut effects = mode.effects.clone();
        // A stiff term, such as a catch known to 1%, magnifies what one step leaves.
        for _ in 0..if mode.factor.has_low_rank_part() {
            2
        } else {
            1
        } {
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

    fn probes(&self) -> Vec<Probe> {
        plan_probes(self.model.parameters().len(), &self.model.independent_parts())
    }

    /// Probes for all but the levels, and for the levels' rows of their columns.
    fn rough_probes(&self) -> Vec<Probe> {
        let (n, levels) = (self.model.parameters().len(), self.model.levels());
        if levels.is_empty() {
            return self.probes();
        }
        let others = (0..n).filter(|j| !levels.contains(j));
        others.map(|j| vec![(j, (0..n).collect())]).collect()
    }

    /// How many gradients a rough Hessian costs.
    pub(super) fn rough_hessian_cost(&self) -> usize {
        self.rough_probes().len()
    }

    /// Good enough to search with: the determinant's curvature among the levels is left out.
    pub(super) fn rough_hessian(&self, base: &Marginal<M>) -> Result<Mat<f64>> {
        let (mut hessian, mode) = (self.differences(base, &self.rough_probes())?, &base.mode);
        let among = self.model.level_curvature(&mode.at, &mode.effects, &mode.factor, self.monitor)?;
        for (a, &i) in self.model.levels().iter().enumerate() {
            for (b, &j) in self.model.levels().iter().enumerate() {
                hessian[(i, j)] = among[(a, b)];
            }
        }
        Ok(hessian)
    }

    pub fn hessian(&self, base: &Marginal<M>) -> Result<Mat<f64>> {
        self.differences(base, &self.probes())
    }

    fn differences(&self, base: &Marginal<M>, probes: &[Probe]) -> Result<Mat<f64>> {
        let (parameters, theta) = (self.model.parameters(), &base.mode.theta);
        let step = |j: usize| {
            let step = STEP * parameters[j].scale;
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
        for some in probes.chunks(rayon::current_num_threads()) {
            gradients.extend(some.par_iter().map(run).collect::<Result<Vec<_>>>()?);
        }
        let mut hessian = Mat::zeros(theta.len(), theta.len());
        for (probe, gradient) in probes.iter().zip(&gradients) {
            for &(j, ref rows) in probe {
                for &i in rows {
                    let value = (gradient[i] - base.gradient[i]) / step(j);
                    (hessian[(i, j)], hessian[(j, i)]) = (value, value);
                }
            }
        }
        Ok(hessian)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn independent_parts_share_probes() {
        let parts: Vec<_> = (0..10).map(|k| vec![0, 1 + 2 * k, 2 + 2 * k]).collect();
        let probes = super::plan_probes(21, &parts);
        assert_eq!(probes.len(), 3);
        let entries: usize = probes.iter().flatten().map(|(_, rows)| rows.len()).sum();
        assert_eq!(entries, 21 + 10 * 3);
    }
}
