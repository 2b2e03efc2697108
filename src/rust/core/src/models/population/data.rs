//! The ground and years of a population model, and the losses that models share.
//! Densities are per km², catches in kg.

use crate::dynamics::{Arithmetic, Formula, Graph, Node, Precision};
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
    pub n_years: usize,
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

/// The negative log of a normal density.
pub(super) fn normal_loss(residual: Scalar, sd: f64) -> Scalar {
    residual * residual * (0.5 / (sd * sd)) + (sd.ln() + half_log_tau())
}

/// Of a lognormal amount, given its mean as a multiple of that amount, and the log of its log's SD.
pub(super) fn lognormal_loss([share, _, log_sd]: [Scalar; 3], [amount, ..]: [f64; 3]) -> Scalar {
    let sd = log_sd.exp();
    normal_loss(sd * 0.5 - share.ln() / sd, 1.0) + log_sd + amount.ln()
}

/// The way to add the loss of a total over this many cells.
pub(super) fn loss_over(n_cells: usize) -> fn(&mut Graph, Formula, &[Node], [f64; 3]) {
    match n_cells {
        1 => Graph::add_local_loss,
        _ => Graph::add_wide_loss,
    }
}

/// Adds a multinomial likelihood, less its constant, for a sample of `count` in these proportions.
pub(super) fn add_composition(graph: &mut Graph, expected: &[Node], observed: &[f64], count: f64) {
    let all = graph.linear(0.0, expected.iter().map(|&part| (1.0, part)));
    let (log_all, total) = (graph.ln(all), observed.iter().sum::<f64>());
    for (&part, &amount) in expected.iter().zip(observed) {
        if amount > 0.0 {
            let log = graph.ln(part);
            let log_share = graph.linear(0.0, [(1.0, log), (-1.0, log_all)]);
            // The shares sum to one, so adding each changes the loss by a constant, and makes it convex.
            let loss = graph.formula(
                |[log, ..], [seen, ..]| log.exp() - log * seen + (seen * seen.ln() - seen),
                &[log_share],
                [amount / total, 0.0, 0.0],
            );
            graph.add_loss(count, loss);
        } else {
            let share = graph.formula(|[part, all, _], _| part / all, &[part, all], [0.0; 3]);
            graph.add_loss(count, share);
        }
    }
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

    /// Appends each stratum's total of a density to an output.
    pub(super) fn output_totals(&self, graph: &mut Graph, name: &'static str, density: &[Node]) {
        if graph.is_for_fitting {
            return;
        }
        let mut totals: Vec<Node> = Vec::new();
        for (index, areas) in self.strata.iter().enumerate() {
            // The whole stock is often a stratum too, and its moments are then wanted only once.
            let twin = self.strata[..index].iter().position(|other| other == areas);
            let terms = areas.iter().copied().zip(density.iter().copied());
            totals.push(twin.map_or_else(|| graph.linear(0.0, terms), |twin| totals[twin]));
        }
        graph.output(name, totals);
    }

    /// Appends a density to the second output, and its totals to the first.
    pub(super) fn output_year(
        &self,
        graph: &mut Graph,
        names: [&'static str; 2],
        density: &[Node],
    ) {
        self.output_totals(graph, names[0], density);
        graph.output(names[1], density.iter().copied());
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
