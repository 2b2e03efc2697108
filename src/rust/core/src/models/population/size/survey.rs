//! The likelihood of a survey of sizes: tow by tow, or summed over each year.

use super::{Class, Life, Selectivity, Standing};
use crate::dynamics::{Graph, Node, Observations};
use crate::models::population::data::lognormal_loss;
use crate::models::population::Data;
use crate::observation::{Catch, Distribution, Link};
use serde::Deserialize;
use std::collections::BTreeMap;

/// A year's mean catch per km² in each category.
#[derive(Debug, Clone, Deserialize)]
pub struct YearlySurvey {
    pub year: usize,
    pub density: Vec<f64>,
    /// Of the log of their sum.
    pub sd: f64,
    pub sample_size: f64,
}

/// Fields named for a parameter hold its number.
#[derive(Debug, Clone, Deserialize)]
pub struct Survey {
    pub selectivity: Selectivity,
    /// Whether catches are in kg and not in numbers.
    pub is_weight: bool,
    pub distribution: Distribution,
    /// Whether every tow must catch every category.
    pub is_certain: bool,
    /// For each tow.
    pub category: Vec<usize>,
    /// Absent where only yearly means are fitted.
    pub log_dispersion: Option<usize>,
    /// Animals are met in groups of this many, or singly without it.
    pub log_group_size: Option<usize>,
    pub yearly: Vec<YearlySurvey>,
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

impl Survey {
    pub(super) fn write(&self, graph: &mut Graph, data: &Data, life: &Life, years: &[Standing]) {
        let (log_q, shares) = (
            data.log_catchability(graph),
            self.selectivity.at_sizes(graph, life),
        );
        let members = |category: usize| {
            let classes = life.classes.iter().enumerate();
            classes.filter(move |(_, class)| class.category == category)
        };
        let mut log_seen = vec![log_q; life.n_categories()];
        for class in &life.classes {
            let log = graph.ln(shares[class.size]);
            log_seen[class.category] = graph.linear(0.0, [(1.0, log), (1.0, log_q)]);
        }
        // The log of the expected catch per km², in numbers or in kg.
        let log_density = |graph: &mut Graph, [year, cell, category]: [usize; 3], in_kg: bool| {
            let weight = |class: &Class| if in_kg { class.weight } else { 1.0 };
            let (offset, log) = match members(category).collect::<Vec<_>>()[..] {
                [(k, class)] => (weight(class).ln(), years[year].log_numbers[cell][k]),
                ref several => {
                    let numbers = &years[year].numbers[cell];
                    let terms = several
                        .iter()
                        .map(|&(k, class)| (weight(class), numbers[k]));
                    let sum = graph.linear(0.0, terms);
                    (0.0, graph.ln(sum))
                }
            };
            graph.linear(offset, [(1.0, log), (1.0, log_seen[category])])
        };
        for survey in &self.yearly {
            let total: f64 = survey.density.iter().sum();
            let part = |category: usize| {
                let log = log_density(graph, [survey.year, 0, category], self.is_weight);
                graph.exp(log)
            };
            let parts: Vec<Node> = (0..survey.density.len()).map(part).collect();
            let share = graph.linear(0.0, parts.iter().map(|&part| (1.0 / total, part)));
            let inputs = [share, graph.constant(0.0), graph.constant(survey.sd.ln())];
            let loss = graph.formula(lognormal_loss, &inputs, [total, 0.0, 0.0]);
            graph.add_loss(1.0, loss);
            add_composition(graph, &parts, &survey.density, survey.sample_size);
        }
        if !graph.is_for_fitting {
            self.output_expected(graph, life, years, &log_seen);
        }
        if let Some(dispersion) = self.log_dispersion {
            self.add_tows(graph, data, dispersion, log_density);
        }
    }

    /// What the survey expects per km², for each cell, then category, then year.
    fn output_expected(
        &self,
        graph: &mut Graph,
        life: &Life,
        years: &[Standing],
        log_seen: &[Node],
    ) {
        let seen: Vec<Node> = log_seen.iter().map(|&log| graph.exp(log)).collect();
        for standing in years {
            for (category, &seen) in seen.iter().enumerate() {
                let counted = |class: &Class| {
                    f64::from(class.category == category)
                        * if self.is_weight { class.weight } else { 1.0 }
                };
                for density in life.weighted(graph, &standing.numbers, counted) {
                    let expected = graph.sum([(seen, density)]);
                    graph.output("survey_density", [expected]);
                }
            }
        }
    }

    /// The predictors are the logs of groups per km² and of what a group adds to the catch.
    fn add_tows(
        &self,
        graph: &mut Graph,
        data: &Data,
        dispersion: usize,
        log_density: impl Fn(&mut Graph, [usize; 3], bool) -> Node,
    ) {
        let (zero, unit) = (graph.constant(0.0), graph.identity(1));
        let log_group = self.log_group_size.map_or(zero, |j| graph.parameter(j));
        let (log_sd, tows) = (graph.parameter(dispersion), &data.tows);
        let (sd, mut stations) = (graph.exp(log_sd), BTreeMap::new());
        let tow = |i: usize| {
            let key = [tows.year[i], tows.cell[i], self.category[i]];
            let mut predictors = *stations.entry(key).or_insert_with(|| {
                let numbers = log_density(graph, key, false);
                let groups = graph.linear(0.0, [(1.0, numbers), (-1.0, log_group)]);
                if !self.is_weight {
                    return [groups, log_group];
                }
                let biomass = log_density(graph, key, true);
                [groups, graph.linear(0.0, [(1.0, biomass), (-1.0, groups)])]
            });
            if self.distribution == Distribution::LognormalPoisson {
                let effect = graph.normal_effects(&unit)[0];
                predictors[1] = graph.sum([(sd, effect)]);
            }
            let catch = Catch::new(tows.amount[i], tows.swept[i], self.is_certain);
            (predictors, catch)
        };
        let tows = (0..tows.amount.len()).map(tow).collect();
        graph.add_survey(Observations {
            link: Link::Poisson,
            distribution: self.distribution,
            dispersion: vec![log_sd],
            tows,
        });
    }
}
