//! The likelihood of any model's surveys: tow by tow, or as a series of yearly means.

use super::data::{add_composition, lognormal_loss, loss_over, normal_loss, Data};
use super::selectivity::Selectivity;
use crate::dynamics::{Arithmetic, Formula, Graph, Node, Observations, Source};
use crate::observation::jet::Scalar;
use crate::observation::special::half_log_tau;
use crate::observation::{Catch, Distribution, Link};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};

/// Added to a dispersion that is a square, since its log must exist.
const LEAST_DISPERSION: f64 = 1e-10;

#[derive(Debug, Clone, Deserialize)]
pub struct Survey {
    pub catchability: Catchability,
    /// Without one it sees every size alike.
    pub selectivity: Option<Selectivity>,
    /// Whether catches are in kg and not in numbers.
    pub is_weight: bool,
    pub samples: Samples,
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
    pub weights: Option<Weights>,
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

/// The tows' mean weights, summarised for each cell and year that has any.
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

/// Of normal mean weights with a constant coefficient of variation.
fn weight_loss([log_weight, _, cv2]: [Scalar; 3], [count, mean, variance]: [f64; 3]) -> Scalar {
    let inverse = (-log_weight).exp();
    let error = inverse * mean + -1.0;
    let squares = error * error + inverse * inverse * variance;
    ((squares / cv2 + cv2.ln()) * 0.5 + log_weight + half_log_tau()) * count
}

fn square_plus(graph: &mut Graph, parameter: usize, floor: f64) -> Node {
    let root = graph.parameter(parameter);
    graph.formula(
        |[x, ..], [floor, ..]| x * x + floor,
        &[root],
        [floor, 0.0, 0.0],
    )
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

    /// Adds the surveys' likelihood. Returns for each the log of the share that it sees of each
    /// category.
    pub fn fit(mut self, graph: &mut Graph, data: &Data, surveys: &[Survey]) -> Vec<Vec<Node>> {
        let mut with_prior = BTreeSet::new();
        let fit = |(number, survey): (usize, &Survey)| {
            graph.source = Source::Survey(number);
            let log_q = survey.catchability.log(graph, &mut with_prior);
            let mut log_seen = vec![log_q; self.sizes.1.len()];
            if let Some(selectivity) = &survey.selectivity {
                let shares = selectivity.at_sizes(graph, self.sizes.0);
                let logs = graph.logs(&shares);
                for (seen, &size) in log_seen.iter_mut().zip(self.sizes.1) {
                    *seen = graph.linear(0.0, [(1.0, logs[size]), (1.0, log_q)]);
                }
            }
            match &survey.samples {
                Samples::Tows(tows) => self.fit_tows(graph, tows, survey.is_weight, &log_seen),
                Samples::Series(years) => years
                    .iter()
                    .for_each(|mean| self.fit_mean(graph, data, mean, survey.is_weight, &log_seen)),
            }
            log_seen
        };
        surveys.iter().enumerate().map(fit).collect()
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
            let in_cell = |cell: usize| {
                let log = self.log(graph, [mean.year, cell, category], in_kg);
                let log = graph.linear(0.0, [(1.0, log), (1.0, log_seen)]);
                graph.exp(log)
            };
            let density: Vec<Node> = (0..data.n_cells()).map(in_cell).collect();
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
    fn fit_tows(&mut self, graph: &mut Graph, tows: &Tows, in_kg: bool, log_seen: &[Node]) {
        let (dispersion, unit) = (tows.dispersion.logs(graph), graph.identity(1));
        let tow_sd =
            (tows.distribution == Distribution::LognormalPoisson).then(|| graph.exp(dispersion[0]));
        let log_group = tows.encounter.log_group_size(graph);
        let (certain, mut stations) = (tows.encounter == Encounter::Certain, BTreeMap::new());
        let tow = |i: usize| {
            let (key, seen) = (
                [tows.year[i], tows.cell[i], tows.category[i]],
                log_seen[tows.category[i]],
            );
            let mut predictors = *stations.entry(key).or_insert_with(|| {
                let amount = self.log(graph, key, in_kg);
                // Only their sum matters then.
                if certain && tow_sd.is_none() {
                    return [amount, seen];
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
            graph.as_source(Source::MeanWeights(number), |graph| {
                self.fit_weights(graph, weights)
            });
        }
    }

    fn fit_weights(&mut self, graph: &mut Graph, weights: &Weights) {
        let cv2 = square_plus(graph, weights.extra_cv, weights.sampling_cv.powi(2));
        for (i, (&year, &cell)) in weights.year.iter().zip(&weights.cell).enumerate() {
            let [biomass, numbers] = [true, false].map(|kg| self.log(graph, [year, cell, 0], kg));
            let log_weight = graph.linear(0.0, [(1.0, biomass), (-1.0, numbers)]);
            let constants = [weights.count[i], weights.mean[i], weights.variance[i]];
            graph.add_local_loss(weight_loss, &[log_weight, cv2, cv2], constants);
        }
    }
}

impl Catchability {
    /// Surveys that share a parameter share its one prior.
    fn log(self, graph: &mut Graph, with_prior: &mut BTreeSet<usize>) -> Node {
        match self {
            Self::Fixed(value) => graph.constant(value.ln()),
            Self::Prior {
                parameter,
                median,
                sd,
            } => {
                let log = graph.parameter(parameter);
                if with_prior.insert(parameter) {
                    let prior: Formula = |[x, ..], [mean, sd, _]| normal_loss(x + -mean, sd);
                    graph.add_prior(parameter, prior, [median.ln(), sd, 0.0]);
                }
                log
            }
        }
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
