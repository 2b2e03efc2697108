//! The likelihood of the mean weights in a survey's tows.

use super::quantity::{square_plus, SharedError, SharedErrors};
use crate::dynamics::{Arithmetic, Formula, Graph, Node};
use crate::observation::jet::Scalar;
use crate::observation::special::half_log_tau;
use serde::Deserialize;

/// Mean weights, or their logs, summarised for each cell and year that has any.
#[derive(Debug, Clone, Deserialize)]
pub struct Weights {
    pub cell: Vec<usize>,
    pub year: Vec<usize>,
    pub count: Vec<f64>,
    pub mean: Vec<f64>,
    /// About their mean, divided by their number.
    pub variance: Vec<f64>,
    pub sampling_cv: f64,
    /// The parameter; free in sign.
    pub extra_cv: usize,
    #[serde(default)]
    pub law: WeightLaw,
    /// In log mean weight.
    #[serde(default)]
    pub errors: Vec<SharedError>,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WeightLaw {
    /// With a constant coefficient of variation.
    #[default]
    Normal,
    Lognormal,
}

fn normal([log_weight, _, cv2]: [Scalar; 3], [count, mean, variance]: [f64; 3]) -> Scalar {
    let inverse = (-log_weight).exp();
    let error = inverse * mean + -1.0;
    let squares = error * error + inverse * inverse * variance;
    ((squares / cv2 + cv2.ln()) * 0.5 + log_weight + half_log_tau()) * count
}

fn lognormal([log_weight, _, sd2]: [Scalar; 3], [count, mean, variance]: [f64; 3]) -> Scalar {
    let error = log_weight + -mean;
    (((error * error + variance) / sd2 + sd2.ln()) * 0.5 + (mean + half_log_tau())) * count
}

impl Weights {
    /// Given the stock's log mean weight in a year and cell. Outputs what the tows expect of it.
    pub(super) fn fit(
        &self,
        graph: &mut Graph,
        mut log_weight: impl FnMut(&mut Graph, usize, usize) -> Node,
    ) {
        let cv2 = square_plus(graph, self.extra_cv, self.sampling_cv.powi(2));
        let loss: Formula = match self.law {
            WeightLaw::Normal => normal,
            WeightLaw::Lognormal => lognormal,
        };
        let mut errors = SharedErrors::new(&self.errors);
        for (i, (&year, &cell)) in self.year.iter().zip(&self.cell).enumerate() {
            let mut terms = vec![(1.0, log_weight(graph, year, cell))];
            terms.extend(errors.at(graph, year, cell));
            let expected = graph.linear(0.0, terms);
            let constants = [self.count[i], self.mean[i], self.variance[i]];
            graph.add_local_loss(loss, &[expected, cv2, cv2], constants);
            graph.output("log_mean_weight", [expected]);
        }
    }
}
