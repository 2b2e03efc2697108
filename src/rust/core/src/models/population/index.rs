//! Series without tows, each in proportion to the whole stock's biomass.

use super::data::{loss_over, Data};
use super::quantity::{square_plus, Positive};
use crate::dynamics::{Arithmetic, Graph, Node, Source};
use crate::observation::jet::Scalar;
use crate::observation::special::half_log_tau;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
pub struct Index {
    pub catchability: Positive,
    /// The parameter for the error of a log value beyond its `sd`; free in sign.
    pub extra_sd: usize,
    pub values: Vec<IndexValue>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct IndexValue {
    pub year: usize,
    /// How far through the year, from zero to one.
    pub timing: f64,
    pub value: f64,
    pub sd: f64,
}

/// Of a lognormal value, given the log of its median and the variance of its log.
fn index_loss([log_median, _, variance]: [Scalar; 3], [log, ..]: [f64; 3]) -> Scalar {
    let error = log_median + -log;
    (error * error / variance + variance.ln()) * 0.5 + half_log_tau()
}

/// Adds the series' likelihood, given the state at the start of every year and at the end of the
/// last. Outputs the log of what each series expects at those times as `log_index`.
pub(super) fn fit_indices(graph: &mut Graph, data: &Data, indices: &[Index], stock: &[Vec<Node>]) {
    let log_total = |density: &Vec<Node>| {
        let total = data.total(graph, density, 1.0);
        graph.ln(total)
    };
    let logs: Vec<Node> = stock.iter().map(log_total).collect();
    for (number, index) in indices.iter().enumerate() {
        graph.source = Source::Index(number);
        index.catchability.add_prior(graph);
        let log_q = index.catchability.log(graph);
        let seen = |&log: &Node| graph.linear(0.0, [(1.0, log_q), (1.0, log)]);
        let seen: Vec<Node> = logs.iter().map(seen).collect();
        for own in &index.values {
            let (from, to) = (seen[own.year], seen[own.year + 1]);
            let terms = [(1.0 - own.timing, from), (own.timing, to)];
            let inputs = [
                graph.linear(0.0, terms),
                graph.constant(0.0),
                square_plus(graph, index.extra_sd, own.sd * own.sd),
            ];
            loss_over(data.n_cells())(graph, index_loss, &inputs, [own.value.ln(), 0.0, 0.0]);
        }
        graph.output("log_index", seen);
    }
}
