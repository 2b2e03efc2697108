//! The likelihood of any model's surveys: tow by tow, or as a series of yearly means.

use super::data::{add_composition, lognormal_loss, loss_over, Data};
use super::quantity::{square_plus, Deviation, Positive, SharedError, SharedErrors};
use super::selectivity::Selectivity;
use super::weights::Weights;
use crate::dynamics::{Arithmetic, Graph, Node, Observations, Source};
use crate::observation::{Catch, Distribution, Link};
use serde::Deserialize;
use std::collections::BTreeMap;

/// Added to a dispersion that is a square, since its log must exist.
const LEAST_DISPERSION: f64 = 1e-10;

#[derive(Debug, Clone, Deserialize)]
pub struct Survey {
    pub catchability: Positive,
    /// Of a yearly error in its log, which leaves its mean as it is.
    pub catchability_sd: Option<Deviation>,
    /// Without one it sees every size alike.
    pub selectivity: Option<Selectivity>,
    /// Whether catches are in kg and not in numbers.
    pub is_weight: bool,
    pub samples: Samples,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Samples {
    Tows(Box<Tows>),
    Series(Vec<YearlyMean>),
}

#[derive(Debug, Clone, Deserialize)]
pub struct Tows {
    pub cell: Vec<usize>,
    pub year: Vec<usize>,
    pub category: Vec<usize>,
    pub amount: Vec<f64>,
    pub swept: Vec<f64>,
    pub distribution: Distribution,
    pub dispersion: Dispersion,
    pub encounter: Encounter,
    /// Without it, groups have one size, and the share of empty tows alone tells the density.
    pub schooling: Option<Schooling>,
    /// Of an error in what the tows of one cell and year see, which leaves no trace in the stock.
    pub availability_sd: Option<Deviation>,
    pub weights: Option<Weights>,
}

/// How the size of groups varies, while the catch that a tow expects stays the same.
#[derive(Debug, Clone, Deserialize)]
pub struct Schooling {
    /// The parameter: the slope of log size in log density.
    pub power: usize,
    /// The log density at which that slope has no effect.
    pub log_typical: f64,
    /// In log size.
    pub errors: Vec<SharedError>,
}

/// The numbers of a distribution's parameters.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Dispersion {
    Logs(Vec<usize>),
    /// Free in sign, so that they may vanish.
    Roots(Vec<usize>),
}

/// A tow is empty if it meets none of a Poisson number of groups. Values are numbers of parameters.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Encounter {
    /// The distribution alone gives any zeros.
    Certain,
    /// Animals are met singly.
    Singly,
    LogGroupSize(usize),
    /// The inverse of that size.
    LogRate(usize),
}

/// A year's mean catch per km² over the ground, in each category.
#[derive(Debug, Clone, Deserialize)]
pub struct YearlyMean {
    pub year: usize,
    pub density: Vec<f64>,
    /// Of the log of their sum.
    pub sd: f64,
    /// Of their multinomial composition.
    pub sample_size: f64,
}

/// A density that a survey may ask of a stock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Station {
    pub year: usize,
    pub cell: usize,
    pub category: usize,
    /// Otherwise in numbers, for a model that has them.
    pub in_kg: bool,
}

/// A stock as its surveys see it.
pub(super) struct Census<'a> {
    log_density: &'a dyn Fn(&mut Graph, Station) -> Node,
    /// The middle of each size class, and each category's size class.
    sizes: (&'a [f64], &'a [usize]),
    asked: BTreeMap<Station, Node>,
}

impl<'a> Census<'a> {
    /// Of a stock that is one category.
    pub fn new(log_density: &'a dyn Fn(&mut Graph, Station) -> Node) -> Self {
        Self {
            log_density,
            sizes: (&[0.0], &[0]),
            asked: BTreeMap::new(),
        }
    }

    pub fn with_sizes(self, middles: &'a [f64], of_category: &'a [usize]) -> Self {
        let sizes = (middles, of_category);
        Self { sizes, ..self }
    }

    fn log(&mut self, graph: &mut Graph, [year, cell, category]: [usize; 3], in_kg: bool) -> Node {
        let station = Station {
            year,
            cell,
            category,
            in_kg,
        };
        *(self.asked.entry(station)).or_insert_with(|| (self.log_density)(graph, station))
    }

    /// Adds the surveys' likelihood.
    pub fn fit(mut self, graph: &mut Graph, data: &Data, surveys: &[Survey]) {
        for (number, survey) in surveys.iter().enumerate() {
            graph.source = Source::Survey(number);
            // Surveys that share a parameter share its one prior.
            let is_shared = |other: &Survey| other.catchability == survey.catchability;
            if !surveys[..number].iter().any(is_shared) {
                survey.catchability.add_prior(graph);
            }
            let log_seen = self.log_seen(graph, survey);
            let errors = survey.yearly_errors(graph, data.n_years);
            let in_year = |error: &Option<Node>| {
                let with_error = |&seen: &Node| {
                    error.map_or(seen, |error| graph.linear(0.0, [(1.0, seen), (1.0, error)]))
                };
                log_seen.iter().map(with_error).collect()
            };
            let by_year: Vec<Vec<Node>> = errors.iter().map(in_year).collect();
            match &survey.samples {
                Samples::Tows(tows) => self.fit_tows(graph, tows, survey.is_weight, &by_year),
                Samples::Series(years) => years.iter().for_each(|mean| {
                    self.fit_mean(graph, data, mean, survey.is_weight, &by_year[mean.year])
                }),
            }
            if !graph.is_for_fitting {
                let zero = graph.constant(0.0);
                let errors = errors.iter().map(|error| error.unwrap_or(zero));
                graph.output("catchability_error", errors);
                self.output_seen(graph, data, survey, &log_seen);
            }
        }
    }

    /// The log of the share of each category that a survey sees.
    fn log_seen(&self, graph: &mut Graph, survey: &Survey) -> Vec<Node> {
        let log_q = survey.catchability.log(graph);
        let Some(selectivity) = &survey.selectivity else {
            return vec![log_q; self.sizes.1.len()];
        };
        let shares = selectivity.at_sizes(graph, self.sizes.0);
        let logs = graph.logs(&shares);
        let seen = |&size: &usize| graph.linear(0.0, [(1.0, logs[size]), (1.0, log_q)]);
        self.sizes.1.iter().map(seen).collect()
    }

    /// Appends what a survey expects per km², for each cell, then category, then year, and each
    /// year's total. One that counts and weighs is taken in kg.
    fn output_seen(&mut self, graph: &mut Graph, data: &Data, survey: &Survey, log_seen: &[Node]) {
        let weighs = matches!(&survey.samples, Samples::Tows(tows) if tows.weights.is_some());
        for year in 0..data.n_years {
            let mut totals = Vec::new();
            for (category, &seen) in log_seen.iter().enumerate() {
                let (key, in_kg) = ([year, category], survey.is_weight || weighs);
                let density = self.seen(graph, data, key, in_kg, seen);
                totals.push((1.0, data.total(graph, &density, 1.0)));
                graph.output("survey_density", density);
            }
            let total = graph.linear(0.0, totals);
            graph.output("survey_total", [total]);
        }
    }

    /// What a survey sees in each cell.
    fn seen(
        &mut self,
        graph: &mut Graph,
        data: &Data,
        [year, category]: [usize; 2],
        in_kg: bool,
        log_seen: Node,
    ) -> Vec<Node> {
        let in_cell = |cell: usize| {
            let log = self.log(graph, [year, cell, category], in_kg);
            let log = graph.linear(0.0, [(1.0, log), (1.0, log_seen)]);
            graph.exp(log)
        };
        (0..data.n_cells()).map(in_cell).collect()
    }

    fn fit_mean(
        &mut self,
        graph: &mut Graph,
        data: &Data,
        mean: &YearlyMean,
        in_kg: bool,
        log_seen: &[Node],
    ) {
        let part = |(category, &log_seen): (usize, &Node)| {
            let density = self.seen(graph, data, [mean.year, category], in_kg, log_seen);
            data.total(graph, &density, data.area.iter().sum())
        };
        let parts: Vec<Node> = log_seen.iter().enumerate().map(part).collect();
        let total: f64 = mean.density.iter().sum();
        let share = graph.linear(0.0, parts.iter().map(|&part| (1.0 / total, part)));
        let inputs = [share, graph.constant(0.0), graph.constant(mean.sd.ln())];
        loss_over(data.n_cells())(graph, lognormal_loss, &inputs, [total, 0.0, 0.0]);
        if parts.len() > 1 {
            add_composition(graph, &parts, &mean.density, mean.sample_size);
        }
    }

    /// The predictors are the logs of groups per km² and of what a group adds to the catch.
    fn fit_tows(&mut self, graph: &mut Graph, tows: &Tows, in_kg: bool, log_seen: &[Vec<Node>]) {
        let (dispersion, unit) = (tows.dispersion.logs(graph), graph.identity(1));
        let tow_sd =
            (tows.distribution == Distribution::LognormalPoisson).then(|| graph.exp(dispersion[0]));
        let log_group = tows.encounter.log_group_size(graph);
        let (certain, mut stations) = (tows.encounter == Encounter::Certain, BTreeMap::new());
        let schooling = tows.schooling.as_ref();
        let mut errors = SharedErrors::new(schooling.map_or(&[], |own| &own.errors));
        let tow = |i: usize| {
            let (key, seen) = (
                [tows.year[i], tows.cell[i], tows.category[i]],
                log_seen[tows.year[i]][tows.category[i]],
            );
            let mut predictors = *stations.entry(key).or_insert_with(|| {
                let amount = self.log(graph, key, in_kg);
                let seen = tows.availability_sd.map_or(seen, |sd| {
                    let error = sd.log_factor(graph);
                    graph.linear(0.0, [(1.0, seen), (1.0, error)])
                });
                // Only their sum matters then.
                if certain && tow_sd.is_none() {
                    return [amount, seen];
                }
                if let Some(own) = schooling {
                    let density = graph.linear(-own.log_typical, [(1.0, amount), (1.0, seen)]);
                    let mut size = errors.at(graph, key[0], key[1]);
                    let power = graph.parameter(own.power);
                    size.extend([(1.0, log_group), (1.0, graph.sum([(power, density)]))]);
                    let size = graph.linear(0.0, size);
                    let groups = graph.linear(own.log_typical, [(1.0, density), (-1.0, size)]);
                    return [groups, size];
                }
                let numbers = self.log(graph, key, false);
                let groups = graph.linear(0.0, [(1.0, numbers), (1.0, seen), (-1.0, log_group)]);
                if amount == numbers {
                    return [groups, log_group];
                }
                let weight = [(1.0, amount), (-1.0, numbers), (1.0, log_group)];
                [groups, graph.linear(0.0, weight)]
            });
            if let Some(sd) = tow_sd {
                let effect = graph.normal_effects(&unit)[0];
                predictors[1] = graph.sum([(sd, effect)]);
            }
            (
                predictors,
                Catch::new(tows.amount[i], tows.swept[i], certain),
            )
        };
        let observations = Observations {
            tows: (0..tows.amount.len()).map(tow).collect(),
            link: Link::Poisson,
            distribution: tows.distribution,
            dispersion,
        };
        graph.add_survey(observations);
        if let (Some(weights), Source::Survey(number)) = (&tows.weights, graph.source) {
            graph.source = Source::MeanWeights(number);
            weights.fit(graph, |graph, year, cell| {
                let [kg, numbers] = [true, false].map(|kg| self.log(graph, [year, cell, 0], kg));
                graph.linear(0.0, [(1.0, kg), (-1.0, numbers)])
            });
        }
    }
}

impl Survey {
    /// The error in log catchability of each year that has one.
    fn yearly_errors(&self, graph: &mut Graph, n_years: usize) -> Vec<Option<Node>> {
        let is_surveyed = |year: usize| match &self.samples {
            Samples::Tows(tows) => tows.year.contains(&year),
            Samples::Series(means) => means.iter().any(|mean| mean.year == year),
        };
        let error = |year: usize| {
            let deviation = self.catchability_sd.filter(|_| is_surveyed(year))?;
            Some(deviation.log_factor(graph))
        };
        (0..n_years).map(error).collect()
    }
}

impl Dispersion {
    fn logs(&self, graph: &mut Graph) -> Vec<Node> {
        match self {
            Self::Logs(numbers) => numbers.iter().map(|&j| graph.parameter(j)).collect(),
            Self::Roots(numbers) => {
                let square = |&root: &usize| square_plus(graph, root, LEAST_DISPERSION);
                let squares: Vec<Node> = numbers.iter().map(square).collect();
                graph.logs(&squares)
            }
        }
    }
}

impl Encounter {
    fn log_group_size(self, graph: &mut Graph) -> Node {
        match self {
            Self::Certain | Self::Singly => graph.constant(0.0),
            Self::LogGroupSize(number) => graph.parameter(number),
            Self::LogRate(number) => {
                let log_rate = graph.parameter(number);
                graph.linear(0.0, [(-1.0, log_rate)])
            }
        }
    }
}
