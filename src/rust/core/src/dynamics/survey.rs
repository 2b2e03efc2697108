//! Survey tows in a graph. Tows with the same predictors form a *station*, which is one node.

use super::node::Node;
use crate::observation::jet::ALL;
use crate::observation::{Batches, Catch, Derivatives, Distribution, Family, Link};

pub struct Observations {
    pub link: Link,
    pub distribution: Distribution,
    pub dispersion: Vec<Node>,
    /// Each tow's two predictors, and its catch.
    pub tows: Vec<([Node; 2], Catch)>,
}

pub(super) struct Survey {
    pub observations: Observations,
    pub batches: Batches,
    /// For each tow.
    pub station: Vec<usize>,
    /// Each station's function in the graph. One for each later dispersion parameter follows it.
    pub functions: Vec<usize>,
}

impl Survey {
    pub fn family<const N: usize>(&self, values: &[f64], varied: usize) -> Family<N> {
        let own = &self.observations;
        let dispersion = own.dispersion.iter().map(|node| values[node.index()]);
        let dispersion: Vec<f64> = dispersion.collect();
        Family::new(own.link, own.distribution, &dispersion, varied)
    }

    /// A lognormal-Poisson tow's second predictor is its own effect, with this standard deviation.
    pub fn tow_sd(&self, values: &[f64]) -> Option<f64> {
        let own = &self.observations;
        (own.distribution == Distribution::LognormalPoisson)
            .then(|| values[own.dispersion[0].index()].exp())
    }

    pub fn predictors(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let tows = self.observations.tows.iter();
        tows.map(|(nodes, _)| nodes.map(|node| values[node.index()]))
            .collect()
    }

    /// Gives each station's functions their negative log-likelihood, to `N` terms. Those of later
    /// dispersion parameters are zero, but have its derivatives in their parameter.
    pub fn evaluate<const N: usize>(&self, values: &[f64], locals: &mut [Derivatives<ALL>]) {
        let predictors = self.predictors(values);
        let n_dispersions = self.observations.dispersion.len().max(1);
        for varied in 0..if N == ALL { n_dispersions } else { 1 } {
            let family = [self.family::<N>(values, varied)];
            let terms = self.batches.terms(&family, &predictors);
            for (row, &station) in self.station.iter().enumerate() {
                locals[self.functions[station] + varied].add(terms.row(row));
            }
            for first in self.functions.iter().filter(|_| varied > 0) {
                locals[first + varied] = locals[first + varied].dispersion_only();
            }
        }
    }
}
