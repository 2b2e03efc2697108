//! Running a stock forward, and its equilibrium under steady fishing, for any population model.

use super::data::Data;
use super::mortality::Mortality;
use super::step::{Chance, Forward, Noise, Population, Stock};
use crate::dynamics::Plain;
use crate::linalg::dot;
use crate::{Error, Result};
use argmin::core::{CostFunction, Executor};
use argmin::solver::brent::{BrentOpt, BrentRoot};
use serde::Deserialize;

/// The largest share of the biomass on the fished ground that a year's catch can take.
const MOST_CAUGHT: f64 = 0.95;

/// How hard each draw is fished. A fleet's mortality in a cell is a scale times its effort.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    Scale(Vec<f64>),
    /// The scale that takes this catch, or as much of it as the ground holds.
    Catch(Vec<f64>),
}

/// Stocks, and the effort per km² for each cell and then fleet.
#[derive(Debug, Clone, Deserialize)]
pub struct Fishery {
    pub stocks: Vec<Stock>,
    pub effort: Vec<f64>,
}

pub struct Year {
    pub scale: f64,
    /// Each cell's catch per km², then any detail of it.
    pub catch: Vec<f64>,
    /// At the start of the next year.
    pub state: Vec<f64>,
}

/// A weighted sum of the first entries of one of a year's lists.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Total {
    State(Vec<f64>),
    Catch(Vec<f64>),
    Survivors(Vec<f64>),
}

/// One stock under one pattern of effort.
pub struct Forecast<'a> {
    model: Forward<'a>,
    data: &'a Data,
    stock: &'a Stock,
    effort: &'a [f64],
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

impl<'a> Forecast<'a> {
    pub(super) fn new(
        population: &'a dyn Population,
        data: &'a Data,
        stock: &'a Stock,
        effort: &'a [f64],
    ) -> Result<Self> {
        Ok(Self {
            model: population.forward(data, stock)?,
            data,
            stock,
            effort,
        })
    }

    /// How many fields a year's noise has.
    pub(super) fn n_fields(&self) -> usize {
        self.model.errors.len()
    }

    fn plain(&self) -> Plain<'a> {
        Plain(&self.stock.theta)
    }

    fn total(&self, density: &[f64]) -> f64 {
        dot(&self.data.area, density)
    }

    pub(super) fn mortality(&self, scale: f64) -> Mortality<f64> {
        let of_fleet = |effort: &[f64]| effort.iter().map(|effort| scale * effort).collect();
        let fishing = self.effort.chunks(self.data.n_cells()).map(of_fleet);
        (self.model.dynamics).mortality(&mut self.plain(), fishing.collect())
    }

    fn catch(&self, state: &[f64], deaths: &Mortality<f64>) -> Vec<f64> {
        self.model.dynamics.catch(&mut self.plain(), state, deaths)
    }

    /// The totals of a year that begins in this state.
    pub(super) fn totals(
        &self,
        totals: &[Total],
        state: &[f64],
        deaths: &Mortality<f64>,
    ) -> Vec<f64> {
        let catch = self.catch(state, deaths);
        let survivors = (self.model.dynamics).survivors(&mut self.plain(), state, deaths);
        let sum = |total: &Total| match total {
            Total::State(weights) => dot(weights, &state[..weights.len()]),
            Total::Catch(weights) => dot(weights, &catch[..weights.len()]),
            Total::Survivors(weights) => dot(weights, &survivors[..weights.len()]),
        };
        totals.iter().map(sum).collect()
    }

    /// Without noise, its average effect applies.
    pub(super) fn step(
        &self,
        state: &[f64],
        deaths: &Mortality<f64>,
        noise: Option<&Noise>,
    ) -> Vec<f64> {
        let Forward {
            dynamics,
            errors,
            shared_sd,
            typical_error,
        } = &self.model;
        let error = |k: usize| match noise {
            Some(noise) if !errors.is_empty() => {
                let (cell, (mean, weights)) = (k / errors.len(), &errors[k % errors.len()]);
                let parts = weights.iter().zip(&noise.fields);
                let mean = mean + shared_sd * noise.shared;
                parts.fold(mean, |sum, (weight, field)| sum + weight * field[cell])
            }
            _ => *typical_error,
        };
        let chance = Chance {
            like: noise.map(|noise| (noise.uniform * (self.data.n_years - 1) as f64) as usize),
            disturb: &mut |_, logs: Vec<f64>| {
                let logs = logs.into_iter().enumerate();
                logs.map(|(k, log)| log + error(k)).collect()
            },
        };
        dynamics.step(&mut self.plain(), state, deaths, chance)
    }

    /// The stock's coming year.
    pub fn year(&self, scale: f64, noise: Option<&Noise>) -> Year {
        let deaths = self.mortality(scale);
        Year {
            scale,
            catch: self.catch(&self.stock.state, &deaths),
            state: self.step(&self.stock.state, &deaths, noise),
        }
    }

    /// The scale at which the fished ground's mean mortality is one.
    fn unit_scale(&self) -> f64 {
        let n = self.data.n_cells();
        let effort = |cell: usize| self.effort.iter().skip(cell).step_by(n).sum();
        let effort: Vec<f64> = (0..n).map(effort).collect();
        let fished: Vec<f64> = effort.iter().map(|&all| f64::from(all > 0.0)).collect();
        self.total(&fished) / self.total(&effort)
    }

    pub(super) fn scale_for(&self, wanted: f64) -> Result<f64> {
        let taken = |log_scale: f64| {
            self.total(&self.catch(&self.stock.state, &self.mortality(log_scale.exp())))
        };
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

    /// The year that steady fishing leads to, with no variation among years.
    pub fn steady_year(&self, scale: f64) -> Year {
        let (deaths, mut state) = (self.mortality(scale), self.stock.state.clone());
        let start = self.total(&state);
        for _ in 0..5000 {
            let next = self.step(&state, &deaths, None);
            let cells = self.data.area.iter().zip(next.iter().zip(&state));
            let change: f64 = cells.map(|(area, (a, b))| area * (a - b).abs()).sum();
            state = next;
            if change < 1e-11 * start {
                break;
            }
        }
        Year {
            scale,
            catch: self.catch(&state, &deaths),
            state,
        }
    }

    /// The equilibrium that leaves a share of a total's unfished value; or, if mean mortality on
    /// the fished ground would have to be more than `most`, the equilibrium at that.
    pub fn leaving(&self, total: &Total, share: f64, most: f64) -> Result<Year> {
        let left = |scale: f64| {
            let (state, deaths) = (self.steady_year(scale).state, self.mortality(scale));
            self.totals(std::slice::from_ref(total), &state, &deaths)[0]
        };
        let (wanted, high) = (share * left(0.0), most * self.unit_scale());
        let excess = |part: f64| left(part * high) / wanted - 1.0;
        let part = match excess(1.0) < 0.0 {
            true => search!(excess, BrentRoot::new(0.0, 1.0, 1e-9))?,
            false => 1.0,
        };
        Ok(self.steady_year(part * high))
    }

    /// The equilibrium with the greatest catch, with mean mortality on the fished ground up to `most`.
    pub fn maximum_yield(&self, most: f64) -> Result<Year> {
        let unit = self.unit_scale();
        let loss = |log_rate: f64| -self.total(&self.steady_year(unit * log_rate.exp()).catch);
        // Beyond a crash the yield is flat at zero, which would mislead a search that began there.
        let (mut high, step) = (most.ln(), 0.5);
        let mut rising = loss(high);
        while high > -12.0 {
            let lower = loss(high - step);
            if lower > rising && -rising > 1e-6 * self.total(&self.stock.state) {
                break;
            }
            (high, rising) = (high - step, lower);
        }
        let solver =
            BrentOpt::new(high - step, (high + step).min(most.ln())).set_tolerance(1e-8, 1e-5);
        Ok(self.steady_year(unit * search!(loss, solver)?.exp()))
    }
}
