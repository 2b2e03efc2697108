//! How a term's nodes are tied together. One file for each precision.

mod autoregressive;
mod flat;
mod independent;
mod matern;

use crate::linalg::{Definite, Entries};
use crate::space::matern::Matern;
use crate::{Monitor, Result};
use serde::Deserialize;

pub trait Precision: Send + Sync {
    fn entries(&self) -> &Entries;

    /// The parameters that it depends on, in the order of its slopes.
    fn parameters(&self) -> &[usize] {
        &[]
    }

    fn at(&self, theta: &[f64], monitor: &Monitor) -> Result<Definite>;
}

/// Terms with the same precision share its factorisation.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Spec {
    Independent,
    /// Its parameters: `log κ`, then any anisotropy.
    Matern(Vec<usize>),
    /// Its correlation is this parameter.
    Autoregressive(usize),
    /// With each node's scale.
    Flat(Vec<f64>),
}

impl Spec {
    pub fn build(
        &self,
        n_nodes: usize,
        mesh: &std::sync::Arc<Matern>,
    ) -> Result<Box<dyn Precision>> {
        Ok(match self {
            Self::Independent => Box::new(independent::Independent::new(n_nodes)?),
            Self::Matern(parameters) => Box::new(matern::Field(mesh.clone(), parameters.clone())),
            Self::Autoregressive(j) => Box::new(autoregressive::Autoregressive::new(n_nodes, *j)?),
            Self::Flat(scales) => Box::new(flat::Flat::new(scales)?),
        })
    }
}
