//! The shape of every question about a model.

use crate::bridge::Columns;
use fishfield_core::laplace::{Costs, Covariance, Laplace, Model, Prior};
use fishfield_core::{Monitor, Result};
use serde::Deserialize;

/// A model at given values, and what is asked of it.
#[derive(Deserialize)]
pub struct Request<S, T> {
    pub spec: S,
    pub theta: Vec<f64>,
    pub effects: Vec<f64>,
    pub covariance: Covariance,
    #[serde(default)]
    pub priors: Vec<Prior>,
    pub ask: T,
}

#[derive(Deserialize)]
pub struct Draws<T> {
    pub seed: u32,
    pub count: usize,
    pub of: T,
}

impl<S, T> Request<S, T> {
    pub fn values(&self) -> (&[f64], &[f64]) {
        (&self.theta, &self.effects)
    }

    pub fn laplace<'a, M: Model>(&'a self, model: &'a M, monitor: &'a Monitor) -> Laplace<'a, M> {
        Laplace::new(model, monitor).with_priors(&self.priors)
    }

    pub fn costs(&self, model: &impl Model, monitor: &Monitor) -> Result<Costs> {
        let laplace = self.laplace(model, monitor);
        let effects = Some(&self.effects[..]).filter(|effects| !effects.is_empty());
        laplace.costs(&laplace.evaluate(&self.theta, effects)?)
    }

    /// The objective, its gradient and the mode.
    pub fn objective(&self, model: &impl Model, monitor: &Monitor) -> Result<Columns> {
        let effects = Some(&self.effects[..]).filter(|effects| !effects.is_empty());
        let found = self
            .laplace(model, monitor)
            .evaluate(&self.theta, effects)?;
        Ok(Columns(vec![
            vec![found.objective],
            found.gradient,
            found.mode.effects,
        ]))
    }
}
