//! Gaussian priors that are separable in time and space. The effects lie in *layers* of nodes, one
//! for each term and year, and a triangular `B` turns layers into innovations that are each
//! `N(0, Q⁻¹)`. So the precision is `BᵀB ⊗ Q`.
//!
//! One shape serves persistent fields (one layer), yearly fields that may interact, random
//! intercepts (one node) and independent effects such as vessels (`Q = I`).

use crate::linalg::{axpy, dot, Cliques, Pattern};
use std::collections::BTreeMap;
use std::ops::Range;

/// An entry of `B`, whose value is one of the series' coefficients.
#[derive(Clone, Copy)]
pub struct Step {
    pub row: usize,
    pub column: usize,
    pub coefficient: usize,
}

/// An entry of `BᵀB`: two layers, and the products of coefficients that it is the sum of.
struct Meeting {
    layers: [usize; 2],
    products: Vec<[usize; 2]>,
    /// For each entry of `Q`; and between two layers, then for each one's mirror.
    slots: Vec<u32>,
}

pub struct Series {
    first: usize,
    pub n_layers: usize,
    n_nodes: usize,
    /// The lower triangle of `Q`.
    entries: Vec<(usize, usize)>,
    /// Row by row, with each layer after those that it follows from and its diagonal last.
    steps: Vec<Step>,
    meetings: Vec<Meeting>,
}

impl Meeting {
    fn value(&self, coefficients: &[f64]) -> f64 {
        let product = |&[i, j]: &[usize; 2]| coefficients[i] * coefficients[j];
        self.products.iter().map(product).sum()
    }
}

impl Series {
    pub fn new(first: usize, entries: Vec<(usize, usize)>, steps: Vec<Step>) -> Self {
        let mut meetings = BTreeMap::<[usize; 2], Vec<_>>::new();
        for row in steps.chunk_by(|a, b| a.row == b.row) {
            for (i, a) in row.iter().enumerate() {
                for b in &row[..=i] {
                    let layers = [a.column.max(b.column), a.column.min(b.column)];
                    (meetings.entry(layers).or_default()).push([a.coefficient, b.coefficient]);
                }
            }
        }
        let meeting = |(layers, products)| Meeting {
            layers,
            products,
            slots: Vec::new(),
        };
        Self {
            first,
            n_layers: steps.iter().filter(|step| step.row == step.column).count(),
            n_nodes: entries.iter().filter(|(i, j)| i == j).count(),
            meetings: meetings.into_iter().map(meeting).collect(),
            entries,
            steps,
        }
    }

    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.n_layers * self.n_nodes
    }

    fn layer(&self, layer: usize) -> Range<usize> {
        layer * self.n_nodes..(layer + 1) * self.n_nodes
    }

    /// The pairs of effects where two layers meet, in the order of their slots.
    fn pairs(&self, layers: [usize; 2]) -> impl Iterator<Item = [usize; 2]> + '_ {
        let [a, b] = layers.map(|layer| self.first + layer * self.n_nodes);
        let mirrored = &self.entries[..if a == b { 0 } else { self.entries.len() }];
        (self.entries.iter().map(move |&(i, j)| [a + i, b + j]))
            .chain(mirrored.iter().map(move |&(i, j)| [a + j, b + i]))
    }

    pub fn add_cliques(&self, cliques: &mut Cliques) {
        for meeting in &self.meetings {
            self.pairs(meeting.layers).for_each(|p| cliques.add(p));
        }
    }

    pub fn attach(&mut self, pattern: &Pattern) {
        for index in 0..self.meetings.len() {
            let pairs = self.pairs(self.meetings[index].layers);
            self.meetings[index].slots = pairs.map(|[a, b]| pattern.slot(a, b)).collect();
        }
    }

    /// `matrix` times each layer of `values`.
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

    /// `B` times the layers, or its transpose times them.
    fn mix(&self, coefficients: &[f64], values: &[f64], is_transposed: bool) -> Vec<f64> {
        let mut mixed = vec![0.0; values.len()];
        for step in &self.steps {
            let (to, from) = match is_transposed {
                true => (step.column, step.row),
                false => (step.row, step.column),
            };
            let (to, from) = (self.layer(to), self.layer(from));
            axpy(
                &mut mixed[to],
                coefficients[step.coefficient],
                &values[from],
            );
        }
        mixed
    }

    /// `½ Σ rᵀ M r` over the innovations `r`, and its gradient in the series' own effects.
    pub fn energy(&self, matrix: &[f64], coefficients: &[f64], effects: &[f64]) -> (f64, Vec<f64>) {
        let innovations = self.mix(coefficients, &effects[self.range()], false);
        let scaled = self.times(matrix, &innovations);
        let energy = 0.5 * dot(&scaled, &innovations);
        (energy, self.mix(coefficients, &scaled, true))
    }

    /// The change in that gradient for a change in the coefficients.
    pub fn gradient_change(&self, matrix: &[f64], given: [&[f64]; 2], effects: &[f64]) -> Vec<f64> {
        let [coefficients, change] = given;
        let scaled = self.times(matrix, &effects[self.range()]);
        let both = |left, right| self.mix(left, &self.mix(right, &scaled, false), true);
        let mut sum = both(coefficients, change);
        axpy(&mut sum, 1.0, &both(change, coefficients));
        sum
    }

    fn diagonal(&self) -> impl Iterator<Item = usize> + '_ {
        let diagonal = self.steps.iter().filter(|step| step.row == step.column);
        diagonal.map(|step| step.coefficient)
    }

    /// `log |B ⊗ I|`
    pub fn log_jacobian(&self, coefficients: &[f64]) -> f64 {
        self.n_nodes as f64 * self.diagonal().map(|k| coefficients[k].ln()).sum::<f64>()
    }

    /// Multiplies the series' own values by its covariance, given how to solve with `Q`.
    pub fn solve(&self, coefficients: &[f64], own: &mut [f64], solve: impl Fn(&mut [f64])) {
        let substitute = |own: &mut [f64], to: usize, from: usize, value: f64| {
            for (k, l) in self.layer(to).zip(self.layer(from)) {
                own[k] = if k == l {
                    own[k] / value
                } else {
                    own[k] - value * own[l]
                };
            }
        };
        for step in self.steps.iter().rev() {
            substitute(own, step.column, step.row, coefficients[step.coefficient]);
        }
        own.chunks_exact_mut(self.n_nodes).for_each(solve);
        for step in &self.steps {
            substitute(own, step.row, step.column, coefficients[step.coefficient]);
        }
    }

    pub fn add_hessian(&self, matrix: &[f64], coefficients: &[f64], hessian: &mut [f64]) {
        for meeting in &self.meetings {
            let weight = meeting.value(coefficients);
            let (slots, mirrors) = meeting.slots.split_at(matrix.len());
            for (&slot, q) in slots.iter().zip(matrix) {
                hessian[slot as usize] += weight * q;
            }
            for ((&mirror, &slot), q) in mirrors.iter().zip(slots).zip(matrix) {
                if mirror != slot {
                    hessian[mirror as usize] += weight * q;
                }
            }
        }
    }

    /// The slopes of the expected energy in each entry of `Q`, and of that less the log Jacobian in
    /// each coefficient. To second order, for effects with mean `effects − shift`.
    pub fn expected_slopes(
        &self,
        matrix: &[f64],
        coefficients: &[f64],
        [effects, shift, covariance]: [&[f64]; 3],
    ) -> [Vec<f64>; 2] {
        let n = matrix.len();
        let (mut by_entries, mut by_coefficients) = (vec![0.0; n], vec![0.0; coefficients.len()]);
        // An entry on the diagonal of `Q` is its own mirror.
        let halves = self
            .entries
            .iter()
            .map(|(i, j)| if i == j { 0.5 } else { 1.0 });
        let (halves, mut moments): (Vec<f64>, _) = (halves.collect(), Vec::new());
        for meeting in &self.meetings {
            let moment = |([a, b], &slot): ([usize; 2], &u32)| {
                covariance[slot as usize] + effects[a] * (effects[b] - shift[b])
                    - shift[a] * effects[b]
            };
            moments.clear();
            moments.extend(self.pairs(meeting.layers).zip(&meeting.slots).map(moment));
            let (weight, mut energy) = (meeting.value(coefficients), 0.0);
            for moments in moments.chunks_exact_mut(n) {
                moments.iter_mut().zip(&halves).for_each(|(m, h)| *m *= h);
                axpy(&mut by_entries, weight, moments);
                energy += dot(matrix, moments);
            }
            for &[i, j] in &meeting.products {
                by_coefficients[i] += energy * coefficients[j];
                by_coefficients[j] += energy * coefficients[i];
            }
        }
        (self.diagonal()).for_each(|k| by_coefficients[k] -= self.n_nodes as f64 / coefficients[k]);
        [by_entries, by_coefficients]
    }
}
