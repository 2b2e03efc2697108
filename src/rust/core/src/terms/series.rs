//! Gaussian priors that are separable in time and space: `xₜ ~ N(ρ xₜ₋₁, Q⁻¹)`, with `x₁ ~ N(0, Q⁻¹)`.
//!
//! One shape serves persistent fields (one step), yearly fields, random intercepts (one node) and
//! independent effects such as vessels (`Q = I`).

use crate::linalg::{Cliques, Pattern};
use std::ops::Range;

/// A block of random effects: `n_nodes` for each step, one step after another.
pub struct Series {
    pub first: usize,
    pub n_steps: usize,
    pub n_nodes: usize,
    /// Whether `ρ` can be other than zero.
    pub is_linked: bool,
    /// The lower triangle of `Q`.
    entries: Vec<(usize, usize)>,
    /// For each step and entry.
    within: Vec<u32>,
    /// For each later step and entry: the entry, and its mirror, against the step before.
    between: Vec<[u32; 2]>,
}

/// The expected second moments of a series, summed over steps, for each entry of `Q`.
pub struct SecondMoments {
    all: Vec<f64>,
    /// Without the last step.
    earlier: Vec<f64>,
    /// Between successive steps.
    lagged: Vec<f64>,
}

impl SecondMoments {
    /// The expectation of `½ Σ rₜᵀ M rₜ` for the innovations `r`, with `M` on the entries of `Q`.
    pub fn energy(&self, matrix: &[f64], rho: f64) -> f64 {
        let moment = |e: usize| self.all[e] + rho * (rho * self.earlier[e] - 2.0 * self.lagged[e]);
        matrix
            .iter()
            .enumerate()
            .map(|(e, value)| value * moment(e))
            .sum()
    }

    pub fn energy_by_rho(&self, matrix: &[f64], rho: f64) -> f64 {
        let moment = |e: usize| 2.0 * (rho * self.earlier[e] - self.lagged[e]);
        matrix
            .iter()
            .enumerate()
            .map(|(e, value)| value * moment(e))
            .sum()
    }
}

impl Series {
    pub fn new(
        first: usize,
        n_steps: usize,
        entries: Vec<(usize, usize)>,
        is_linked: bool,
    ) -> Self {
        let n_nodes = entries.iter().filter(|(i, j)| i == j).count();
        Self {
            first,
            n_steps,
            n_nodes,
            is_linked,
            entries,
            within: vec![],
            between: vec![],
        }
    }

    pub fn range(&self) -> Range<usize> {
        self.first..self.effect(self.n_steps, 0)
    }

    pub fn effect(&self, step: usize, node: usize) -> usize {
        self.first + step * self.n_nodes + node
    }

    fn pairs(&self, step: usize, lag: usize) -> impl Iterator<Item = [[usize; 2]; 2]> + '_ {
        let pair = move |i, j| [self.effect(step, i), self.effect(step - lag, j)];
        self.entries
            .iter()
            .map(move |&(i, j)| [pair(i, j), pair(j, i)])
    }

    fn linked_steps(&self) -> Range<usize> {
        1..if self.is_linked { self.n_steps } else { 1 }
    }

    pub fn add_cliques(&self, cliques: &mut Cliques) {
        (0..self.n_steps)
            .flat_map(|step| self.pairs(step, 0))
            .for_each(|[pair, _]| cliques.add(pair));
        self.linked_steps()
            .flat_map(|step| self.pairs(step, 1))
            .flatten()
            .for_each(|p| cliques.add(p));
    }

    pub fn attach(&mut self, pattern: &Pattern) {
        let slot = |[a, b]: [usize; 2]| pattern.slot(a, b);
        let within = (0..self.n_steps).flat_map(|step| self.pairs(step, 0));
        self.within = within.map(|[pair, _]| slot(pair)).collect();
        let between = self.linked_steps().flat_map(|step| self.pairs(step, 1));
        self.between = between.map(|pairs| pairs.map(slot)).collect();
    }

    /// `matrix` times each step of `values`.
    fn times(&self, matrix: &[f64], values: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; values.len()];
        for (out, x) in product
            .chunks_exact_mut(self.n_nodes)
            .zip(values.chunks_exact(self.n_nodes))
        {
            for (&(i, j), value) in self.entries.iter().zip(matrix) {
                out[i] += value * x[j];
                if i != j {
                    out[j] += value * x[i];
                }
            }
        }
        product
    }

    fn innovations(&self, rho: f64, own: &[f64]) -> Vec<f64> {
        let before = |k: usize| k.checked_sub(self.n_nodes).map_or(0.0, |k| own[k]);
        own.iter()
            .enumerate()
            .map(|(k, x)| x - rho * before(k))
            .collect()
    }

    /// The transpose of [`Self::innovations`], in place.
    fn gather_back(&self, rho: f64, values: &mut [f64]) {
        (self.n_nodes..values.len()).for_each(|k| values[k - self.n_nodes] -= rho * values[k]);
    }

    /// `½ Σ rₜᵀ M rₜ`, and its gradient in the series' own effects.
    pub fn energy(&self, matrix: &[f64], rho: f64, effects: &[f64]) -> (f64, Vec<f64>) {
        let innovations = self.innovations(rho, &effects[self.range()]);
        let mut gradient = self.times(matrix, &innovations);
        let energy = 0.5 * crate::linalg::dot(&gradient, &innovations);
        self.gather_back(rho, &mut gradient);
        (energy, gradient)
    }

    /// Multiplies the series' own values by its covariance, given how to solve with `Q`.
    pub fn solve(&self, rho: f64, own: &mut [f64], solve: impl Fn(&mut [f64])) {
        let n = self.n_nodes;
        (n..own.len())
            .rev()
            .for_each(|k| own[k - n] += rho * own[k]);
        own.chunks_exact_mut(n).for_each(solve);
        (n..own.len()).for_each(|k| own[k] += rho * own[k - n]);
    }

    /// The derivative in `ρ` of that gradient.
    pub fn gradient_by_rho(&self, matrix: &[f64], rho: f64, effects: &[f64]) -> Vec<f64> {
        let (scaled, n) = (self.times(matrix, &effects[self.range()]), self.n_nodes);
        let earlier = |k: usize| k.checked_sub(n).map_or(0.0, |k| -scaled[k]);
        let later = |k: usize| {
            scaled
                .get(k + n)
                .map_or(0.0, |next| 2.0 * rho * scaled[k] - next)
        };
        (0..scaled.len()).map(|k| earlier(k) + later(k)).collect()
    }

    pub fn add_hessian(&self, matrix: &[f64], rho: f64, hessian: &mut [f64]) {
        for (step, slots) in self.within.chunks_exact(matrix.len()).enumerate() {
            let weight = if step + 1 < self.n_steps {
                1.0 + rho * rho
            } else {
                1.0
            };
            slots
                .iter()
                .zip(matrix)
                .for_each(|(&slot, q)| hessian[slot as usize] += weight * q);
        }
        for (&[slot, mirror], q) in self.between.iter().zip(matrix.iter().cycle()) {
            hessian[slot as usize] -= rho * q;
            if mirror != slot {
                hessian[mirror as usize] -= rho * q;
            }
        }
    }

    /// To second order, for effects with mean `effects − shift` and this covariance. Each is
    /// weighted by half the number of times that its entry occurs in `Q`.
    pub fn second_moments(
        &self,
        effects: &[f64],
        shift: &[f64],
        covariance: &[f64],
    ) -> SecondMoments {
        let moment = |[a, b]: [usize; 2], slot: u32| {
            covariance[slot as usize] + effects[a] * (effects[b] - shift[b]) - shift[a] * effects[b]
        };
        let n = self.entries.len();
        let (mut all, mut earlier, mut lagged) = (vec![0.0; n], vec![], vec![0.0; n]);
        for (step, slots) in self.within.chunks_exact(n).enumerate() {
            if step + 1 == self.n_steps {
                earlier = all.clone();
            }
            for ((sum, [pair, _]), &slot) in all.iter_mut().zip(self.pairs(step, 0)).zip(slots) {
                *sum += moment(pair, slot);
            }
        }
        for (step, slots) in self.linked_steps().zip(self.between.chunks_exact(n)) {
            for ((sum, pairs), slots) in lagged.iter_mut().zip(self.pairs(step, 1)).zip(slots) {
                *sum += 0.5 * (moment(pairs[0], slots[0]) + moment(pairs[1], slots[1]));
            }
        }
        for sums in [&mut all, &mut earlier, &mut lagged] {
            let diagonal = sums
                .iter_mut()
                .zip(&self.entries)
                .filter(|(_, (i, j))| i == j);
            diagonal.for_each(|(sum, _)| *sum *= 0.5);
        }
        SecondMoments {
            all,
            earlier,
            lagged,
        }
    }
}
