//! Spatial surplus production. A year is survey, catch, movement, growth and then process error:
//! `log dₜ₊₁ = log m + growth(m) + ω + ε`, where `m = move(dₜ · exp(−effort · fₜ))` is a density.
//!
//! The random effects are the log densities themselves, so that a year depends only on the last.

use super::data::{normal_loss, Data};
use super::projection::{Dynamics, Noise, Stock};
use crate::dynamics::{Graph, Node, Observations};
use crate::observation::{Catch, Distribution, Link};
use crate::space::movement::{Flows, Rates, Scheme};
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
    pub log_cv: usize,
    pub log_encounter_rate: usize,
    pub flows: Flows,
    pub rates: Rates,
    pub scheme: Scheme,
    /// Effort per km², for each cell and then year.
    pub effort: Vec<f64>,
    /// Where the search starts: log density for each cell and then year, and `log f` by year.
    pub start_density: Vec<f64>,
    pub start_fishing: Vec<f64>,
}

impl Production {
    /// The density that survives a year's fishing, given `f`.
    fn survivors(
        &self,
        graph: &mut Graph,
        log_density: &[Node],
        year: usize,
        scale: Node,
    ) -> Vec<Node> {
        let effort = &self.effort[year * log_density.len()..];
        let survive = |(&log, &effort): (&Node, &f64)| {
            let log = graph.linear(0.0, [(1.0, log), (-effort, scale)]);
            graph.exp(log)
        };
        log_density.iter().zip(effort).map(survive).collect()
    }

    /// One Euler step of movement, as each cell's `(coefficient, source)` terms.
    fn movement(&self, graph: &mut Graph, area: &[f64], steps: usize) -> Vec<Vec<(Node, usize)>> {
        let speeds: [Node; 4] = std::array::from_fn(|direction| match self.rates {
            Rates::Fixed(rates) => graph.constant(rates[direction]),
            Rates::Logs(numbers) => graph.positive(numbers[direction]),
        });
        let (mut rows, mut leaving) = (vec![Vec::new(); area.len()], vec![Vec::new(); area.len()]);
        for (from, to, widths) in self.flows.iter() {
            let flow = graph.linear(
                0.0,
                widths
                    .map(|width| width / steps as f64)
                    .into_iter()
                    .zip(speeds),
            );
            rows[to].push((graph.linear(0.0, [(1.0 / area[to], flow)]), from));
            leaving[from].push((-1.0 / area[from], flow));
        }
        for (cell, leaving) in leaving.into_iter().enumerate() {
            rows[cell].push((graph.linear(1.0, leaving), cell));
        }
        rows
    }

    pub(super) fn write(&self, graph: &mut Graph, data: &Data) -> Result<()> {
        let (n, n_years) = (data.n_cells(), data.catch.len());
        let precision = data.precision(graph)?;
        let n_vertices = data
            .space
            .as_ref()
            .map_or(n, |space| space.mesh.n_vertices());
        // A vertex in the margin has no stock, so its state is its process error.
        let start = |year: usize, v: usize| {
            if v < n {
                self.start_density[year * n + v]
            } else {
                0.0
            }
        };
        let mut new_year = |year| {
            (0..n_vertices)
                .map(|v| graph.effect(start(year, v)))
                .collect()
        };
        let states: Vec<Vec<Node>> = (0..n_years).map(&mut new_year).collect();
        let omega = data.productivity(graph, &precision);

        let (one, rate, log_sd) = (
            graph.constant(1.0),
            graph.positive(self.log_rate),
            graph.parameter(self.log_sigma_epsilon),
        );
        let (mu, log_capacity) = (graph.parameter(self.mu), graph.parameter(self.log_capacity));
        let slowness = graph.formula(|[rate, ..], _| rate.recip(), &[rate], [0.0; 3]);
        let steps = self.scheme.euler_steps()?;
        let movement = self.movement(graph, &data.area, steps.max(1));
        let moved = |graph: &mut Graph, density: Vec<Node>| {
            let step = |density: Vec<Node>, _| {
                let cell = |row: &Vec<(Node, usize)>| {
                    graph.sum(row.iter().map(|&(c, from)| (c, density[from])))
                };
                movement.iter().map(cell).collect()
            };
            (0..steps).fold(density, step)
        };

        let mut expected = Vec::new();
        for (year, state) in states.iter().enumerate() {
            let scale = if data.catch[year] > 0.0 {
                let log_scale = graph.unanchored_effect(self.start_fishing[year]);
                graph.exp(log_scale)
            } else {
                graph.constant(0.0)
            };
            if year == 0 {
                let first: Vec<Node> = omega
                    .iter()
                    .map(|&w| graph.sum([(one, mu), (slowness, w)]))
                    .collect();
                let first = self.survivors(graph, &first, 0, scale);
                expected = moved(graph, first)
                    .into_iter()
                    .map(|density| graph.ln(density))
                    .collect();
            }
            let mut errors = state.clone();
            for (error, &expected) in errors.iter_mut().zip(&expected) {
                *error = graph.linear(0.0, [(1.0, *error), (-1.0, expected)]);
            }
            graph.add_normal(&errors, &precision, log_sd);
            let survivors = self.fish(graph, data, &state[..n], year, scale);
            if year + 1 < n_years {
                let survivors = moved(graph, survivors);
                expected = self.grow(graph, &survivors, &omega, rate, log_capacity);
            }
        }

        let spread = self.spread(graph, rate, log_sd);
        let unfished = |&omega: &Node| {
            let log = graph.sum([(one, log_capacity), (one, spread), (slowness, omega)]);
            graph.exp(log)
        };
        let unfished: Vec<Node> = omega.iter().map(unfished).collect();
        data.output_totals(graph, "unfished", &unfished);
        self.survey(graph, data, &states);
        Ok(())
    }

    /// How far process error lifts the log of mean density above its equilibrium.
    fn spread(&self, graph: &mut Graph, rate: Node, log_sd: Node) -> Node {
        match self.growth {
            Growth::Gompertz => graph.formula(
                |[rate, log_sd, _], _| (log_sd * 2.0).exp() / (rate * (-rate + 2.0)) * 0.5,
                &[rate, log_sd],
                [0.0; 3],
            ),
            Growth::Ricker => graph.constant(0.0),
        }
    }

    /// Reports the year, fits its catch, and returns the survivors.
    fn fish(
        &self,
        graph: &mut Graph,
        data: &Data,
        log_density: &[Node],
        year: usize,
        scale: Node,
    ) -> Vec<Node> {
        let density: Vec<Node> = log_density.iter().map(|&log| graph.exp(log)).collect();
        let survivors = self.survivors(graph, log_density, year, scale);
        let lost =
            |(&before, &after): (&Node, &Node)| graph.linear(0.0, [(1.0, before), (-1.0, after)]);
        let caught: Vec<Node> = density.iter().zip(&survivors).map(lost).collect();
        if data.catch[year] > 0.0 {
            let share = data.total(graph, &caught, data.catch[year]);
            graph.add_wide_loss(
                |[share, ..], [sd, ..]| normal_loss(share.ln(), sd),
                &[share],
                [data.catch_sd, 0.0, 0.0],
            );
        }
        data.output_totals(graph, "biomass", &density);
        data.output_totals(graph, "catch", &caught);
        if year + 1 == data.catch.len() {
            graph.output("state", density.iter().copied());
        }
        graph.output("biomass_density", density);
        graph.output("catch_density", caught);
        graph.output("scale", [scale]);
        survivors
    }

    /// The expected log density next year.
    fn grow(
        &self,
        graph: &mut Graph,
        moved: &[Node],
        omega: &[Node],
        rate: Node,
        log_capacity: Node,
    ) -> Vec<Node> {
        let (one, inputs) = (graph.constant(1.0), [rate, log_capacity]);
        let (alpha, minus_beta) = match self.growth {
            Growth::Gompertz => (
                graph.product(rate, log_capacity),
                graph.linear(0.0, [(-1.0, rate)]),
            ),
            Growth::Ricker => (
                rate,
                graph.formula(|[r, log_k, _], _| -r * (-log_k).exp(), &inputs, [0.0; 3]),
            ),
        };
        let cell = |(&density, &omega): (&Node, &Node)| {
            let log = graph.ln(density);
            let crowding = if self.growth == Growth::Gompertz {
                log
            } else {
                density
            };
            graph.sum([
                (one, log),
                (one, alpha),
                (one, omega),
                (minus_beta, crowding),
            ])
        };
        moved.iter().zip(omega).map(cell).collect()
    }

    /// The zero-inflated gamma is a Poisson-link model whose groups weigh `1 / encounter_rate`.
    fn survey(&self, graph: &mut Graph, data: &Data, states: &[Vec<Node>]) {
        let (log_q, log_rate) = (
            data.log_catchability(graph),
            graph.parameter(self.log_encounter_rate),
        );
        let weight = graph.linear(0.0, [(-1.0, log_rate)]);
        let groups = |&log: &Node| graph.linear(0.0, [(1.0, log), (1.0, log_q), (1.0, log_rate)]);
        let groups: Vec<Node> = states
            .iter()
            .flat_map(|state| &state[..data.n_cells()])
            .map(groups)
            .collect();
        let tows = &data.tows;
        let tow = |i: usize| {
            let catch = Catch::new(tows.amount[i], tows.swept[i], false);
            (
                [groups[tows.year[i] * data.n_cells() + tows.cell[i]], weight],
                catch,
            )
        };
        let (link, distribution, dispersion) = (
            Link::Poisson,
            Distribution::Gamma,
            vec![graph.parameter(self.log_cv)],
        );
        graph.add_survey(Observations {
            link,
            distribution,
            dispersion,
            tows: (0..tows.amount.len()).map(tow).collect(),
        });
    }

    pub(super) fn dynamics<'a>(&'a self, data: &'a Data, stock: &'a Stock) -> impl Dynamics + 'a {
        Forward {
            model: self,
            area: &data.area,
            stock,
            rate: stock.theta[self.log_rate].exp(),
        }
    }
}

struct Forward<'a> {
    model: &'a Production,
    area: &'a [f64],
    stock: &'a Stock,
    rate: f64,
}

impl Forward<'_> {
    fn process_sd(&self) -> f64 {
        self.stock.theta[self.model.log_sigma_epsilon].exp()
    }

    /// The error that, repeated every year, stands for the average effect of the real ones.
    /// Gompertz log density is autoregressive, with variance `σ² / (r (2 − r))`, half of which lifts
    /// its mean. Ricker growth averages to zero at the capacity whatever the errors.
    fn typical_error(&self) -> f64 {
        match self.model.growth {
            Growth::Gompertz => 0.5 * self.process_sd().powi(2) / (2.0 - self.rate),
            Growth::Ricker => 0.0,
        }
    }
}

impl Dynamics for Forward<'_> {
    fn catch(&self, density: &[f64], cell: usize, fishing: f64) -> f64 {
        density[cell] * -(-fishing).exp_m1()
    }

    fn advance(&self, density: &mut [f64], fishing: &[f64], noise: Option<&Noise>) {
        let Production {
            flows,
            rates,
            scheme,
            growth,
            log_capacity,
            ..
        } = self.model;
        density
            .iter_mut()
            .zip(fishing)
            .for_each(|(density, fishing)| *density *= (-fishing).exp());
        flows.apply(rates.at(&self.stock.theta), *scheme, self.area, density);
        let log_capacity = self.stock.theta[*log_capacity];
        let (sd, typical) = (self.process_sd(), self.typical_error());
        for (cell, density) in density.iter_mut().enumerate() {
            let omega = self.stock.productivity[cell];
            let error = noise.map_or(typical, |noise| sd * noise.fields[0][cell]);
            let log = density.max(f64::MIN_POSITIVE).ln();
            let room = match growth {
                Growth::Gompertz => log_capacity - log,
                Growth::Ricker => -(log - log_capacity).exp_m1(),
            };
            *density = (log + self.rate * room + omega + error).exp();
        }
    }
}
