//! The share of each size that a gear retains.

use crate::dynamics::{Arithmetic, Formula, Graph, Node};
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Selectivity {
    /// For each size.
    Fixed(Vec<f64>),
    /// The numbers of the parameters.
    Logistic { size_50: usize, log_slope: usize },
}

impl Selectivity {
    pub(super) fn at_sizes(&self, graph: &mut Graph, sizes: &[f64]) -> Vec<Node> {
        match *self {
            Self::Fixed(ref shares) => shares.iter().map(|&share| graph.constant(share)).collect(),
            Self::Logistic { size_50, log_slope } => {
                let inputs = [graph.level(size_50), graph.level(log_slope)];
                let logistic: Formula = |[half, log_slope, _], [size, ..]| {
                    (-((half + -size) * log_slope.exp()).softplus()).exp()
                };
                let at = |&size: &f64| graph.formula(logistic, &inputs, [size, 0.0, 0.0]);
                sizes.iter().map(at).collect()
            }
        }
    }
}
