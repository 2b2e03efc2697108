//! A fleet's fishing mortality by cell and year, and the likelihood of its catches.

use super::life::{Class, Life};
use crate::dynamics::{Arithmetic, Formula, Graph, Node};
use crate::models::population::data::{
    add_composition, lognormal_loss, loss_over, normal_loss, Data,
};
use crate::models::population::{mortality::spread, selectivity::Selectivity};
use crate::observation::jet::Scalar;
use crate::observation::special::log_normal_cdf_derivatives;
use serde::Deserialize;

/// The mean and standard deviation of a vague prior on each `log f` that starts a random walk. The
/// catch stops rising with `f`, so that without one a rate could run off to infinity.
const FIRST_RATE: [f64; 3] = [-2.0, 3.0, 0.0];

/// A year's fully selected fishing mortality. Starts are logs.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rate {
    /// One for each cell that has a catch, a step of a random walk from that cell's last.
    Local { cells: Vec<usize>, start: Vec<f64> },
    /// One for the year, times each cell's effort.
    Shared { effort: Vec<f64>, start: f64 },
}

/// A year's catch in one cell, or in all of them.
#[derive(Debug, Clone, Deserialize)]
pub struct CatchRecord {
    pub cell: Option<usize>,
    /// Whether it is in kg and not in numbers.
    pub is_weight: bool,
    /// For each size, or one for them all.
    pub amounts: Vec<f64>,
    /// A zero among sizes means less than this.
    pub least: f64,
    /// If given, the sizes are a multinomial sample of this many, beside a lognormal total.
    pub sample_size: Option<f64>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Fleet {
    pub selectivity: Selectivity,
    /// For each year.
    pub rates: Vec<Rate>,
    pub records: Vec<Vec<CatchRecord>>,
    /// Of the log of a catch of all sizes.
    pub catch_sd: f64,
    /// The parameter of the random walks, if any takes a step.
    pub log_sigma_fishing: Option<usize>,
    /// The parameter for the error in a catch of one size. Without it, that error is `catch_sd`.
    pub log_sigma_catch: Option<usize>,
}

/// A fleet, part of the way through the years.
pub(super) struct Fishing<'a> {
    fleet: &'a Fleet,
    life: &'a Life,
    /// For each class.
    pub selectivity: Vec<Node>,
    log_sigma_fishing: Option<Node>,
    /// The last year in which each cell had a rate of its own, and the log of that rate.
    latest: std::collections::BTreeMap<usize, (usize, Node)>,
}

impl Fleet {
    pub(super) fn begin<'a>(&'a self, graph: &mut Graph, life: &'a Life) -> Fishing<'a> {
        let (shares, zero) = (
            self.selectivity.at_sizes(graph, &life.sizes),
            graph.constant(0.0),
        );
        let own = |class: &Class| {
            if class.is_fished {
                shares[class.size]
            } else {
                zero
            }
        };
        Fishing {
            fleet: self,
            life,
            selectivity: life.classes.iter().map(own).collect(),
            log_sigma_fishing: self.log_sigma_fishing.map(|j| graph.parameter(j)),
            latest: Default::default(),
        }
    }
}

fn add_vague_prior(graph: &mut Graph, log_rate: Node) {
    let prior: Formula = |[log, ..], [mean, sd, _]| normal_loss(log + -mean, sd);
    graph.add_local_loss(prior, &[log_rate], FIRST_RATE);
}

impl Fishing<'_> {
    fn local_rate(&mut self, graph: &mut Graph, year: usize, cell: usize, start: f64) -> Node {
        let log = graph.effect(start);
        match (
            self.latest.insert(cell, (year, log)),
            self.log_sigma_fishing,
        ) {
            (Some((last_year, last)), Some(log_sd)) => {
                graph.add_walk_step([last, log], year - last_year, log_sd)
            }
            _ => add_vague_prior(graph, log),
        }
        graph.exp(log)
    }

    /// The fully selected fishing mortality in each cell.
    pub fn rates(&mut self, graph: &mut Graph, data: &Data, year: usize) -> Vec<Node> {
        let mut full = vec![graph.constant(0.0); data.n_cells()];
        match &self.fleet.rates[year] {
            Rate::Local { cells, start } => {
                for (&cell, &start) in cells.iter().zip(start) {
                    full[cell] = self.local_rate(graph, year, cell, start);
                }
            }
            Rate::Shared { effort, start } => {
                let log = graph.unanchored_effect(*start);
                add_vague_prior(graph, log);
                let scale = graph.exp(log);
                full = spread(graph, effort, scale);
            }
        }
        let mean = data.total(graph, &full, data.area.iter().sum());
        graph.output("scale", [mean]);
        graph.output("fishing", full.iter().copied());
        full
    }

    /// Fits a year's catches, given the numbers per km² that the fleet lands.
    pub fn fit(&self, graph: &mut Graph, data: &Data, year: usize, landed: &[Node]) {
        for record in &self.fleet.records[year] {
            self.fit_record(graph, data, record, landed);
        }
    }

    fn fit_record(&self, graph: &mut Graph, data: &Data, record: &CatchRecord, landed: &[Node]) {
        let cells = record.cell.map_or(0..data.n_cells(), |cell| cell..cell + 1);
        // Of one size or of all, as a multiple of `unit`.
        let expected = |graph: &mut Graph, size: Option<usize>, unit: f64| {
            let weight = |class: &Class| {
                let is_counted = class.is_fished && size.is_none_or(|size| size == class.size);
                f64::from(is_counted) * if record.is_weight { class.weight } else { 1.0 }
            };
            let terms = cells.clone().flat_map(|cell| {
                let weights = self.life.classes.iter().map(weight);
                let weights = weights.map(move |weight| weight * data.area[cell] / unit);
                weights.zip(landed[cell * self.life.classes.len()..].iter().copied())
            });
            graph.linear(0.0, terms)
        };
        let add = |graph: &mut Graph, size: Option<usize>, amount: f64, log_sd: Node| {
            let (loss, unit): (Formula, f64) = match amount > 0.0 {
                true => (lognormal_loss, amount),
                false => (below_limit_loss, record.least),
            };
            let inputs = [expected(graph, size, unit), graph.constant(0.0), log_sd];
            loss_over(cells.len())(graph, loss, &inputs, [unit, 0.0, 0.0]);
        };
        let (total, fixed) = (
            record.amounts.iter().sum(),
            graph.constant(self.fleet.catch_sd.ln()),
        );
        if record.amounts.len() == 1 || record.sample_size.is_some() {
            add(graph, None, total, fixed);
        } else {
            let log_sd = self.fleet.log_sigma_catch;
            let log_sd = log_sd.map_or(fixed, |j| graph.parameter(j));
            for (size, &amount) in record.amounts.iter().enumerate() {
                if self.selects(graph, size) {
                    add(graph, Some(size), amount, log_sd);
                }
            }
        }
        if let Some(count) = record.sample_size {
            let parts = (0..record.amounts.len()).map(|size| expected(graph, Some(size), total));
            let parts: Vec<Node> = parts.collect();
            add_composition(graph, &parts, &record.amounts, count);
        }
    }

    fn selects(&self, graph: &mut Graph, size: usize) -> bool {
        let (zero, mut classes) = (graph.constant(0.0), self.life.classes.iter().enumerate());
        classes.any(|(k, class)| class.size == size && self.selectivity[k] != zero)
    }
}

/// Of a lognormal catch that fell below a limit, given its mean as a multiple of that limit.
fn below_limit_loss([share, _, log_sd]: [Scalar; 3], _: [f64; 3]) -> Scalar {
    let sd = log_sd.exp();
    -(sd * 0.5 - share.ln() / sd).apply(log_normal_cdf_derivatives)
}
