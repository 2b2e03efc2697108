//! Spatial delay-difference dynamics. With `s = exp(−M − F)` for the year before, in each cell
//! `N′ = s N + R` and `B′ = s (α N + ρ B) + w R`, and recruits are `R = exp(β + ω + ε)`.
//!
//! The state is each cell's biomass, numbers and recruits, and then the biomass that each coming
//! year's recruits answer to, latest first.

use super::data::{normal_loss, Data};
use super::mortality::{baranov, Mortality, Timing};
use super::quantity::{Deviation, Positive};
use super::step::{Chance, Dynamics, Forward, History, Numbers, Population, Stock};
use super::survey::{Census, Station, Survey};
use crate::dynamics::{Arithmetic, Formula, Graph, Node, Plain, Real};
use crate::observation::jet::Scalar;
use crate::Result;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct LifeHistory {
    pub natural_mortality: f64,
    pub ford_slope: f64,
    pub ford_intercept: f64,
    pub recruit_weight: f64,
}

/// Recruits answer to their own cell's biomass `lag` years before, relative to its unfished mean.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct BevertonHolt {
    pub steepness: f64,
    pub lag: usize,
}

/// How a normal deviation `x` multiplies recruitment.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tails {
    /// By `exp(x)`. Where data tell only the sum of two year classes, and these deviate by more than
    /// one, the mode splits in two and the Laplace approximation fails.
    #[default]
    Lognormal,
    /// By `exp(2 asinh(x / 2))`: the same near zero, but only quadratic in the tail, which is the
    /// fastest power that keeps one mode. Its mean is `1 + σ² / 2`.
    Light,
}

/// Next year's recruits, of which surveys already see some.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Prerecruits {
    /// How many they see for each that recruits.
    pub seen: Positive,
    pub weight: f64,
}

/// A year with no catch has no fishing, and no entry here.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fishing {
    /// The parameters that are each year's `log F`.
    Fixed(Vec<usize>),
    /// `log F` is a random walk with a flat start; its search begins at `start`.
    RandomWalk { log_sd: usize, start: Vec<f64> },
}

/// It fishes every cell alike.
#[derive(Debug, Clone, Deserialize)]
pub struct Fleet {
    /// For each year.
    pub catch: Vec<f64>,
    pub catch_sd: f64,
    pub fishing: Fishing,
}

/// Fields named for a parameter hold its number.
#[derive(Debug, Clone, Deserialize)]
pub struct DelayDifference {
    pub life: LifeHistory,
    pub stock_recruit: Option<BevertonHolt>,
    pub log_recruitment: usize,
    /// Free in sign. Absent if recruits settle in the same pattern every year.
    pub sigma_epsilon: Option<usize>,
    /// Of a recruitment deviation that all cells share.
    pub sigma_year: Option<Deviation>,
    #[serde(default)]
    pub tails: Tails,
    pub prerecruits: Option<Prerecruits>,
    pub fleets: Vec<Fleet>,
}

/// The biomass for each recruit at a steady survival, given [`LifeHistory::growth`].
fn biomass_per_recruit<R: Real>([s, ..]: [R; 3], [intercept, slope, weight]: [f64; 3]) -> R {
    (s / (-s + 1.0) * intercept + weight) / (s * -slope + 1.0)
}

/// `exp(2 asinh(u))`.
fn light_factor<R: Real>([u, ..]: [R; 3], _: [f64; 3]) -> R {
    let root = u + ((u * u + 1.0).ln() * 0.5).exp();
    root * root
}

impl LifeHistory {
    fn growth(&self) -> [f64; 3] {
        [self.ford_intercept, self.ford_slope, self.recruit_weight]
    }

    fn unfished_biomass_per_recruit(&self) -> f64 {
        biomass_per_recruit([(-self.natural_mortality).exp(); 3], self.growth())
    }
}

impl BevertonHolt {
    /// Recruitment relative to the unfished is `a d / (b + c d)` at depletion `d`.
    fn coefficients(&self) -> [f64; 3] {
        [
            4.0 * self.steepness,
            1.0 - self.steepness,
            5.0 * self.steepness - 1.0,
        ]
    }
}

struct Biology<T> {
    life: LifeHistory,
    stock_recruit: Option<BevertonHolt>,
    /// For each cell: median recruits, their log, and the mean unfished biomass.
    typical: Vec<T>,
    log_typical: Vec<T>,
    unfished: Vec<T>,
    tails: Tails,
    /// The deviation that gives the mean recruitment.
    typical_error: T,
}

impl<A: Arithmetic> Dynamics<A> for Biology<A::Number> {
    fn mortality(&self, a: &mut A, fishing: Vec<Numbers<A>>) -> Mortality<A::Number> {
        let natural = vec![self.life.natural_mortality];
        Mortality::new(a, self.typical.len(), natural, Timing::Continuous, fishing)
    }

    fn step(
        &self,
        a: &mut A,
        state: &[A::Number],
        deaths: &Mortality<A::Number>,
        chance: Chance<A>,
    ) -> Numbers<A> {
        let (n, [intercept, slope, weight]) = (self.typical.len(), self.life.growth());
        let logs = (chance.disturb)(a, self.log_typical.clone());
        let recruits = self.recruits(a, state, &logs);
        let mut next = state.to_vec();
        for (k, &survival) in deaths.survival.iter().enumerate() {
            let grown = a.linear(0.0, [(intercept, state[n + k]), (slope, state[k])]);
            let (grown, alive) = (
                a.product(survival, grown),
                a.product(survival, state[n + k]),
            );
            next[k] = a.linear(0.0, [(1.0, grown), (weight, recruits[k])]);
            next[n + k] = a.linear(0.0, [(1.0, alive), (1.0, recruits[k])]);
        }
        next[2 * n..3 * n].copy_from_slice(&recruits);
        if self.stock_recruit.is_some() {
            next[3 * n..].rotate_right(n);
            next.copy_within(..n, 3 * n);
        }
        next
    }
}

impl<T: Copy> Biology<T> {
    /// From the logs of what an unfished stock would have.
    fn recruits<A: Arithmetic<Number = T>>(&self, a: &mut A, state: &[T], logs: &[T]) -> Vec<T> {
        let light = |(&log, (&log_typical, &typical)): (&T, (&T, &T))| {
            let half = a.linear(0.0, [(0.5, log), (-0.5, log_typical)]);
            let factor = a.formula(light_factor, &[half], [0.0; 3]);
            a.product(factor, typical)
        };
        let typical = self.log_typical.iter().zip(&self.typical);
        let mut recruits: Vec<T> = match self.tails {
            Tails::Light => logs.iter().zip(typical).map(light).collect(),
            Tails::Lognormal => a.exps(logs),
        };
        if let Some(curve) = self.stock_recruit {
            let share: Formula<A::Real> = |[b, b0, _], [x, y, z]| b * x / (b0 * y + b * z);
            for (k, &parents) in state[state.len() - logs.len()..].iter().enumerate() {
                let share = a.formula(share, &[parents, self.unfished[k]], curve.coefficients());
                recruits[k] = a.product(share, recruits[k]);
            }
        }
        recruits
    }
}

impl Biology<Node> {
    /// The equilibrium before the first year.
    fn start(&self, graph: &mut Graph, survival: Node) -> Vec<Node> {
        let mut numbers = graph.formula(|[s, ..], _| (-s + 1.0).recip(), &[survival], [0.0; 3]);
        let mut biomass = graph.formula(biomass_per_recruit, &[survival], self.life.growth());
        let relative = 1.0 / self.life.unfished_biomass_per_recruit();
        let times = |graph: &mut Graph, factor: Node, cells: &[Node]| -> Vec<Node> {
            cells.iter().map(|&x| graph.product(factor, x)).collect()
        };
        let mut parents = Vec::new();
        if let Some(curve) = self.stock_recruit {
            let ratio = graph.linear(0.0, [(relative, biomass)]);
            let share: Formula = |[x, ..], [a, b, c]| (x * a + -b) / (x * c);
            let share = graph.formula(share, &[ratio], curve.coefficients());
            (numbers, biomass) = (graph.product(numbers, share), graph.product(biomass, share));
            let depletion = graph.product(ratio, share);
            parents = times(graph, depletion, &self.unfished).repeat(curve.lag);
        }
        let [biomass, numbers] = [biomass, numbers].map(|each| times(graph, each, &self.typical));
        [biomass, numbers, self.typical.clone(), parents].concat()
    }
}

impl Fleet {
    /// `log F` for each year that has a catch.
    fn log_fishing(&self, graph: &mut Graph) -> Vec<Option<Node>> {
        let fished = |year: &usize| self.catch[*year] > 0.0;
        let years: Vec<usize> = (0..self.catch.len()).filter(fished).collect();
        let logs: Vec<Node> = match &self.fishing {
            Fishing::Fixed(numbers) => numbers.iter().map(|&j| graph.level(j)).collect(),
            Fishing::RandomWalk { log_sd, start } => {
                let effect = |&start: &f64| graph.unanchored_effect(start);
                let logs: Vec<Node> = start.iter().map(effect).collect();
                let log_sd = graph.parameter(*log_sd);
                for (pair, years) in logs.windows(2).zip(years.windows(2)) {
                    graph.add_walk_step([pair[0], pair[1]], years[1] - years[0], log_sd);
                }
                logs
            }
        };
        let log = |year: usize| years.binary_search(&year).ok().map(|k| logs[k]);
        (0..self.catch.len()).map(log).collect()
    }
}

/// Of a lognormal catch, given the biomass behind it as a multiple of that catch.
fn catch_loss([biomass, log_fishing, _]: [Scalar; 3], [natural, sd, catch]: [f64; 3]) -> Scalar {
    normal_loss((biomass * baranov(log_fishing.exp(), natural)).ln(), sd) + catch.ln()
}

impl DelayDifference {
    fn local_sd<A: Arithmetic>(&self, a: &mut A) -> A::Number {
        let deviation = self.sigma_epsilon.map(Deviation::Free);
        deviation.unwrap_or(Deviation::Fixed(0.0)).value(a)
    }

    fn biology<A: Arithmetic>(&self, a: &mut A, omega: &[A::Number]) -> Biology<A::Number> {
        let (beta, sd) = (a.parameter(self.log_recruitment), self.local_sd(a));
        let shared = self.sigma_year.unwrap_or(Deviation::Fixed(0.0)).value(a);
        let half: Formula<A::Real> = |[a, b, _], _| (a * a + b * b) * 0.5;
        let half = a.formula(half, &[sd, shared], [0.0; 3]);
        let (lift, typical_error) = match self.tails {
            Tails::Lognormal => (half, half),
            Tails::Light => (
                a.formula(|[v, ..], _| (v + 1.0).ln(), &[half], [0.0; 3]),
                a.formula(
                    |[v, ..], _| v / ((v + 1.0).ln() * 0.5).exp(),
                    &[half],
                    [0.0; 3],
                ),
            ),
        };
        let per_recruit = a.linear(self.life.unfished_biomass_per_recruit().ln(), [(1.0, lift)]);
        let per_recruit = a.exp(per_recruit);
        let log_typical = omega
            .iter()
            .map(|&w| a.linear(0.0, [(1.0, beta), (1.0, w)]));
        let log_typical: Numbers<A> = log_typical.collect();
        let typical = a.exps(&log_typical);
        Biology {
            life: self.life,
            stock_recruit: self.stock_recruit,
            unfished: typical.iter().map(|&r| a.sum([(per_recruit, r)])).collect(),
            typical,
            log_typical,
            tails: self.tails,
            typical_error,
        }
    }

    /// Every cell has one fishing mortality, so catches follow from the whole stock's biomass.
    fn fit_catches(
        &self,
        graph: &mut Graph,
        data: &Data,
        (year, logs): (usize, &[Option<Node>]),
        biomass: &[Node],
        deaths: &Mortality<Node>,
    ) {
        let log_total = match logs.iter().flatten().collect::<Vec<_>>()[..] {
            [] => return,
            [&only] => only,
            _ => graph.ln(deaths.fishing[0]),
        };
        for (number, fleet) in self.fleets.iter().enumerate() {
            if logs[number].is_some() {
                let all = data.total(graph, biomass, fleet.catch[year]);
                let own = deaths.landed(graph, number, &[all])[0];
                let constants = [
                    self.life.natural_mortality,
                    fleet.catch_sd,
                    fleet.catch[year],
                ];
                graph.add_wide_loss(catch_loss, &[own, log_total], constants);
            }
        }
    }
}

impl Population for DelayDifference {
    fn write(&self, graph: &mut Graph, data: &Data, surveys: &[Survey]) -> Result<History<'_>> {
        let (n, precision) = (data.n_cells(), data.precision(graph)?);
        let n_classes = data.n_years + usize::from(self.prerecruits.is_some());
        let field = |_| self.sigma_epsilon.map(|_| graph.normal_effects(&precision));
        let epsilon: Vec<Option<Vec<Node>>> = (0..n_classes).map(field).collect();
        let omega = data.productivity(graph, &precision);
        let biology = self.biology(graph, &omega);
        let by_fleet: Vec<_> = self
            .fleets
            .iter()
            .map(|own| own.log_fishing(graph))
            .collect();
        let (one, sd) = (graph.constant(1.0), self.local_sd(graph));
        let shared = |_| self.sigma_year.map(|sd| (one, sd.effect(graph)));
        let shared: Vec<_> = (0..n_classes).map(shared).collect();
        let disturbed = |graph: &mut Graph, year: usize, logs: Vec<Node>| -> Vec<Node> {
            let log = |(cell, log): (usize, Node)| {
                let local = epsilon[year].as_ref().map(|field| (sd, field[cell]));
                graph.sum(
                    [Some((one, log)), local, shared[year]]
                        .into_iter()
                        .flatten(),
                )
            };
            logs.into_iter().enumerate().map(log).collect()
        };

        let mut years: Vec<(Vec<Node>, Mortality<Node>)> = Vec::new();
        for year in 0..data.n_years {
            let logs: Vec<Option<Node>> = by_fleet.iter().map(|logs| logs[year]).collect();
            let everywhere = |log: &Option<Node>| {
                let fishing = log.map_or(graph.constant(0.0), |log| graph.exp(log));
                graph.output("scale", [fishing]);
                vec![fishing; n]
            };
            let fishing = logs.iter().map(everywhere).collect();
            let deaths = biology.mortality(graph, fishing);
            let chance = Chance {
                like: None,
                disturb: &mut |graph, logs| disturbed(graph, year, logs),
            };
            let state = if let Some((state, deaths)) = years.last() {
                biology.step(graph, state, deaths, chance)
            } else {
                let before = biology.start(graph, deaths.survival[0]);
                biology.step(graph, &before, &deaths, chance)
            };
            self.fit_catches(graph, data, (year, &logs), &state, &deaths);
            data.output_year(graph, ["biomass", "biomass_density"], &state[..n]);
            data.output_year(graph, ["numbers", "numbers_density"], &state[n..2 * n]);
            data.output_year(
                graph,
                ["recruitment", "recruit_density"],
                &state[2 * n..3 * n],
            );
            years.push((state, deaths));
        }
        graph.output("state", years[data.n_years - 1].0.clone());
        graph.output("typical_recruit_density", biology.typical.clone());
        data.output_totals(graph, "unfished", &biology.unfished);
        let young = self.prerecruits.map(|young| {
            let logs = disturbed(graph, data.n_years, biology.log_typical.clone());
            let last = biology.recruits(graph, &years[data.n_years - 1].0, &logs);
            young.seen.add_prior(graph);
            let seen = young.seen.log(graph);
            let in_kg = graph.linear(young.weight.ln(), [(1.0, seen)]);
            (graph.exps(&[seen, in_kg]), last)
        });
        let log_density = |graph: &mut Graph, at: Station| {
            let mut density = years[at.year].0[if at.in_kg { 0 } else { n } + at.cell];
            if let Some((seen, last)) = &young {
                let coming = years
                    .get(at.year + 1)
                    .map_or(&last[..], |next| &next.0[2 * n..]);
                density = graph.sum([
                    (one, density),
                    (seen[usize::from(at.in_kg)], coming[at.cell]),
                ]);
            }
            graph.ln(density)
        };
        Census::new(&log_density).fit(graph, data, surveys);
        Ok(History::new(years, biology))
    }

    fn forward<'a>(&'a self, _: &'a Data, stock: &'a Stock) -> Result<Forward<'a>> {
        let plain = &mut Plain(&stock.theta);
        let biology = self.biology(plain, &stock.productivity);
        Ok(Forward {
            errors: vec![(0.0, vec![self.local_sd(plain).abs()])],
            shared_sd: self.sigma_year.map_or(0.0, |sd| sd.value(plain).abs()),
            typical_error: biology.typical_error,
            dynamics: Box::new(biology),
        })
    }
}
