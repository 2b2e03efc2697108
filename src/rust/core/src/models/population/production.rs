//! Surplus production. A year is survey, catch, movement, growth and then process error:
//! `log dₜ₊₁ = log m + growth(m) + ω + ε`, where `m = move(dₜ · exp(−effort · fₜ))` is a density.
//! The classic curves add their surplus before the move instead.
//!
//! The random effects are the log densities themselves, so that a year depends only on the last.

use super::data::{normal_loss, Data};
use super::growth::{Curve, Growth};
use super::mortality::{spread, Mortality, Timing};
use super::movement::{Flows, Movement, Rates, Scheme};
use super::quantity::{Deviation, Positive};
use super::step::{Chance, Dynamics, Forward, History, Numbers, Population, Stock};
use super::survey::{Census, Station, Survey};
use crate::dynamics::{Arithmetic, Formula, Graph, Node, Plain};
use crate::linalg::dot;
use crate::Result;
use serde::Deserialize;

/// Fields named for a parameter hold its number.
#[derive(Debug, Clone, Deserialize)]
pub struct Production {
    pub growth: Growth,
    pub log_rate: usize,
    pub log_capacity: usize,
    /// The log of the km² that this capacity is for.
    #[serde(default)]
    pub log_capacity_area: f64,
    /// The first year's log density before fishing, where `ω` is zero.
    pub mu: Option<usize>,
    /// In place of `mu`: the first year's share of the unfished density.
    pub initial_depletion: Option<Positive>,
    /// Absent in a model with no process error.
    pub log_sigma_epsilon: Option<usize>,
    /// Of a process error that all cells share.
    pub sigma_year: Option<Deviation>,
    pub flows: Flows,
    pub rates: Rates,
    pub scheme: Scheme,
    /// Where the search starts: log density for each cell and then year.
    pub start_density: Vec<f64>,
    pub fleets: Vec<Fleet>,
    #[serde(default)]
    pub flat_in: FlatPrior,
}

/// The scale on which a year's fishing has its flat prior.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FlatPrior {
    /// This favours a small stock, whose catch answers less to the rate.
    #[default]
    LogRate,
    /// This gives the likelihood of a model that subtracts the catch.
    LogCatch,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Fleet {
    /// For each year. One with no catch has no fishing.
    pub catch: Vec<f64>,
    pub catch_sd: f64,
    /// Per km², for each cell and then year.
    pub effort: Vec<f64>,
    /// Where the search for each year's `log f` starts.
    pub start: Vec<f64>,
}

struct Biology<T> {
    curve: Curve<T>,
    movement: Movement<T>,
}

impl<A: Arithmetic> Dynamics<A> for Biology<A::Number> {
    fn mortality(&self, a: &mut A, fishing: Vec<Numbers<A>>) -> Mortality<A::Number> {
        Mortality::new(a, self.curve.n_cells(), vec![0.0], Timing::Pulse, fishing)
    }

    fn step(
        &self,
        a: &mut A,
        density: &[A::Number],
        deaths: &Mortality<A::Number>,
        chance: Chance<A>,
    ) -> Numbers<A> {
        let left = self.curve.before_moving(a, density, &deaths.survival);
        let moved = self.movement.apply(a, left);
        let expected = self.curve.after_moving(a, &moved);
        let logs = (chance.disturb)(a, expected);
        a.exps(&logs)
    }
}

impl Production {
    /// Per km².
    fn log_capacity<A: Arithmetic>(&self, a: &mut A) -> A::Number {
        let log = a.parameter(self.log_capacity);
        match self.log_capacity_area {
            0.0 => log,
            area => a.linear(-area, [(1.0, log)]),
        }
    }

    fn biology<A: Arithmetic>(
        &self,
        a: &mut A,
        data: &Data,
        omega: Numbers<A>,
    ) -> Result<Biology<A::Number>> {
        let (rate, log_capacity) = (a.positive(self.log_rate), self.log_capacity(a));
        Ok(Biology {
            curve: Curve::new(self.growth, omega, rate, log_capacity),
            movement: (self.flows).movement(a, (self.rates, self.scheme), &data.area)?,
        })
    }

    /// The standard deviations of a cell's own process error and of the shared one.
    fn deviations<A: Arithmetic>(&self, a: &mut A) -> [A::Number; 2] {
        let zero = a.constant(0.0);
        [
            self.log_sigma_epsilon.map_or(zero, |log| a.positive(log)),
            self.sigma_year.map_or(zero, |sd| sd.value(a)),
        ]
    }

    /// Gompertz log density is autoregressive, with variance `σ² / (r (2 − r))`, half of which lifts
    /// its mean. The other curves average to zero at about the capacity whatever the errors.
    fn typical_error<A: Arithmetic>(&self, a: &mut A) -> A::Number {
        if self.growth != Growth::Gompertz {
            return a.constant(0.0);
        }
        let ([own, shared], rate) = (self.deviations(a), a.positive(self.log_rate));
        let lift: Formula<A::Real> = |[a, b, rate], _| (a * a + b * b) / (-rate + 2.0) * 0.5;
        a.formula(lift, &[own, shared, rate], [0.0; 3])
    }

    /// The expected log densities of the first year.
    fn first_year(
        &self,
        graph: &mut Graph,
        biology: &Biology<Node>,
        deaths: &Mortality<Node>,
    ) -> Vec<Node> {
        let zero = graph.constant(0.0);
        let density = if let Some(mu) = self.mu {
            let level = graph.parameter(mu);
            let before = biology.curve.settled(graph, level, zero);
            let survivors = deaths.survivors(graph, &before);
            biology.movement.apply(graph, survivors)
        } else {
            let depletion = self.initial_depletion.unwrap_or(Positive::Fixed(1.0));
            depletion.add_prior(graph);
            let logs = [depletion.log(graph), self.log_capacity(graph)];
            let level = graph.linear(0.0, logs.map(|log| (1.0, log)));
            biology.curve.settled(graph, level, zero)
        };
        graph.logs(&density)
    }

    /// The year's mortality. Outputs each fleet's `fleet_scale`, and their sum as `scale`.
    fn fish(&self, graph: &mut Graph, data: &Data, year: usize) -> Vec<Vec<Node>> {
        let (n, mut scales, mut fishing) = (data.n_cells(), Vec::new(), Vec::new());
        let mut mean_rate = Vec::new();
        for fleet in &self.fleets {
            let (mut scale, effort) = (graph.constant(0.0), &fleet.effort[year * n..][..n]);
            if fleet.catch[year] > 0.0 {
                let log_scale = graph.unanchored_effect(fleet.start[year]);
                scale = graph.exp(log_scale);
                let mean = dot(&data.area, effort) / data.area.iter().sum::<f64>();
                mean_rate.push((mean, scale));
            }
            fishing.push(spread(graph, effort, scale));
            scales.push(scale);
        }
        if self.flat_in == FlatPrior::LogCatch && !mean_rate.is_empty() {
            let rate = graph.linear(0.0, mean_rate);
            graph.add_local_loss(|[f, ..], _| (f.exp_m1() / f).ln(), &[rate], [0.0; 3]);
        }
        let all = graph.linear(0.0, scales.iter().map(|&scale| (1.0, scale)));
        graph.output("scale", [all]);
        graph.output("fleet_scale", scales);
        fishing
    }
}

impl Fleet {
    fn fit(&self, graph: &mut Graph, data: &Data, year: usize, landed: &[Node]) {
        if self.catch[year] > 0.0 {
            let share = data.total(graph, landed, self.catch[year]);
            let loss: Formula = |[share, ..], [sd, ..]| normal_loss(share.ln(), sd);
            graph.add_wide_loss(loss, &[share], [self.catch_sd, 0.0, 0.0]);
        }
    }
}

impl Population for Production {
    fn write(&self, graph: &mut Graph, data: &Data, surveys: &[Survey]) -> Result<History<'_>> {
        let (n, precision) = (data.n_cells(), data.precision(graph)?);
        let log_sd = self.log_sigma_epsilon.map(|log| graph.parameter(log));
        // Without space, a first year that has its depletion has nothing left to chance.
        let is_exact = |year: usize| {
            log_sd.is_none() || (year == 0 && data.space.is_none() && self.mu.is_none())
        };
        // A vertex in the margin has no stock, so its state is its process error.
        let new_year = |(year, starts): (usize, &[f64])| {
            let start = |vertex: usize| starts.get(vertex).copied().unwrap_or(0.0);
            let vertices = 0..if is_exact(year) { 0 } else { precision.size() };
            vertices.map(|vertex| graph.effect(start(vertex))).collect()
        };
        let starts = self.start_density.chunks(n).enumerate();
        let mut logs: Vec<Vec<Node>> = starts.map(new_year).collect();
        let omega = data.productivity(graph, &precision);
        let biology = self.biology(graph, data, omega)?;
        if let Growth::PellaTomlinson(shape) = self.growth {
            shape.add_prior(graph);
        }

        let mut years: Vec<(Vec<Node>, Mortality<Node>)> = Vec::new();
        for (year, logs) in logs.iter_mut().enumerate() {
            let fishing = self.fish(graph, data, year);
            let deaths = biology.mortality(graph, fishing);
            let shared = self.sigma_year.filter(|_| year > 0);
            let shared = shared.map(|sd| (-1.0, sd.effect(graph)));
            let disturb = &mut |graph: &mut Graph, expected: Vec<Node>| {
                let Some(log_sd) = log_sd.filter(|_| !is_exact(year)) else {
                    *logs = expected;
                    return logs.clone();
                };
                let mut errors = logs.clone();
                for (error, expected) in errors.iter_mut().zip(expected) {
                    let terms = [(1.0, *error), (-1.0, expected)];
                    *error = graph.linear(0.0, terms.into_iter().chain(shared));
                }
                graph.add_normal(&errors, &precision, log_sd);
                logs[..n].to_vec()
            };
            let density = if let Some((density, deaths)) = years.last() {
                let like = None;
                biology.step(graph, density, deaths, Chance { like, disturb })
            } else {
                let expected = self.first_year(graph, &biology, &deaths);
                let logs = disturb(graph, expected);
                graph.exps(&logs)
            };
            let caught = biology.catch(graph, &density, &deaths);
            for (number, fleet) in self.fleets.iter().enumerate() {
                let landed = deaths.landed(graph, number, &caught);
                fleet.fit(graph, data, year, &landed);
            }
            data.output_year(graph, ["biomass", "biomass_density"], &density);
            data.output_year(graph, ["catch", "catch_density"], &caught);
            years.push((density, deaths));
        }
        graph.output("state", years[data.n_years - 1].0.clone());
        let (level, error) = (self.log_capacity(graph), self.typical_error(graph));
        let unfished = biology.curve.settled(graph, level, error);
        data.output_totals(graph, "unfished", &unfished);
        Census::new(&|_, at: Station| logs[at.year][at.cell]).fit(graph, data, surveys);
        Ok(History::new(years, biology))
    }

    fn forward<'a>(&'a self, data: &'a Data, stock: &'a Stock) -> Result<Forward<'a>> {
        let plain = &mut Plain(&stock.theta);
        let [own, shared] = self.deviations(plain);
        Ok(Forward {
            dynamics: Box::new(self.biology(plain, data, stock.productivity.clone())?),
            errors: vec![(0.0, vec![own])],
            shared_sd: shared.abs(),
            typical_error: self.typical_error(plain),
        })
    }
}
