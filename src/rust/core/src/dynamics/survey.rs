//! Survey tows in a graph. Tows with the same predictors form a *station*, which is one node.

use super::graph::{Graph, Node, Rule};
use crate::observation::jet::ALL;
use crate::observation::{Batches, Catch, Derivatives, Distribution, Family, Link};
use std::collections::BTreeMap;

pub struct Observations {
    pub link: Link,
    pub distribution: Distribution,
    pub dispersion: Vec<Node>,
    /// Each tow's two predictors, and its catch.
    pub tows: Vec<([Node; 2], Catch)>,
}

pub(super) struct Survey {
    pub observations: Observations,
    batches: Batches,
    station: Vec<usize>,
    n_stations: usize,
}

impl Graph {
    /// Adds the likelihood of the model's one survey.
    pub fn add_survey(&mut self, observations: Observations) {
        let mut stations = BTreeMap::new();
        let mut station = Vec::new();
        for &([first, second], _) in &observations.tows {
            let next = stations.len();
            let number = *stations.entry([first, second]).or_insert(next);
            station.push(number);
            if number < next {
                continue;
            }
            let rules = [Rule::Station(number), Rule::SecondDispersion(number)];
            for (k, rule) in rules
                .into_iter()
                .enumerate()
                .take(observations.dispersion.len().max(1))
            {
                let inputs = [
                    &[first, second],
                    observations.dispersion.get(k..=k).unwrap_or(&[]),
                ]
                .concat();
                let node = self.function(rule, &inputs);
                self.add_loss(1.0, node);
            }
        }
        let rows: Vec<_> = observations
            .tows
            .iter()
            .map(|&(_, catch)| (0, catch))
            .collect();
        let survey = Survey {
            observations,
            batches: Batches::new(&rows),
            station,
            n_stations: stations.len(),
        };
        assert!(self.survey.replace(survey).is_none());
    }
}

impl Survey {
    pub fn family<const N: usize>(&self, values: &[f64], varied: usize) -> Family<N> {
        let Observations {
            link,
            distribution,
            dispersion,
            ..
        } = &self.observations;
        let dispersion: Vec<f64> = dispersion.iter().map(|node| values[node.index()]).collect();
        Family::new(*link, *distribution, &dispersion, varied)
    }

    /// A lognormal-Poisson tow's second predictor is its own effect, with this standard deviation.
    pub fn tow_sd(&self, values: &[f64]) -> Option<f64> {
        let Observations {
            distribution,
            dispersion,
            ..
        } = &self.observations;
        (*distribution == Distribution::LognormalPoisson)
            .then(|| values[dispersion[0].index()].exp())
    }

    pub fn predictors(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let tows = self.observations.tows.iter();
        tows.map(|(nodes, _)| nodes.map(|node| values[node.index()]))
            .collect()
    }

    /// Each station's negative log-likelihood, to `N` terms.
    pub fn stations<const N: usize>(&self, values: &[f64], varied: usize) -> Vec<Derivatives<ALL>> {
        let terms = self.batches.terms(
            &[self.family::<N>(values, varied)],
            &self.predictors(values),
        );
        let mut sums = vec![Derivatives::ZERO; self.n_stations];
        self.station
            .iter()
            .enumerate()
            .for_each(|(row, &station)| sums[station].add(terms.row(row)));
        sums
    }
}
