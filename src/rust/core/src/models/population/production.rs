//! Spatial surplus production. A year is survey, catch, movement, growth and then process error:
//! `log dₜ₊₁ = log m + growth(m) + ω + ε`, where `m = move(dₜ · exp(−effort · fₜ))` is a density.
//!
//! The random effects are the log densities themselves, so that a year depends only on the last.

use super::data::{normal_loss, Data};
use super::mortality::{spread, Mortality, Timing};
use super::movement::{Flows, Movement, Rates, Scheme};
use super::step::{Chance, Dynamics, Forward, Numbers, Population, Stock};
use super::survey::{Census, Station, Survey};
use crate::dynamics::{Arithmetic, Formula, Graph, Node, Plain, Real};
use crate::Result;
use serde::Deserialize;

/// With `r` the rate and `K` the carrying capacity per km².
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Growth {
    /// `r · log(K / m)`, so that `β = r` and `α = r log K`.
    Gompertz,
    /// `r · (1 − m / K)`, so that `α = r` and `β = r / K`.
    Ricker,
}

/// Fields named for a parameter hold its number.
#[derive(Debug, Clone, Deserialize)]
pub struct Production {
    pub growth: Growth,
    pub log_rate: usize,
    pub log_capacity: usize,
    /// The first year's log density before fishing, where `ω` is zero.
    pub mu: usize,
    pub log_sigma_epsilon: usize,
    pub flows: Flows,
    pub rates: Rates,
    pub scheme: Scheme,
    /// Where the search starts: log density for each cell and then year.
    pub start_density: Vec<f64>,
    pub fleets: Vec<Fleet>,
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
    growth: Growth,
    omega: Vec<T>,
    alpha: T,
    minus_beta: T,
    movement: Movement<T>,
}

impl<A: Arithmetic> Dynamics<A> for Biology<A::Number> {
    fn mortality(&self, a: &mut A, fishing: Vec<Numbers<A>>) -> Mortality<A::Number> {
        Mortality::new(a, self.omega.len(), vec![0.0], Timing::Pulse, fishing)
    }

    fn step(
        &self,
        a: &mut A,
        density: &[A::Number],
        deaths: &Mortality<A::Number>,
        chance: Chance<A>,
    ) -> Numbers<A> {
        let (one, survivors) = (a.constant(1.0), deaths.survivors(a, density));
        let moved = self.movement.apply(a, survivors);
        let grow = |(density, &omega): (A::Number, &A::Number)| {
            let log = a.ln(density);
            let crowding = match self.growth {
                Growth::Gompertz => log,
                Growth::Ricker => density,
            };
            let gains = [(one, log), (one, self.alpha), (one, omega)];
            a.sum(gains.into_iter().chain([(self.minus_beta, crowding)]))
        };
        let expected = moved.into_iter().zip(&self.omega).map(grow).collect();
        let logs = (chance.disturb)(a, expected);
        a.exps(&logs)
    }
}

impl Production {
    fn biology<A: Arithmetic>(
        &self,
        a: &mut A,
        data: &Data,
        omega: Numbers<A>,
    ) -> Result<Biology<A::Number>> {
        let (rate, log_capacity) = (a.positive(self.log_rate), a.parameter(self.log_capacity));
        let per_capacity: Formula<A::Real> = |[r, log_k, _], _| -r * (-log_k).exp();
        let (alpha, minus_beta) = match self.growth {
            Growth::Gompertz => (a.product(rate, log_capacity), a.linear(0.0, [(-1.0, rate)])),
            Growth::Ricker => (
                rate,
                a.formula(per_capacity, &[rate, log_capacity], [0.0; 3]),
            ),
        };
        Ok(Biology {
            growth: self.growth,
            omega,
            alpha,
            minus_beta,
            movement: (self.flows).movement(a, (self.rates, self.scheme), &data.area)?,
        })
    }

    /// Gompertz log density is autoregressive, with variance `σ² / (r (2 − r))`, half of which lifts
    /// its mean. Ricker growth averages to zero at the capacity whatever the errors.
    fn typical_error<A: Arithmetic>(&self, a: &mut A) -> A::Number {
        let inputs = [
            a.positive(self.log_rate),
            a.positive(self.log_sigma_epsilon),
        ];
        let lift: Formula<A::Real> = |[rate, sd, _], _| sd * sd / (-rate + 2.0) * 0.5;
        match self.growth {
            Growth::Gompertz => a.formula(lift, &inputs, [0.0; 3]),
            Growth::Ricker => a.constant(0.0),
        }
    }

    /// In each cell, `exp(level + (ω + error) / r)`: where growth settles, to first order.
    fn settled(&self, graph: &mut Graph, level: usize, omega: &[Node], error: Node) -> Vec<Node> {
        let (log_rate, level) = (graph.parameter(self.log_rate), graph.parameter(level));
        let slowness = graph.formula(|[log, ..], _| (-log).exp(), &[log_rate], [0.0; 3]);
        let one = graph.constant(1.0);
        let log = |&omega: &Node| graph.sum([(one, level), (slowness, error), (slowness, omega)]);
        let logs: Vec<Node> = omega.iter().map(log).collect();
        graph.exps(&logs)
    }
}

impl Fleet {
    fn fishing(&self, graph: &mut Graph, n_cells: usize, year: usize) -> Vec<Node> {
        let mut scale = graph.constant(0.0);
        if self.catch[year] > 0.0 {
            let log_scale = graph.unanchored_effect(self.start[year]);
            scale = graph.exp(log_scale);
        }
        graph.output("scale", [scale]);
        spread(graph, &self.effort[year * n_cells..][..n_cells], scale)
    }

    fn fit(&self, graph: &mut Graph, data: &Data, year: usize, landed: &[Node]) {
        if self.catch[year] > 0.0 {
            let share = data.total(graph, landed, self.catch[year]);
            let loss: Formula = |[share, ..], [sd, ..]| normal_loss(share.ln(), sd);
            graph.add_wide_loss(loss, &[share], [self.catch_sd, 0.0, 0.0]);
        }
    }
}

impl Population for Production {
    fn write(&self, graph: &mut Graph, data: &Data, surveys: &[Survey]) -> Result<()> {
        let (n, precision) = (data.n_cells(), data.precision(graph)?);
        // A vertex in the margin has no stock, so its state is its process error.
        let new_year = |starts: &[f64]| {
            let start = |vertex: usize| starts.get(vertex).copied().unwrap_or(0.0);
            let vertices = 0..precision.size();
            vertices.map(|vertex| graph.effect(start(vertex))).collect()
        };
        let logs: Vec<Vec<Node>> = self.start_density.chunks(n).map(new_year).collect();
        let omega = data.productivity(graph, &precision);
        let biology = self.biology(graph, data, omega.clone())?;
        let (zero, log_sd) = (graph.constant(0.0), graph.parameter(self.log_sigma_epsilon));

        let mut last: Option<(Vec<Node>, Mortality<Node>)> = None;
        for (year, logs) in logs.iter().enumerate() {
            let fishing = self.fleets.iter().map(|own| own.fishing(graph, n, year));
            let fishing = fishing.collect();
            let deaths = biology.mortality(graph, fishing);
            let disturb = &mut |graph: &mut Graph, expected: Vec<Node>| {
                let mut errors = logs.clone();
                for (error, expected) in errors.iter_mut().zip(expected) {
                    *error = graph.linear(0.0, [(1.0, *error), (-1.0, expected)]);
                }
                graph.add_normal(&errors, &precision, log_sd);
                logs[..n].to_vec()
            };
            let density = if let Some((density, deaths)) = &last {
                let like = None;
                biology.step(graph, density, deaths, Chance { like, disturb })
            } else {
                let first = self.settled(graph, self.mu, &omega, zero);
                let survivors = deaths.survivors(graph, &first);
                let moved = biology.movement.apply(graph, survivors);
                let expected = graph.logs(&moved);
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
            last = Some((density, deaths));
        }
        graph.output("state", last.into_iter().flat_map(|(density, _)| density));
        let error = self.typical_error(graph);
        let unfished = self.settled(graph, self.log_capacity, &omega, error);
        data.output_totals(graph, "unfished", &unfished);
        Census::new(&|_, at: Station| logs[at.year][at.cell]).fit(graph, data, surveys);
        Ok(())
    }

    fn forward<'a>(&'a self, data: &'a Data, stock: &'a Stock) -> Result<Forward<'a>> {
        let plain = &mut Plain(&stock.theta);
        Ok(Forward {
            dynamics: Box::new(self.biology(plain, data, stock.productivity.clone())?),
            errors: vec![(0.0, vec![plain.positive(self.log_sigma_epsilon)])],
            typical_error: self.typical_error(plain),
        })
    }
}
