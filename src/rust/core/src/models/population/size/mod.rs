//! Size-structured dynamics. A *class* is a size, and a sex and maturity if the stock has them. In
//! each cell `n′ = (G (n ∘ exp(−m − v f)) + r) ∘ exp(ε)`, where `G` holds growth and maturation.
//!
//! The random effects are the log densities themselves, so that a year depends only on the last.

mod fishery;
mod forward;
mod life;
mod process;
mod survey;

pub use fishery::{CatchRecord, Fishery, Rate, Selectivity};
pub use life::{Class, Life, Timing};
pub use process::{Covariance, Process};
pub use survey::{Survey, YearlySurvey};

use super::data::Data;
use crate::dynamics::{Graph, Node};
use crate::Result;
use fishery::Fished;
use serde::Deserialize;

/// The mean recruits per km² in each year after the first.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Recruitment {
    /// The parameters that are their logs.
    Fixed(Vec<usize>),
    /// Their logs are normal, and the search for them begins at `start`.
    Random {
        log_median: usize,
        log_sd: usize,
        start: Vec<f64>,
    },
}

/// Fields named for a parameter hold its number.
#[derive(Debug, Clone, Deserialize)]
pub struct SizeStructured {
    pub life: Life,
    pub recruitment: Recruitment,
    /// The first year's log density in each of the survey's categories.
    pub log_initial: Vec<usize>,
    /// Absent in the model without space, whose dynamics are exact.
    pub process: Option<Process>,
    pub fishery: Fishery,
    pub survey: Survey,
}

/// A node for each cell, and within it each class.
type ByCell = Vec<Vec<Node>>;

/// The stock at the start of a year, per km².
struct Standing {
    log_numbers: ByCell,
    numbers: ByCell,
}

impl Recruitment {
    fn logs(&self, graph: &mut Graph) -> Vec<Node> {
        match self {
            Self::Fixed(numbers) => numbers.iter().map(|&j| graph.level(j)).collect(),
            Self::Random {
                log_median,
                log_sd,
                start,
            } => {
                let (median, log_sd) = (graph.level(*log_median), graph.parameter(*log_sd));
                let logs: Vec<Node> = start.iter().map(|&start| graph.effect(start)).collect();
                let deviation = |&log: &Node| graph.linear(0.0, [(1.0, log), (-1.0, median)]);
                let deviations: Vec<Node> = logs.iter().map(deviation).collect();
                let unit = graph.identity(logs.len());
                graph.add_normal(&deviations, &unit, log_sd);
                logs
            }
        }
    }
}

fn each(graph: &mut Graph, nodes: &ByCell, apply: fn(&mut Graph, Node) -> Node) -> ByCell {
    let cell = |nodes: &Vec<Node>| nodes.iter().map(|&node| apply(graph, node)).collect();
    nodes.iter().map(cell).collect()
}

impl SizeStructured {
    pub(super) fn write(&self, graph: &mut Graph, data: &Data) -> Result<()> {
        let log_recruits = self.recruitment.logs(graph);
        let recruits: Vec<Node> = log_recruits.iter().map(|&log| graph.exp(log)).collect();
        let initial: Vec<Node> = self.log_initial.iter().map(|&j| graph.level(j)).collect();
        let initial: Vec<Node> = initial.iter().map(|&log| graph.exp(log)).collect();
        let errors = self.process.as_ref();
        let errors = errors
            .map(|process| process.errors(graph, data, &self.life))
            .transpose()?;
        let selectivity = self.fishery.selectivity.at_classes(graph, &self.life);
        let mut fishing = self.fishery.begin(graph, &self.life, selectivity.clone());

        let (mut years, mut survivors): (Vec<Standing>, ByCell) = Default::default();
        for year in 0..data.catch.len() {
            let rates = fishing.rates(graph, data, year);
            let survival = self.life.survival(graph, &rates);
            let expect = |cell: usize| match year.checked_sub(1) {
                None => self.life.first_year(graph, &initial, &survival[cell]),
                Some(last) => self.life.grow(graph, &survivors[cell], recruits[last]),
            };
            let expected: ByCell = (0..data.n_cells()).map(expect).collect();
            let log_expected = each(graph, &expected, Graph::ln);
            let log_numbers = match &errors {
                Some(errors) => errors.disturb(graph, year, &log_expected),
                None => log_expected.clone(),
            };
            let numbers = each(graph, &log_numbers, Graph::exp);
            let standing = Standing {
                log_numbers,
                numbers,
            };
            let fished = fishing.take(graph, data, year, &standing.numbers, &rates, &survival);
            if !graph.is_for_fitting {
                let arriving = year.checked_sub(1).map(|last| log_recruits[last]);
                self.output_year(graph, data, &standing, &fished);
                self.output_recruits(graph, data, &standing, &log_expected, arriving);
            }
            survivors = fished.survivors;
            years.push(standing);
        }
        self.survey.write(graph, data, &self.life, &years);
        self.output_unfished(graph, data, &recruits);
        let root = errors.map_or_else(Vec::new, |errors| errors.root(graph));
        forward::output_stock(graph, &self.life, &years, [recruits, selectivity, root]);
        Ok(())
    }

    fn output_year(&self, graph: &mut Graph, data: &Data, standing: &Standing, fished: &Fished) {
        let (life, numbers) = (&self.life, &standing.numbers);
        let biomass = life.weighted(graph, numbers, |class| class.weight);
        let spawners = life.weighted(graph, numbers, |class| class.weight * class.spawning);
        let catch = life.weighted(graph, &fished.caught, |class| class.weight);
        let all = life.weighted(graph, numbers, |_| 1.0);
        data.output_totals(graph, "total_numbers", &all);
        data.output_totals(graph, "biomass", &biomass);
        data.output_totals(graph, "spawning_biomass", &spawners);
        data.output_totals(graph, "catch", &catch);
        graph.output("biomass_density", biomass);
        for category in 0..life.n_categories() {
            let counted = |class: &Class| f64::from(class.category == category);
            let density = life.weighted(graph, numbers, counted);
            data.output_totals(graph, "numbers", &density);
            graph.output("numbers_density", density);
        }
        // The fishery knows sizes only, and takes no account of a sex that it leaves alone.
        for size in 0..life.sizes.len() {
            let open = |class: &Class| f64::from(class.size == size && class.is_fished);
            let unharmed = |class: &Class| open(class) * (-class.natural_mortality).exp();
            let in_kg = |class: &Class| open(class) * class.weight;
            let of_size = [
                ("caught_weight", life.weighted(graph, &fished.caught, in_kg)),
                ("caught", life.weighted(graph, &fished.caught, open)),
                ("spared", life.weighted(graph, &fished.survivors, open)),
                ("exposed", life.weighted(graph, numbers, unharmed)),
            ];
            for (name, density) in of_size {
                data.output_totals(graph, name, &density);
            }
        }
    }

    /// Recruits share their class's process error. The first year has none to report.
    fn output_recruits(
        &self,
        graph: &mut Graph,
        data: &Data,
        standing: &Standing,
        log_expected: &ByCell,
        log_mean: Option<Node>,
    ) {
        let mut in_cell = |(logs, expected): (&Vec<Node>, &Vec<Node>)| {
            let mut terms = Vec::new();
            for (k, class) in self.life.classes.iter().enumerate() {
                if let (Some(mean), true) = (log_mean, class.recruits > 0.0) {
                    let log = graph.linear(0.0, [(1.0, mean), (1.0, logs[k]), (-1.0, expected[k])]);
                    terms.push((class.recruits, graph.exp(log)));
                }
            }
            graph.linear(0.0, terms)
        };
        let cells = standing.log_numbers.iter().zip(log_expected);
        let density: Vec<Node> = cells.map(&mut in_cell).collect();
        data.output_totals(graph, "recruitment", &density);
    }

    fn output_unfished(&self, graph: &mut Graph, data: &Data, recruits: &[Node]) {
        let share = self.life.unfished_biomass_per_recruit() / recruits.len() as f64;
        let density = graph.linear(0.0, recruits.iter().map(|&recruits| (share, recruits)));
        data.output_totals(graph, "unfished", &vec![density; data.n_cells()]);
    }
}
