//! Questions about a fitted graph: its outputs, their uncertainty, and its surveys.

use super::graph::Graph;
use super::model::GraphModel;
use super::node::Node;
use super::passes::State;
use crate::laplace::{Covariance, Curvature, Derived, Laplace, Moments, Posterior};
use crate::linalg::{axpy, SparseVector};
use crate::observation::jet::{ALL, VALUE};
use crate::observation::{Catch, Family, Generator, Residuals};
use crate::{Error, Monitor, Result};
use rand::Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

impl Graph {
    /// The nodes of these outputs, one list after another.
    pub fn outputs(&self, names: &[String]) -> Result<Vec<Node>> {
        let named = |name: &String| {
            let found = self.outputs.get(name.as_str()).map(|nodes| &nodes[..]);
            found.ok_or_else(|| Error::Input(format!("This model has no {name}.")))
        };
        Ok(names
            .iter()
            .map(named)
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    pub(super) fn all_values(
        &self,
        (theta, effects): (&[f64], &[f64]),
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        Ok(self
            .evaluate::<VALUE>(&self.point(theta, monitor)?, effects)
            .values)
    }

    /// The values of each named output.
    pub fn values(
        &self,
        at: (&[f64], &[f64]),
        names: &[String],
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let values = self.all_values(at, monitor)?;
        let of_name = |name| {
            Ok(self
                .outputs(name)?
                .iter()
                .map(|node| values[node.index()])
                .collect())
        };
        names.chunks(1).map(of_name).collect()
    }

    /// Every survey's tows in turn: the survey's number, and the catch.
    fn tows(&self) -> Result<Vec<(usize, Catch)>> {
        if self.surveys.is_empty() {
            return Err(Error::Input(
                "This model is fitted to yearly means, not tow by tow.".into(),
            ));
        }
        let surveys = self.surveys.iter().enumerate();
        let tows = surveys.flat_map(|(number, survey)| {
            let tows = survey.observations.tows.iter();
            tows.map(move |&(_, catch)| (number, catch))
        });
        Ok(tows.collect())
    }

    /// Each survey's family, and every tow's predictors.
    fn tow_predictors(&self, values: &[f64]) -> (Vec<Family<VALUE>>, Vec<[f64; 2]>) {
        let surveys = || self.surveys.iter();
        (
            surveys().map(|survey| survey.family(values, 0)).collect(),
            surveys().flat_map(|own| own.predictors(values)).collect(),
        )
    }

    /// For each generator, a new catch for every tow.
    pub fn simulate(
        &self,
        at: (&[f64], &[f64]),
        generators: Vec<Generator>,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let (tows, values) = (self.tows()?, self.all_values(at, monitor)?);
        let (families, predictors) = self.tow_predictors(&values);
        let replicate = |mut rng: Generator| {
            monitor.check()?;
            let draw = |(&(survey, catch), &[first, second]): (&(usize, Catch), &[f64; 2])| {
                let tow_sd = self.surveys[survey].tow_sd(&values);
                let second = tow_sd.map_or(second, |sd| sd * rng.sample::<f64, _>(StandardNormal));
                families[survey].draw([first, second], catch, &mut rng)
            };
            Ok(tows.iter().zip(&predictors).map(draw).collect())
        };
        generators.into_par_iter().map(replicate).collect()
    }
}

/// A graph at its estimates.
pub struct Fitted<'a> {
    pub model: &'a GraphModel,
    monitor: &'a Monitor,
    pub posterior: Posterior<'a, GraphModel>,
}

fn derived(state: &State, node: Node, bias: f64) -> Derived {
    let adjoints = state.adjoints_of(node);
    Derived {
        value: state.values[node.index()],
        bias,
        by_effects: SparseVector::from_dense(&state.by_effects(&adjoints)),
        by_parameters: state.by_parameters(&adjoints),
    }
}

impl<'a> Fitted<'a> {
    pub fn new(
        model: &'a GraphModel,
        (theta, effects): (&[f64], &[f64]),
        covariance: &'a Covariance,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        Ok(Self {
            model,
            monitor,
            posterior: Laplace::new(model, monitor).posterior(theta, effects, covariance)?,
        })
    }

    fn state(&self) -> State<'_> {
        let mode = &self.posterior.fitted.mode;
        self.model.graph.evaluate::<ALL>(&mode.at, &mode.effects)
    }

    /// Of these nodes, as one group.
    pub fn moments(&self, nodes: &[Node]) -> Result<Moments> {
        let (state, fitted, curvatures) =
            (self.state(), &self.posterior.fitted, &self.model.curvatures);
        let slopes = state.slopes(&curvatures.jacobians);
        let weights = curvatures.weights(&state, &state.loss_adjoints(), Curvature::Exact);
        let (covariances, _) =
            curvatures.spread(&slopes, &weights, &fitted.covariance, &fitted.mode.factor);
        let mut biases = state.shifts(None, None, Some(&covariances));
        axpy(
            &mut biases,
            -1.0,
            &state.shifts(Some(&fitted.shift), None, None),
        );
        let of_node = |&node: &Node| {
            self.monitor
                .check()
                .map(|_| derived(&state, node, biases[node.index()]))
        };
        Ok(self
            .posterior
            .moments(&nodes.par_iter().map(of_node).collect::<Result<Vec<_>>>()?))
    }

    /// Each node's standard error alone, for nodes too many to take together.
    pub fn errors(&self, nodes: &[Node]) -> Result<Vec<f64>> {
        let state = self.state();
        let of_batch = |nodes: &[Node]| {
            self.monitor.check()?;
            let group: Vec<_> = nodes
                .iter()
                .map(|&node| derived(&state, node, 0.0))
                .collect();
            let covariance = self.posterior.moments(&group).covariance;
            Ok(covariance
                .iter()
                .step_by(nodes.len() + 1)
                .map(|variance| variance.max(0.0).sqrt())
                .collect())
        };
        Ok(nodes
            .par_chunks(32)
            .map(of_batch)
            .collect::<Result<Vec<Vec<f64>>>>()?
            .concat())
    }

    pub fn residuals(&self, rng: &mut Generator) -> Result<Residuals> {
        let (mode, graph) = (&self.posterior.fitted.mode, &self.model.graph);
        let (tows, drawn) = (graph.tows()?, self.posterior.draw_effects(rng));
        let at = |effects| graph.evaluate::<VALUE>(&mode.at, effects).values;
        let (families, at_mode) = graph.tow_predictors(&at(&mode.effects));
        let (_, at_draw) = graph.tow_predictors(&at(&drawn));
        let tow = |row: usize| (&families[tows[row].0], tows[row].1);
        Ok(Residuals::new(&at_mode, &at_draw, tow, rng))
    }
}
