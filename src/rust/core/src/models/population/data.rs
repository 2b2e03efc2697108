//! The data and parameters that every population model has. Densities are per km², catches in kg.

use crate::dynamics::{Graph, Node, Precision};
use crate::observation::jet::Scalar;
use crate::observation::special::half_log_tau;
use crate::space::Mesh;
use crate::Result;
use serde::Deserialize;

/// Fields named for a parameter hold its number.
#[derive(Debug, Clone, Deserialize)]
pub struct Data {
    /// Each cell's area.
    pub area: Vec<f64>,
    /// For each stratum, the area of each cell that is in it.
    pub strata: Vec<Vec<f64>>,
    /// Absent in a model without space, which has one cell.
    pub space: Option<Space>,
    /// For each year.
    pub catch: Vec<f64>,
    pub catch_sd: f64,
    pub catchability: Catchability,
    pub tows: Tows,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Space {
    /// Its first vertices are the cells, in order.
    pub mesh: Mesh,
    /// `log κ`, then any anisotropy.
    pub shape: Vec<usize>,
    /// Free in sign; absent in a model with no persistent field.
    pub sigma_omega: Option<usize>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Catchability {
    Fixed(f64),
    /// The parameter is its log, with a normal prior.
    Prior {
        parameter: usize,
        median: f64,
        sd: f64,
    },
}

#[derive(Debug, Clone, Deserialize)]
pub struct Tows {
    pub cell: Vec<usize>,
    pub year: Vec<usize>,
    pub amount: Vec<f64>,
    pub swept: Vec<f64>,
}

/// The negative log of a normal density.
pub(super) fn normal_loss(residual: Scalar, sd: f64) -> Scalar {
    residual * residual * (0.5 / (sd * sd)) + (sd.ln() + half_log_tau())
}

/// Of a lognormal amount, given its mean as a multiple of that amount, and the log of its log's SD.
pub(super) fn lognormal_loss([share, _, log_sd]: [Scalar; 3], [amount, ..]: [f64; 3]) -> Scalar {
    let sd = log_sd.exp();
    normal_loss(sd * 0.5 - share.ln() / sd, 1.0) + log_sd + amount.ln()
}

impl Data {
    pub fn n_cells(&self) -> usize {
        self.area.len()
    }

    pub(super) fn precision(&self, graph: &mut Graph) -> Result<Precision> {
        match &self.space {
            Some(space) => graph.matern(&space.mesh, space.shape.clone()),
            None => Ok(graph.identity(1)),
        }
    }

    /// The persistent field `ω` in each cell, which is also the output `productivity`.
    pub(super) fn productivity(&self, graph: &mut Graph, precision: &Precision) -> Vec<Node> {
        let omega = match self.space.as_ref().and_then(|space| space.sigma_omega) {
            Some(sigma_omega) => {
                let (effects, sd) = (
                    graph.normal_effects(precision),
                    graph.parameter(sigma_omega),
                );
                effects[..self.n_cells()]
                    .iter()
                    .map(|&effect| graph.sum([(sd, effect)]))
                    .collect()
            }
            None => vec![graph.constant(0.0)],
        };
        graph.output("productivity", omega.iter().copied());
        omega
    }

    pub(super) fn log_catchability(&self, graph: &mut Graph) -> Node {
        match self.catchability {
            Catchability::Fixed(value) => graph.constant(value.ln()),
            Catchability::Prior {
                parameter,
                median,
                sd,
            } => {
                let log = graph.parameter(parameter);
                let prior = graph.formula(
                    |[x, ..], [mean, sd, _]| normal_loss(x + -mean, sd),
                    &[log],
                    [median.ln(), sd, 0.0],
                );
                graph.add_loss(1.0, prior);
                log
            }
        }
    }

    /// Appends each stratum's total of a density to an output.
    pub(super) fn output_totals(&self, graph: &mut Graph, name: &'static str, density: &[Node]) {
        let mut totals: Vec<Node> = Vec::new();
        for (index, areas) in self.strata.iter().enumerate() {
            // The whole stock is often a stratum too, and its moments are then wanted only once.
            let twin = self.strata[..index].iter().position(|other| other == areas);
            let terms = areas.iter().copied().zip(density.iter().copied());
            totals.push(twin.map_or_else(|| graph.linear(0.0, terms), |twin| totals[twin]));
        }
        graph.output(name, totals);
    }

    /// The whole stock's total of a density, as a multiple of `unit`.
    pub(super) fn total(&self, graph: &mut Graph, density: &[Node], unit: f64) -> Node {
        graph.linear(
            0.0,
            self.area
                .iter()
                .map(|area| area / unit)
                .zip(density.iter().copied()),
        )
    }
}
