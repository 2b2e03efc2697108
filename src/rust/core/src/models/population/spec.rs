//! A population model as R describes it.

use super::data::Data;
use super::index::{fit_indices, Index};
use super::projection::{Fishery, Forecast, Target, Year};
use super::step::{Noise, Population, Stock};
use super::survey::Survey;
use super::{delay_difference, production, size};
use crate::dynamics::{Graph, GraphModel};
use crate::laplace::{standard_normals, Parameter};
use crate::observation::Generator;
use crate::space::matern::{Matern, Shape};
use crate::{Monitor, Result};
use rand::Rng;
use rayon::prelude::*;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Production(production::Production),
    DelayDifference(delay_difference::DelayDifference),
    SizeStructured(size::SizeStructured),
}

#[derive(Debug, Clone, Deserialize)]
pub struct Spec {
    pub parameters: Vec<Parameter>,
    pub data: Data,
    pub surveys: Vec<Survey>,
    #[serde(default)]
    pub indices: Vec<Index>,
    pub model: Kind,
}

impl Spec {
    fn population(&self) -> &dyn Population {
        match &self.model {
            Kind::Production(model) => model,
            Kind::DelayDifference(model) => model,
            Kind::SizeStructured(model) => model,
        }
    }

    fn write(&self, is_for_fitting: bool) -> Result<Graph> {
        let mut graph = Graph::default();
        graph.is_for_fitting = is_for_fitting;
        let history = (self.population()).write(&mut graph, &self.data, &self.surveys)?;
        if !self.indices.is_empty() {
            let states = history.states(&mut graph);
            fit_indices(&mut graph, &self.data, &self.indices, &states);
        }
        Ok(graph)
    }

    /// The equations alone, which is enough to evaluate outputs.
    pub fn graph(&self) -> Result<Graph> {
        self.write(false)
    }

    pub fn build(&self) -> Result<GraphModel> {
        GraphModel::new(self.graph()?, self.parameters.clone())
    }

    /// For the objective alone: it may lack outputs.
    pub fn build_for_fitting(&self) -> Result<GraphModel> {
        GraphModel::new(self.write(true)?, self.parameters.clone())
    }

    /// `effort` is per km², for each cell and then fleet.
    pub fn forecast<'a>(&'a self, stock: &'a Stock, effort: &'a [f64]) -> Result<Forecast<'a>> {
        Forecast::new(self.population(), &self.data, stock, effort)
    }

    /// Applies `work` to each stock of a fishery.
    pub fn each_stock<T: Send>(
        &self,
        fishery: &Fishery,
        monitor: &Monitor,
        work: impl Fn(usize, &Forecast) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let run = |(index, stock): (usize, &Stock)| {
            monitor.check()?;
            work(index, &self.forecast(stock, &fishery.effort)?)
        };
        fishery.stocks.par_iter().enumerate().map(run).collect()
    }

    /// A source of independent fields of unit variance, given the parameters. Without space a field
    /// is one number.
    pub fn fields<'a>(
        &'a self,
        monitor: &'a Monitor,
    ) -> Result<impl Fn(&[f64], &mut Generator) -> Result<Vec<f64>> + 'a> {
        let space = self.data.space.as_ref();
        let matern = space.map(|space| Matern::new(&space.mesh)).transpose()?;
        Ok(move |theta: &[f64], rng: &mut Generator| {
            let Some((matern, space)) = matern.as_ref().zip(space) else {
                return Ok(standard_normals(1, rng));
            };
            let normals = standard_normals(matern.n_vertices(), rng);
            matern.correlate(Shape::at(&space.shape, theta), normals, monitor)
        })
    }

    /// One year for every stock. Without generators there is no process error, only its average.
    pub fn advance(
        &self,
        fishery: &Fishery,
        target: &Target,
        generators: Option<&[Generator]>,
        monitor: &Monitor,
    ) -> Result<Vec<Year>> {
        let field = self.fields(monitor)?;
        self.each_stock(fishery, monitor, |index, forecast| {
            let scale = match target {
                Target::Scale(scales) => scales[index],
                Target::Catch(catches) => forecast.scale_for(catches[index])?,
            };
            let draw = |generators: &[Generator]| {
                let (rng, theta) = (&mut generators[index].clone(), &fishery.stocks[index].theta);
                let fields = (0..forecast.n_fields()).map(|_| field(theta, rng));
                Ok(Noise {
                    fields: fields.collect::<Result<_>>()?,
                    uniform: rng.random(),
                    shared: standard_normals(1, rng)[0],
                })
            };
            Ok(forecast.year(scale, generators.map(draw).transpose()?.as_ref()))
        })
    }
}
