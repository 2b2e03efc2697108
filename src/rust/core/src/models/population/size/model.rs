//! The fitted years of a size-structured stock, and what is reported of them.

use super::fleet::Fleet;
use super::life::{Biology, Class, Life};
use super::process::Process;
use crate::dynamics::{Arithmetic, Graph, Node};
use crate::linalg::dot;
use crate::models::population::step::{Chance, Dynamics, Forward, History, Population, Stock};
use crate::models::population::survey::{Census, Station, Survey};
use crate::models::population::{data::Data, mortality::Mortality};
use crate::Result;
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
    pub fleets: Vec<Fleet>,
}

/// A fitted year. Numbers are per km², for each cell and within it each class.
struct Year {
    state: Vec<Node>,
    log_expected: Vec<Node>,
    log_numbers: Vec<Node>,
    deaths: Mortality<Node>,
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

impl Population for SizeStructured {
    /// Its `productivity` is the yearly recruits, each fleet's selectivity and the root of `Θ`.
    fn write(&self, graph: &mut Graph, data: &Data, surveys: &[Survey]) -> Result<History<'_>> {
        let (life, n_cells) = (&self.life, data.n_cells());
        let log_recruits = self.recruitment.logs(graph);
        let initial: Vec<Node> = self.log_initial.iter().map(|&j| graph.level(j)).collect();
        let initial = graph.exps(&initial);
        let errors = self
            .process
            .as_ref()
            .map(|own| own.errors(graph, data, life));
        let errors = errors.transpose()?;
        let mut fleets: Vec<_> = self
            .fleets
            .iter()
            .map(|own| own.begin(graph, life))
            .collect();
        let biology = Biology {
            life,
            n_cells,
            recruits: graph.exps(&log_recruits),
            selectivity: fleets.iter().map(|own| own.selectivity.clone()).collect(),
        };

        let mut years: Vec<Year> = Vec::new();
        for year in 0..data.n_years {
            let fishing = fleets.iter_mut().map(|own| own.rates(graph, data, year));
            let fishing = fishing.collect();
            let deaths = biology.mortality(graph, fishing);
            let (mut log_expected, mut log_numbers): (Vec<Node>, Vec<Node>) = Default::default();
            let chance = Chance {
                like: year.checked_sub(1),
                disturb: &mut |graph: &mut Graph, expected: Vec<Node>| {
                    let disturbed = errors
                        .as_ref()
                        .map(|own| own.disturb(graph, year, &expected));
                    log_numbers = disturbed.unwrap_or_else(|| expected.clone());
                    log_expected = expected;
                    log_numbers.clone()
                },
            };
            let state = if let Some(last) = years.last() {
                biology.step(graph, &last.state, &last.deaths, chance)
            } else {
                let cells = deaths.survival.chunks(life.classes.len());
                let first = cells.flat_map(|survival| life.first_year(graph, &initial, survival));
                let first: Vec<Node> = first.collect();
                life.realise(graph, &first, chance)
            };
            let catch = biology.catch(graph, &state, &deaths);
            for (number, fleet) in fleets.iter().enumerate() {
                let landed = deaths.landed(graph, number, &catch[n_cells..]);
                fleet.fit(graph, data, year, &landed);
            }
            years.push(Year {
                state,
                log_expected,
                log_numbers,
                deaths,
            });
            if !graph.is_for_fitting {
                let arriving = year.checked_sub(1).map(|last| log_recruits[last]);
                self.output_year(graph, data, &years[year], &catch);
                self.output_recruits(graph, data, &years[year], arriving);
            }
        }
        self.fit_surveys(graph, data, surveys, &years);

        let share = life.unfished_biomass_per_recruit() / log_recruits.len() as f64;
        let unfished = graph.linear(0.0, biology.recruits.iter().map(|&each| (share, each)));
        data.output_totals(graph, "unfished", &vec![unfished; n_cells]);
        let root = errors.map_or_else(Vec::new, |errors| errors.root(graph));
        let productivity = [biology.recruits.clone(), biology.selectivity.concat(), root];
        graph.output("productivity", productivity.concat());
        graph.output("state", years[data.n_years - 1].state.clone());
        let years = years.into_iter().map(|year| (year.state, year.deaths));
        Ok(History::new(years.collect(), biology))
    }

    fn forward<'a>(&'a self, data: &'a Data, stock: &'a Stock) -> Result<Forward<'a>> {
        let n_classes = self.life.classes.len();
        let (recruits, rest) = stock.productivity.split_at(data.n_years - 1);
        let (selectivity, root) = rest.split_at(n_classes * self.fleets.len());
        let of_mean_one = |row: &[f64]| (-0.5 * dot(row, row), row.to_vec());
        Ok(Forward {
            dynamics: Box::new(Biology {
                life: &self.life,
                n_cells: data.n_cells(),
                recruits: recruits.to_vec(),
                selectivity: selectivity.chunks(n_classes).map(<[_]>::to_vec).collect(),
            }),
            errors: root.chunks(n_classes).map(of_mean_one).collect(),
            shared_sd: 0.0,
            typical_error: 0.0,
        })
    }
}

impl SizeStructured {
    fn fit_surveys(&self, graph: &mut Graph, data: &Data, surveys: &[Survey], years: &[Year]) {
        let (life, n_cells, sizes) = (&self.life, data.n_cells(), self.life.category_sizes());
        let counted = |class: &Class, category: usize, in_kg: bool| {
            f64::from(class.category == category) * if in_kg { class.weight } else { 1.0 }
        };
        let log_density = |graph: &mut Graph, at: Station| {
            let weights = life
                .classes
                .iter()
                .map(|own| counted(own, at.category, at.in_kg));
            let members = weights.zip(at.cell * life.classes.len()..);
            let members: Vec<_> = members.filter(|&(weight, _)| weight > 0.0).collect();
            let year = &years[at.year];
            match members[..] {
                [(1.0, k)] => year.log_numbers[k],
                [(weight, k)] => graph.linear(weight.ln(), [(1.0, year.log_numbers[k])]),
                _ => {
                    let terms = members.iter().map(|&(w, k)| (w, year.state[n_cells + k]));
                    let sum = graph.linear(0.0, terms);
                    graph.ln(sum)
                }
            }
        };
        let census = Census::new(&log_density).with_sizes(&life.sizes, &sizes);
        census.fit(graph, data, surveys);
    }

    fn output_year(&self, graph: &mut Graph, data: &Data, year: &Year, catch: &[Node]) {
        let (life, (biomass, numbers)) = (&self.life, year.state.split_at(data.n_cells()));
        let (catch, caught) = catch.split_at(data.n_cells());
        let spawners = life.weighted(graph, numbers, |class| class.weight * class.spawning);
        let all = life.weighted(graph, numbers, |_| 1.0);
        data.output_totals(graph, "total_numbers", &all);
        data.output_year(graph, ["biomass", "biomass_density"], biomass);
        data.output_totals(graph, "spawning_biomass", &spawners);
        data.output_totals(graph, "catch", catch);
        for category in 0..self.log_initial.len() {
            let counted = |class: &Class| f64::from(class.category == category);
            let density = life.weighted(graph, numbers, counted);
            data.output_year(graph, ["numbers", "numbers_density"], &density);
        }
        // The fishery knows sizes only, and takes no account of a sex that it leaves alone.
        let survivors = year.deaths.survivors(graph, numbers);
        for size in 0..life.sizes.len() {
            let open = |class: &Class| f64::from(class.size == size && class.is_fished);
            let unharmed = |class: &Class| open(class) * (-class.natural_mortality).exp();
            let in_kg = |class: &Class| open(class) * class.weight;
            let of_size = [
                ("caught_weight", life.weighted(graph, caught, in_kg)),
                ("caught", life.weighted(graph, caught, open)),
                ("spared", life.weighted(graph, &survivors, open)),
                ("exposed", life.weighted(graph, numbers, unharmed)),
            ];
            for (name, density) in of_size {
                data.output_totals(graph, name, &density);
            }
        }
    }

    /// Recruits share their class's process error. The first year has none to report.
    fn output_recruits(&self, graph: &mut Graph, data: &Data, year: &Year, log_mean: Option<Node>) {
        let (zero, classes) = (graph.constant(0.0), self.life.classes.iter().cycle());
        let arrived = |(k, class): (usize, &Class)| match log_mean {
            Some(mean) if class.recruits > 0.0 => {
                let (own, expected) = (year.log_numbers[k], year.log_expected[k]);
                let log = graph.linear(0.0, [(1.0, mean), (1.0, own), (-1.0, expected)]);
                graph.exp(log)
            }
            _ => zero,
        };
        let arrived: Vec<Node> = (0..year.log_numbers.len())
            .zip(classes)
            .map(arrived)
            .collect();
        let density = self.life.weighted(graph, &arrived, |class| class.recruits);
        data.output_totals(graph, "recruitment", &density);
    }
}
