//! Process errors, with covariance `Θ ⊗ R` over classes and space, and mean one when exponentiated.

use super::life::Life;
use crate::dynamics::{Arithmetic, Graph, Node, Precision, Root};
use crate::models::population::data::Data;
use crate::Result;
use serde::Deserialize;

/// Every class has an error of its own with at least this standard deviation. A state with none
/// would have no density, and the search would crawl after a variance that tends to zero.
const LEAST_SD: f64 = 0.02;

/// Among size classes. Fields hold the numbers of parameters.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Covariance {
    /// A standard deviation for each size, and the correlation of neighbouring sizes.
    Ar1 { sd: Vec<usize>, rho: usize },
    /// For each factor its loadings on the largest sizes, and a standard deviation for each size.
    Factors {
        loadings: Vec<Vec<usize>>,
        sd: Vec<usize>,
    },
}

#[derive(Debug, Clone, Deserialize)]
pub struct Process {
    pub covariance: Covariance,
    /// The parameter for what the sexes and maturities of one size do not share; free in sign.
    pub sigma_stage: Option<usize>,
    /// The parameter for each class's extra variation in the first year; free in sign.
    pub sigma_initial: usize,
    /// Where the search starts: log density for each class, then cell, then year.
    pub start: Vec<f64>,
}

pub(super) struct Errors<'a> {
    start: &'a [f64],
    precision: Precision,
    first: Root,
    later: Root,
}

impl Covariance {
    fn between(&self, graph: &mut Graph, a: usize, b: usize) -> Node {
        let mut times = |i: usize, j: usize| {
            let (x, y) = (graph.parameter(i), graph.parameter(j));
            graph.product(x, y)
        };
        match self {
            Self::Ar1 { sd, rho } => {
                let (both, rho) = (times(sd[a], sd[b]), graph.parameter(*rho));
                (0..a.abs_diff(b)).fold(both, |product, _| graph.product(product, rho))
            }
            Self::Factors { loadings, sd } => {
                let shared = loadings.iter().filter_map(|factor| {
                    let place = |size: usize| (size + factor.len()).checked_sub(sd.len());
                    Some((factor[place(a)?], factor[place(b)?]))
                });
                let pairs = shared.chain((a == b).then_some((sd[a], sd[a])));
                let terms: Vec<_> = pairs.map(|(i, j)| (1.0, times(i, j))).collect();
                graph.linear(0.0, terms)
            }
        }
    }
}

impl Process {
    /// `Θ`, with the squares of these parameters added to its diagonal.
    fn root(&self, graph: &mut Graph, life: &Life, extra: &[Option<usize>]) -> Root {
        let mut square = |&j: &usize| {
            let sd = graph.parameter(j);
            (1.0, graph.product(sd, sd))
        };
        let squares: Vec<_> = extra.iter().flatten().map(&mut square).collect();
        let own = graph.linear(LEAST_SD * LEAST_SD, squares);
        graph.root(life.classes.len(), |graph, i, j| {
            let [a, b] = [i, j].map(|k| life.classes[k].size);
            let shared = self.covariance.between(graph, a, b);
            graph.linear(0.0, [(1.0, shared), (f64::from(i == j), own)])
        })
    }

    pub(super) fn errors(&self, graph: &mut Graph, data: &Data, life: &Life) -> Result<Errors<'_>> {
        Ok(Errors {
            start: &self.start,
            precision: data.precision(graph)?,
            first: self.root(graph, life, &[self.sigma_stage, Some(self.sigma_initial)]),
            later: self.root(graph, life, &[self.sigma_stage]),
        })
    }
}

impl Errors<'_> {
    /// A year's log densities, as new effects around their expectations.
    pub fn disturb(&self, graph: &mut Graph, year: usize, expected: &[Node]) -> Vec<Node> {
        let root = if year == 0 { &self.first } else { &self.later };
        let (n, n_classes) = (expected.len(), root.variances.len());
        let starts = self.start[year * n..][..n].iter();
        let logs: Vec<Node> = starts.map(|&start| graph.effect(start)).collect();
        let error = |k: usize| {
            let variance = root.variances[k % n_classes];
            graph.linear(0.0, [(1.0, logs[k]), (-1.0, expected[k]), (0.5, variance)])
        };
        let errors: Vec<Node> = (0..n).map(error).collect();
        let mut errors: Vec<Vec<Node>> = errors.chunks(n_classes).map(<[_]>::to_vec).collect();
        // A vertex in the margin has no stock, so its state is its process error.
        errors.resize_with(self.precision.size(), || {
            (0..n_classes).map(|_| graph.effect(0.0)).collect()
        });
        graph.add_correlated_normal(&errors, &self.precision, root);
        logs
    }

    /// The Cholesky factor of `Θ`, by rows, with its zeros.
    pub fn root(&self, graph: &mut Graph) -> Vec<Node> {
        self.later.cholesky(graph)
    }
}
