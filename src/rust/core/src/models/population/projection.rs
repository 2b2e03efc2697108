//! Running a stock forward, and its equilibrium under steady fishing, for any population model.

use super::Spec;
use crate::laplace::standard_normals;
use crate::linalg::dot;
use crate::observation::Generator;
use crate::space::matern::{Matern, Shape};
use crate::{Error, Monitor, Result};
use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::{BrentOpt, BrentRoot};
use rand::Rng;
use rayon::prelude::*;
use serde::Deserialize;

/// The largest share of the biomass on the fished ground that a year's catch can take.
const MOST_CAUGHT: f64 = 0.95;

/// One draw of a stock.
#[derive(Debug, Clone, Deserialize)]
pub struct Stock {
    pub theta: Vec<f64>,
    /// What stays the same from year to year, such as `ω` in each cell.
    pub productivity: Vec<f64>,
    /// Each cell's biomass density, then whatever else the model remembers.
    pub state: Vec<f64>,
}

/// A model's equations at one draw's parameters.
pub(super) trait Dynamics {
    /// A cell's catch per km² at this fishing mortality.
    fn catch(&self, state: &[f64], cell: usize, fishing: f64) -> f64;

    /// How many fields a year's noise has.
    fn n_fields(&self) -> usize {
        1
    }

    /// One year, given each cell's fishing mortality. Without noise, its average effect applies.
    fn advance(&self, state: &mut [f64], fishing: &[f64], noise: Option<&Noise>);
}

/// A year's chance events.
pub(super) struct Noise {
    /// Of unit variance, and independent of each other.
    pub fields: Vec<Vec<f64>>,
    /// At least zero, and less than one.
    pub uniform: f64,
}

/// How hard each draw is fished. Mortality in a cell is a scale times its effort.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    Scale(Vec<f64>),
    /// The scale that takes this catch, or as much of it as the ground holds.
    Catch(Vec<f64>),
}

/// Stocks, and each cell's effort per km².
#[derive(Debug, Clone, Deserialize)]
pub struct Fishery {
    pub stocks: Vec<Stock>,
    pub effort: Vec<f64>,
}

pub struct Year {
    pub scale: f64,
    /// Each cell's catch per km².
    pub catch: Vec<f64>,
    /// At the start of the next year.
    pub state: Vec<f64>,
}

/// One stock under one pattern of effort.
pub struct Forecast<'a> {
    dynamics: Box<dyn Dynamics + 'a>,
    area: &'a [f64],
    effort: &'a [f64],
    state: &'a [f64],
}

struct Curve<F>(F);

impl<F: Fn(f64) -> f64> CostFunction for Curve<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> std::result::Result<f64, argmin::core::Error> {
        Ok(self.0(*x))
    }
}

macro_rules! search {
    ($curve:expr, $solver:expr) => {
        Executor::new(Curve($curve), $solver)
            .configure(|state| state.max_iters(200))
            .timer(false)
            .run()
            .ok()
            .and_then(|found| found.state.param)
            .ok_or(Error::Numerical("a search for a fishing rate failed"))
    };
}

impl Forecast<'_> {
    fn fishing(&self, scale: f64) -> Vec<f64> {
        self.effort.iter().map(|effort| scale * effort).collect()
    }

    fn catch(&self, state: &[f64], scale: f64) -> Vec<f64> {
        self.fishing(scale)
            .iter()
            .enumerate()
            .map(|(cell, &fishing)| self.dynamics.catch(state, cell, fishing))
            .collect()
    }

    /// The scale at which the fished ground's mean mortality is one.
    fn unit_scale(&self) -> f64 {
        let fished = self
            .area
            .iter()
            .zip(self.effort)
            .filter(|(_, &effort)| effort > 0.0);
        fished.map(|(area, _)| area).sum::<f64>() / dot(self.area, self.effort)
    }

    fn scale_for(&self, wanted: f64) -> Result<f64> {
        let taken = |log_scale: f64| dot(self.area, &self.catch(self.state, log_scale.exp()));
        let (low, high) = (self.unit_scale().ln() - 40.0, self.unit_scale().ln() + 12.0);
        let wanted = wanted.min(MOST_CAUGHT * taken(high));
        if !(wanted > 0.0 && taken(low) < wanted) {
            return Ok(0.0);
        }
        search!(
            |x| (taken(x) / wanted).ln(),
            BrentRoot::new(low, high, 1e-12)
        )
        .map(f64::exp)
    }

    /// The state that steady fishing leads to, with no variation among years.
    pub fn equilibrium(&self, scale: f64) -> Vec<f64> {
        let (fishing, mut state) = (self.fishing(scale), self.state.to_vec());
        let start = dot(self.area, &state);
        for _ in 0..5000 {
            let before = state.clone();
            self.dynamics.advance(&mut state, &fishing, None);
            let change: Vec<f64> = state
                .iter()
                .zip(before)
                .map(|(new, old)| (new - old).abs())
                .collect();
            if dot(self.area, &change) < 1e-11 * start {
                break;
            }
        }
        state
    }

    /// Each cell's catch per km² and its state, at equilibrium.
    pub fn steady_year(&self, scale: f64) -> Year {
        let state = self.equilibrium(scale);
        Year {
            scale,
            catch: self.catch(&state, scale),
            state,
        }
    }

    /// The equilibrium with the greatest catch, with mean mortality on the fished ground up to `most`.
    pub fn maximum_yield(&self, most: f64) -> Result<Year> {
        let unit = self.unit_scale();
        let loss = |log_rate: f64| -dot(self.area, &self.steady_year(unit * log_rate.exp()).catch);
        // Beyond a crash the yield is flat at zero, which would mislead a search that began there.
        let (mut high, step) = (most.ln(), 0.5);
        let mut rising = loss(high);
        while high > -12.0 {
            let lower = loss(high - step);
            if lower > rising && -rising > 1e-6 * dot(self.area, self.state) {
                break;
            }
            (high, rising) = (high - step, lower);
        }
        let solver =
            BrentOpt::new(high - step, (high + step).min(most.ln())).set_tolerance(1e-8, 1e-5);
        Ok(self.steady_year(unit * search!(loss, solver)?.exp()))
    }
}

impl Spec {
    /// Applies `work` to each stock of a fishery.
    pub fn each_stock<T: Send>(
        &self,
        fishery: &Fishery,
        monitor: &Monitor,
        work: impl Fn(usize, &Forecast) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let run = |(index, stock): (usize, &Stock)| {
            monitor.check()?;
            let (area, effort) = (&self.data.area, &fishery.effort);
            work(
                index,
                &Forecast {
                    dynamics: self.dynamics(stock),
                    area,
                    effort,
                    state: &stock.state,
                },
            )
        };
        fishery.stocks.par_iter().enumerate().map(run).collect()
    }

    /// One year for every stock. Without generators there is no process error, only its average.
    pub fn advance(
        &self,
        fishery: &Fishery,
        target: &Target,
        generators: Option<&[Generator]>,
        monitor: &Monitor,
    ) -> Result<Vec<Year>> {
        let space = self.data.space.as_ref();
        let matern = space.map(|space| Matern::new(&space.mesh)).transpose()?;
        self.each_stock(fishery, monitor, |index, forecast| {
            let scale = match target {
                Target::Scale(scales) => scales[index],
                Target::Catch(catches) => forecast.scale_for(catches[index])?,
            };
            let draw = |generators: &[Generator]| {
                let rng = &mut generators[index].clone();
                let field = |_| match matern.as_ref().zip(space) {
                    Some((matern, space)) => {
                        let shape = Shape::at(&space.shape, &fishery.stocks[index].theta);
                        matern.correlate(shape, standard_normals(matern.n_vertices(), rng), monitor)
                    }
                    None => Ok(standard_normals(1, rng)),
                };
                let fields = (0..forecast.dynamics.n_fields()).map(field);
                Ok(Noise {
                    fields: fields.collect::<Result<_>>()?,
                    uniform: rng.random(),
                })
            };
            let noise = generators.map(draw).transpose()?;
            let mut state = forecast.state.to_vec();
            forecast
                .dynamics
                .advance(&mut state, &forecast.fishing(scale), noise.as_ref());
            Ok(Year {
                scale,
                catch: forecast.catch(forecast.state, scale),
                state,
            })
        })
    }
}
