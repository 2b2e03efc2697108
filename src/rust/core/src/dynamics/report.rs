//! Questions about a fitted graph: its outputs, their uncertainty, and its survey.

use super::graph::{Graph, Node};
use super::model::GraphModel;
use super::passes::State;
use super::survey::Survey;
use crate::laplace::{Covariance, Curvature, Derived, Laplace, Moments, Posterior};
use crate::linalg::{axpy, SparseVector};
use crate::observation::jet::{ALL, VALUE};
use crate::observation::{Family, Generator, Residuals};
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

    fn all_values(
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

    fn survey(&self) -> Result<&Survey> {
        self.survey.as_ref().ok_or_else(|| {
            Error::Input("This model is fitted to yearly means, not tow by tow.".into())
        })
    }

    fn tow_predictors(
        &self,
        at: (&[f64], &[f64]),
        monitor: &Monitor,
    ) -> Result<(Family<VALUE>, Vec<[f64; 2]>)> {
        let (survey, values) = (self.survey()?, self.all_values(at, monitor)?);
        Ok((survey.family(&values, 0), survey.predictors(&values)))
    }

    /// For each generator, a new catch for every tow.
    pub fn simulate(
        &self,
        at: (&[f64], &[f64]),
        generators: Vec<Generator>,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let ((family, predictors), tows) = (
            self.tow_predictors(at, monitor)?,
            &self.survey()?.observations.tows,
        );
        let tow_sd = self.survey()?.tow_sd(&self.all_values(at, monitor)?);
        let survey = |mut rng: Generator| {
            monitor.check()?;
            Ok(tows
                .iter()
                .zip(&predictors)
                .map(|((_, catch), &[first, second])| {
                    let second =
                        tow_sd.map_or(second, |sd| sd * rng.sample::<f64, _>(StandardNormal));
                    family.draw([first, second], *catch, &mut rng)
                })
                .collect())
        };
        generators.into_par_iter().map(survey).collect()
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
        let slopes = curvatures.jacobians.slopes(&state);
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
        let (mode, tows) = (
            &self.posterior.fitted.mode,
            &self.model.graph.survey()?.observations.tows,
        );
        let drawn = self.posterior.draw_effects(rng);
        let (family, at_mode) = self
            .model
            .graph
            .tow_predictors((&mode.theta, &mode.effects), self.monitor)?;
        let (_, at_draw) = self
            .model
            .graph
            .tow_predictors((&mode.theta, &drawn), self.monitor)?;
        Ok(Residuals::new(
            &at_mode,
            &at_draw,
            |tow| (&family, tows[tow].1),
            rng,
        ))
    }
}
