//! Models of a population's dynamics, and what they share: data, projection and reference points.

mod data;
pub mod delay_difference;
pub mod production;
mod projection;
pub mod size;
#[cfg(test)]
mod tests;

pub use data::Data;
pub use projection::{Fishery, Forecast, Stock, Target, Year};

use crate::dynamics::{Graph, GraphModel};
use crate::laplace::Parameter;
use crate::Result;
use projection::Dynamics;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Production(production::Production),
    DelayDifference(delay_difference::DelayDifference),
    SizeStructured(Box<size::SizeStructured>),
}

#[derive(Debug, Clone, Deserialize)]
pub struct Spec {
    pub parameters: Vec<Parameter>,
    pub data: Data,
    pub model: Kind,
}

impl Spec {
    /// The equations alone, which is enough to evaluate outputs.
    pub fn graph(&self) -> Result<Graph> {
        self.write(Graph::default())
    }

    /// For the objective alone: it may lack outputs.
    pub fn build_for_fitting(&self) -> Result<GraphModel> {
        let mut graph = Graph::default();
        graph.is_for_fitting = true;
        GraphModel::new(self.write(graph)?, self.parameters.clone())
    }

    fn write(&self, mut graph: Graph) -> Result<Graph> {
        match &self.model {
            Kind::Production(model) => model.write(&mut graph, &self.data)?,
            Kind::DelayDifference(model) => model.write(&mut graph, &self.data)?,
            Kind::SizeStructured(model) => model.write(&mut graph, &self.data)?,
        }
        Ok(graph)
    }

    pub fn build(&self) -> Result<GraphModel> {
        GraphModel::new(self.graph()?, self.parameters.clone())
    }

    fn dynamics<'a>(&'a self, stock: &'a Stock) -> Box<dyn Dynamics + 'a> {
        match &self.model {
            Kind::Production(model) => Box::new(model.dynamics(&self.data, stock)),
            Kind::DelayDifference(model) => Box::new(model.dynamics(&self.data, stock)),
            Kind::SizeStructured(model) => Box::new(model.dynamics(&self.data, stock)),
        }
    }
}
