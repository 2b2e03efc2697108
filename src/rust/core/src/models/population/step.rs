//! What a population model supplies.
//!
//! A *state* is the stock at the start of a year: each cell's biomass per km², then whatever else
//! the model remembers.

use super::data::Data;
use super::mortality::Mortality;
use super::survey::Survey;
use crate::dynamics::{Arithmetic, Graph, Node, Plain};
use crate::Result;
use serde::Deserialize;

pub(super) type Numbers<A> = Vec<<A as Arithmetic>::Number>;

/// A model's equations, at some values of its parameters.
pub(super) trait Dynamics<A: Arithmetic> {
    /// Given each fleet's fully selected fishing mortality in each cell.
    fn mortality(&self, a: &mut A, fishing: Vec<Numbers<A>>) -> Mortality<A::Number>;

    /// Each cell's catch in kg per km², then any detail of it.
    fn catch(&self, a: &mut A, state: &[A::Number], deaths: &Mortality<A::Number>) -> Numbers<A> {
        deaths.caught(a, state)
    }

    /// What lives through the year's deaths, before it grows or moves.
    fn survivors(
        &self,
        a: &mut A,
        state: &[A::Number],
        deaths: &Mortality<A::Number>,
    ) -> Numbers<A> {
        deaths.survivors(a, state)
    }

    /// Next year's state.
    fn step(
        &self,
        a: &mut A,
        state: &[A::Number],
        deaths: &Mortality<A::Number>,
        chance: Chance<A>,
    ) -> Numbers<A>;
}

/// What a year leaves to chance. A fit answers with random effects, and a projection with draws.
pub(super) struct Chance<'a, A: Arithmetic> {
    /// The fitted step that this one repeats, where steps have parameters of their own. Without
    /// one, their mean applies.
    pub like: Option<usize>,
    /// From the expected logs of whatever has process error, to the logs themselves.
    pub disturb: &'a mut dyn FnMut(&mut A, Numbers<A>) -> Numbers<A>,
}

/// A model with its fleets.
pub(super) trait Population {
    /// Writes the fitted years, their likelihood and the outputs. Among those are a [`Stock`]'s
    /// `productivity` and last `state`, each year's `scale` of fishing by fleet, and `unfished`.
    fn write(&self, graph: &mut Graph, data: &Data, surveys: &[Survey]) -> Result<History<'_>>;

    fn forward<'a>(&'a self, data: &'a Data, stock: &'a Stock) -> Result<Forward<'a>>;
}

/// The fitted years' states and deaths, and the equations that joined them.
pub(super) struct History<'a> {
    years: Vec<(Vec<Node>, Mortality<Node>)>,
    dynamics: Box<dyn Dynamics<Graph> + 'a>,
}

impl<'a> History<'a> {
    pub fn new(
        years: Vec<(Vec<Node>, Mortality<Node>)>,
        dynamics: impl Dynamics<Graph> + 'a,
    ) -> Self {
        let dynamics = Box::new(dynamics);
        Self { years, dynamics }
    }

    /// Every year's state, and the one that follows the last if it has no process error.
    pub fn states(self, graph: &mut Graph) -> Vec<Vec<Node>> {
        let chance = Chance {
            like: None,
            disturb: &mut |_, expected| expected,
        };
        let last = self.years.last();
        let next = last.map(|(state, deaths)| self.dynamics.step(graph, state, deaths, chance));
        let states = self.years.into_iter().map(|(state, _)| state);
        states.chain(next).collect()
    }
}

/// One draw of a stock.
#[derive(Debug, Clone, Deserialize)]
pub struct Stock {
    pub theta: Vec<f64>,
    /// What stays the same from year to year, such as `ω` in each cell.
    pub productivity: Vec<f64>,
    pub state: Vec<f64>,
}

/// A model's equations in plain numbers, and the law of its process errors.
pub(super) struct Forward<'a> {
    pub dynamics: Box<dyn Dynamics<Plain<'a>> + 'a>,
    /// For each of a cell's errors, its mean and its weights on the fields.
    pub errors: Vec<(f64, Vec<f64>)>,
    /// Of a further error that they all share.
    pub shared_sd: f64,
    /// The error that, repeated every year, stands for the average effect of the real ones.
    pub typical_error: f64,
}

/// A year's chance events.
#[derive(Debug, Clone, Deserialize)]
pub struct Noise {
    /// Of unit variance, and independent of each other.
    pub fields: Vec<Vec<f64>>,
    /// At least zero, and less than one.
    pub uniform: f64,
    /// Standard normal.
    #[serde(default)]
    pub shared: f64,
}
