//! Where each term of a graph's negative log density comes from.

use super::arithmetic::{Arithmetic, Formula};
use super::graph::Graph;
use super::node::Node;
use crate::observation::jet::{Jet, Variable};
use crate::{Monitor, Result};
use std::collections::BTreeMap;

/// Numbers are those of surveys, from zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Survey(usize),
    MeanWeights(usize),
    /// A series without tows.
    Index(usize),
    #[default]
    Fishery,
    Prior,
    /// Every normal density of random effects.
    Process,
}

pub(super) struct Loss {
    pub weight: Node,
    pub node: Node,
    pub source: Source,
}

impl Loss {
    pub fn value(&self, values: &[f64]) -> f64 {
        values[self.weight.index()] * values[self.node.index()]
    }
}

pub(super) struct ParameterPrior {
    parameter: usize,
    formula: Formula,
    constants: [f64; 3],
}

impl Graph {
    /// Puts the losses that `write` adds down to one source.
    pub fn as_source(&mut self, source: Source, write: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.source, source);
        write(self);
        self.source = outer;
    }

    /// Adds a parameter's negative log prior density, which is a formula of it alone.
    pub fn add_prior(&mut self, parameter: usize, formula: Formula, constants: [f64; 3]) {
        let node = self.parameter(parameter);
        self.as_source(Source::Prior, |graph| {
            graph.add_local_loss(formula, &[node], constants)
        });
        self.priors.push(ParameterPrior {
            parameter,
            formula,
            constants,
        });
    }

    /// Each prior's parameter, and its loss with that loss's slope and curvature.
    pub fn prior_losses<'a>(
        &'a self,
        theta: &'a [f64],
    ) -> impl Iterator<Item = (usize, [f64; 3])> + 'a {
        self.priors.iter().map(|prior| {
            let x = Jet::variable([theta[prior.parameter]], Variable::First);
            let loss = (prior.formula)([x; 3], prior.constants).derivatives(0);
            let terms = [loss.value(), loss.gradient()[0], loss.hessian().0[0][0]];
            (prior.parameter, terms)
        })
    }

    /// The sum of each source's losses.
    pub fn losses_by_source(
        &self,
        at: (&[f64], &[f64]),
        monitor: &Monitor,
    ) -> Result<BTreeMap<Source, f64>> {
        let (values, mut sums) = (self.all_values(at, monitor)?, BTreeMap::new());
        for loss in &self.losses {
            *sums.entry(loss.source).or_default() += loss.value(&values);
        }
        Ok(sums)
    }
}
