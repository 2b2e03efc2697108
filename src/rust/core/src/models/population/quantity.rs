//! Quantities that a user may fix, give a prior or leave to the data.

use super::data::normal_loss;
use crate::dynamics::{Arithmetic, Formula, Graph, Node};
use serde::Deserialize;
use std::collections::BTreeMap;

/// A positive quantity. Its parameter is its log.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Positive {
    Fixed(f64),
    Free(usize),
    /// With a normal prior on the log.
    Prior {
        parameter: usize,
        median: f64,
        sd: f64,
    },
}

/// A standard deviation.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Deviation {
    Fixed(f64),
    /// The parameter is free in sign, so that it may vanish.
    Free(usize),
}

/// A normal error that the tows of a year, or of a cell, have in common.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SharedError {
    Year(Deviation),
    Cell(Deviation),
}

/// Such errors as effects, each made when it is first needed.
pub(super) struct SharedErrors<'a> {
    errors: &'a [SharedError],
    effects: BTreeMap<[usize; 2], Node>,
}

impl<'a> SharedErrors<'a> {
    pub fn new(errors: &'a [SharedError]) -> Self {
        let effects = BTreeMap::new();
        Self { errors, effects }
    }

    /// As terms of a linear sum.
    pub fn at(&mut self, graph: &mut Graph, year: usize, cell: usize) -> Vec<(f64, Node)> {
        let term = |(number, error): (usize, &SharedError)| {
            let (sd, group) = match *error {
                SharedError::Year(sd) => (sd, year),
                SharedError::Cell(sd) => (sd, cell),
            };
            let effect = self.effects.entry([number, group]);
            (1.0, *effect.or_insert_with(|| sd.effect(graph)))
        };
        self.errors.iter().enumerate().map(term).collect()
    }
}

impl Positive {
    pub(super) fn log<A: Arithmetic>(self, a: &mut A) -> A::Number {
        match self {
            Self::Fixed(value) => a.constant(value.ln()),
            Self::Free(parameter) | Self::Prior { parameter, .. } => a.parameter(parameter),
        }
    }

    pub(super) fn add_prior(self, graph: &mut Graph) {
        if let Self::Prior {
            parameter,
            median,
            sd,
        } = self
        {
            let prior: Formula = |[x, ..], [mean, sd, _]| normal_loss(x + -mean, sd);
            graph.add_prior(parameter, prior, [median.ln(), sd, 0.0]);
        }
    }
}

impl Deviation {
    pub(super) fn value<A: Arithmetic>(self, a: &mut A) -> A::Number {
        match self {
            Self::Fixed(value) => a.constant(value),
            Self::Free(parameter) => a.parameter(parameter),
        }
    }

    /// A new normal effect with this standard deviation.
    pub(super) fn effect(self, graph: &mut Graph) -> Node {
        let (sd, unit) = (self.value(graph), graph.identity(1));
        let effect = graph.normal_effects(&unit)[0];
        graph.sum([(sd, effect)])
    }

    /// The log of a new lognormal factor whose mean is one.
    pub(super) fn log_factor(self, graph: &mut Graph) -> Node {
        let (sd, effect) = (self.value(graph), self.effect(graph));
        let variance = graph.product(sd, sd);
        graph.linear(0.0, [(1.0, effect), (-0.5, variance)])
    }
}

/// The square of a parameter, plus a constant.
pub(super) fn square_plus(graph: &mut Graph, parameter: usize, floor: f64) -> Node {
    let root = graph.parameter(parameter);
    graph.formula(
        |[x, ..], [floor, ..]| x * x + floor,
        &[root],
        [floor, 0.0, 0.0],
    )
}
