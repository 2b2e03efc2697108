//! How a term's nodes are tied together. One file for each precision.

mod autoregressive;
mod flat;
mod independent;
mod matern;
mod network;

use crate::linalg::{Definite, Entries};
use crate::space::{matern::Matern, Mesh};
use crate::{Monitor, Result};
pub use network::Reaches;
use serde::Deserialize;
use std::sync::Arc;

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
    Network(Reaches),
}

impl Spec {
    /// `elements` keeps the mesh's finite elements, once some field has needed them.
    pub fn build(
        &self,
        n_nodes: usize,
        (mesh, elements): (&Mesh, &mut Option<Arc<Matern>>),
    ) -> Result<Box<dyn Precision>> {
        Ok(match self {
            Self::Independent => Box::new(independent::Independent::new(n_nodes)?),
            Self::Matern(parameters) => {
                let shared = match elements {
                    Some(shared) => shared,
                    None => elements.insert(Matern::new(mesh)?.into()),
                };
                Box::new(matern::Field(shared.clone(), parameters.clone()))
            }
            Self::Network(reaches) => Box::new(network::Network::new(n_nodes, reaches)?),
            Self::Autoregressive(j) => Box::new(autoregressive::Autoregressive::new(n_nodes, *j)?),
            Self::Flat(scales) => Box::new(flat::Flat::new(scales)?),
        })
    }
}
