//! Spatial delay-difference dynamics. With `s = exp(−M − F)` for the year before, in each cell
//! `N′ = s N + R` and `B′ = s (α N + ρ B) + w R`, and recruits are `R = exp(β + ω + ε)`.

use super::data::{normal_loss, Data};
use super::projection::{Dynamics, Noise, Stock};
use crate::dynamics::{Formula, Graph, Node, Observations};
use crate::observation::jet::Scalar;
use crate::observation::special::half_log_tau;
use crate::observation::{Catch, Distribution, Link};
use crate::Result;
use serde::Deserialize;

/// The negative binomial's extra variances are squares plus this, since their logs must exist.
const LEAST_DISPERSION: f64 = 1e-10;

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

/// A year with no catch has no fishing, and no entry here.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fishing {
    /// The parameters that are each year's `log F`.
    Fixed(Vec<usize>),
    /// `log F` is a random walk with a flat start; its search begins at `start`.
    RandomWalk { log_sd: usize, start: Vec<f64> },
}

/// The tows' mean weights, summarised for each cell and year that has any.
#[derive(Debug, Clone, Deserialize)]
pub struct Weights {
    pub cell: Vec<usize>,
    pub year: Vec<usize>,
    pub count: Vec<f64>,
    pub mean: Vec<f64>,
    /// About their mean, divided by their number.
    pub variance: Vec<f64>,
    pub sampling_cv: f64,
    /// The parameter; free in sign.
    pub extra_cv: usize,
}

/// Fields named for a parameter hold its number.
#[derive(Debug, Clone, Deserialize)]
pub struct DelayDifference {
    pub life: LifeHistory,
    pub stock_recruit: Option<BevertonHolt>,
    pub log_recruitment: usize,
    /// Free in sign.
    pub sigma_epsilon: usize,
    pub fishing: Fishing,
    /// The square roots of the negative binomial's `θ₁` and `θ₂`; absent for Poisson counts.
    pub dispersion: Option<[usize; 2]>,
    pub weights: Weights,
}

impl LifeHistory {
    /// Numbers and biomass for each recruit, at this steady survival.
    fn per_recruit(&self, graph: &mut Graph, survival: Node) -> [Node; 2] {
        let constants = [self.ford_intercept, self.ford_slope, self.recruit_weight];
        let biomass: Formula = |[s, ..], [intercept, slope, weight]| {
            (s / (-s + 1.0) * intercept + weight) / (s * -slope + 1.0)
        };
        [
            graph.formula(|[s, ..], _| (-s + 1.0).recip(), &[survival], constants),
            graph.formula(biomass, &[survival], constants),
        ]
    }

    fn unfished_biomass_per_recruit(&self) -> f64 {
        let s = (-self.natural_mortality).exp();
        (self.ford_intercept * s / (1.0 - s) + self.recruit_weight) / (1.0 - self.ford_slope * s)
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

/// Of a lognormal Baranov catch, given biomass as a multiple of that catch.
fn catch_loss([biomass, log_fishing, _]: [Scalar; 3], [natural, sd, catch]: [f64; 3]) -> Scalar {
    let total = log_fishing.exp() + natural;
    let log_share = log_fishing - total.ln() + (-(-total).exp()).ln_1p();
    normal_loss(biomass.ln() + log_share, sd) + catch.ln()
}

/// Of normal mean weights with a constant coefficient of variation.
fn weight_loss([log_weight, _, cv2]: [Scalar; 3], [count, mean, variance]: [f64; 3]) -> Scalar {
    let inverse = (-log_weight).exp();
    let error = inverse * mean + -1.0;
    let squares = error * error + inverse * inverse * variance;
    ((squares / cv2 + cv2.ln()) * 0.5 + log_weight + half_log_tau()) * count
}

fn square_plus(graph: &mut Graph, parameter: usize, floor: f64) -> Node {
    let root = graph.parameter(parameter);
    graph.formula(
        |[x, ..], [floor, ..]| x * x + floor,
        &[root],
        [floor, 0.0, 0.0],
    )
}

/// Numbers and biomass per km², in each cell.
struct Standing {
    numbers: Vec<Node>,
    biomass: Vec<Node>,
}

impl DelayDifference {
    /// `log F` for each year that has a catch.
    fn log_fishing(&self, graph: &mut Graph, data: &Data) -> Vec<Option<Node>> {
        let years: Vec<usize> = (0..data.catch.len())
            .filter(|&year| data.catch[year] > 0.0)
            .collect();
        let logs: Vec<Node> = match &self.fishing {
            Fishing::Fixed(numbers) => numbers.iter().map(|&j| graph.level(j)).collect(),
            Fishing::RandomWalk { log_sd, start } => {
                let logs: Vec<Node> = start
                    .iter()
                    .map(|&start| graph.unanchored_effect(start))
                    .collect();
                let log_sd = graph.parameter(*log_sd);
                for (pair, years) in logs.windows(2).zip(years.windows(2)) {
                    graph.add_walk_step([pair[0], pair[1]], years[1] - years[0], log_sd);
                }
                logs
            }
        };
        let mut by_year = vec![None; data.catch.len()];
        years
            .into_iter()
            .zip(logs)
            .for_each(|(year, log)| by_year[year] = Some(log));
        by_year
    }

    /// The equilibrium before the first year, and its biomass as a share of the unfished.
    fn start(&self, graph: &mut Graph, typical: &[Node], survival: Node) -> (Standing, Node) {
        let [mut numbers, mut biomass] = self.life.per_recruit(graph, survival);
        let unfished = self.life.unfished_biomass_per_recruit();
        if let Some(curve) = self.stock_recruit {
            let ratio = graph.linear(0.0, [(1.0 / unfished, biomass)]);
            let share = graph.formula(
                |[x, ..], [a, b, c]| (x * a + -b) / (x * c),
                &[ratio],
                curve.coefficients(),
            );
            (numbers, biomass) = (graph.product(numbers, share), graph.product(biomass, share));
        }
        let mut scaled = |per_recruit| {
            typical
                .iter()
                .map(|&r| graph.product(per_recruit, r))
                .collect()
        };
        let standing = Standing {
            numbers: scaled(numbers),
            biomass: scaled(biomass),
        };
        (standing, graph.linear(0.0, [(1.0 / unfished, biomass)]))
    }

    fn next(
        &self,
        graph: &mut Graph,
        last: &Standing,
        survival: Node,
        recruits: &[Node],
    ) -> Standing {
        let LifeHistory {
            ford_slope,
            ford_intercept,
            recruit_weight,
            ..
        } = self.life;
        let cell = |(k, &recruits): (usize, &Node)| {
            let grown = graph.linear(
                0.0,
                [
                    (ford_intercept, last.numbers[k]),
                    (ford_slope, last.biomass[k]),
                ],
            );
            let (alive, weight) = (
                graph.product(survival, last.numbers[k]),
                graph.product(survival, grown),
            );
            (
                graph.linear(0.0, [(1.0, alive), (1.0, recruits)]),
                graph.linear(0.0, [(1.0, weight), (recruit_weight, recruits)]),
            )
        };
        let (numbers, biomass) = recruits.iter().enumerate().map(cell).unzip();
        Standing { numbers, biomass }
    }

    pub(super) fn write(&self, graph: &mut Graph, data: &Data) -> Result<()> {
        let precision = data.precision(graph)?;
        let epsilon: Vec<_> = data
            .catch
            .iter()
            .map(|_| graph.normal_effects(&precision))
            .collect();
        let omega = data.productivity(graph, &precision);
        let log_fishing = self.log_fishing(graph, data);
        let (one, beta, sd) = (
            graph.constant(1.0),
            graph.parameter(self.log_recruitment),
            graph.parameter(self.sigma_epsilon),
        );
        let mut survival = Vec::new();
        for log in &log_fishing {
            let fishing = log.map_or(graph.constant(0.0), |log| graph.exp(log));
            graph.output("scale", [fishing]);
            let log_survival = graph.linear(-self.life.natural_mortality, [(-1.0, fishing)]);
            survival.push(graph.exp(log_survival));
        }
        let log_typical: Vec<Node> = omega
            .iter()
            .map(|&w| graph.sum([(one, beta), (one, w)]))
            .collect();
        let typical: Vec<Node> = log_typical.iter().map(|&log| graph.exp(log)).collect();
        let per_recruit = [self.life.unfished_biomass_per_recruit(), 0.0, 0.0];
        let lift = graph.formula(
            |[sd, ..], [size, ..]| (sd * sd * 0.5).exp() * size,
            &[sd],
            per_recruit,
        );
        let unfished: Vec<Node> = typical
            .iter()
            .map(|&recruits| graph.sum([(lift, recruits)]))
            .collect();
        data.output_totals(graph, "unfished", &unfished);
        graph.output("typical_recruit_density", typical.iter().copied());

        let (before, first_depletion) = self.start(graph, &typical, survival[0]);
        let mut years: Vec<Standing> = Vec::new();
        for (year, epsilon) in epsilon.iter().enumerate() {
            let mut recruit = |k: usize| {
                let log = graph.sum([(one, log_typical[k]), (sd, epsilon[k])]);
                let recruits = graph.exp(log);
                let Some(curve) = self.stock_recruit else {
                    return recruits;
                };
                let inputs = year
                    .checked_sub(curve.lag)
                    .map_or([first_depletion, one], |y| {
                        [years[y].biomass[k], unfished[k]]
                    });
                let share = graph.formula(
                    |[b, b0, _], [x, y, z]| b * x / (b0 * y + b * z),
                    &inputs,
                    curve.coefficients(),
                );
                graph.product(share, recruits)
            };
            let recruits: Vec<Node> = (0..data.n_cells()).map(&mut recruit).collect();
            let standing = self.next(
                graph,
                years.last().unwrap_or(&before),
                survival[year.saturating_sub(1)],
                &recruits,
            );
            if let Some(log_fishing) = log_fishing[year] {
                let biomass = data.total(graph, &standing.biomass, data.catch[year]);
                let constants = [self.life.natural_mortality, data.catch_sd, data.catch[year]];
                graph.add_wide_loss(catch_loss, &[biomass, log_fishing], constants);
            }
            for (total, by_cell, density) in [
                ("biomass", "biomass_density", &standing.biomass),
                ("numbers", "numbers_density", &standing.numbers),
                ("recruitment", "recruit_density", &recruits),
            ] {
                data.output_totals(graph, total, density);
                graph.output(by_cell, density.iter().copied());
            }
            years.push(standing);
        }
        self.output_state(graph, &years, &unfished, first_depletion);
        self.survey(graph, data, &years);
        Ok(())
    }

    /// Biomass, numbers, and then the biomass of each earlier year that future recruits depend on.
    fn output_state(
        &self,
        graph: &mut Graph,
        years: &[Standing],
        unfished: &[Node],
        first_depletion: Node,
    ) {
        let last = &years[years.len() - 1];
        graph.output("state", last.biomass.iter().chain(&last.numbers).copied());
        for back in 1..self.stock_recruit.map_or(1, |curve| curve.lag) {
            let biomass = match years.iter().rev().nth(back) {
                Some(standing) => standing.biomass.clone(),
                None => unfished
                    .iter()
                    .map(|&biomass| graph.product(first_depletion, biomass))
                    .collect(),
            };
            graph.output("state", biomass);
        }
    }

    fn survey(&self, graph: &mut Graph, data: &Data, years: &[Standing]) {
        let mut logs = std::collections::BTreeMap::new();
        let mut log =
            |graph: &mut Graph, node: Node| *logs.entry(node).or_insert_with(|| graph.ln(node));
        let weights = &self.weights;
        let cv2 = square_plus(graph, weights.extra_cv, weights.sampling_cv.powi(2));
        for (i, (&year, &cell)) in weights.year.iter().zip(&weights.cell).enumerate() {
            let terms = [
                (1.0, log(graph, years[year].biomass[cell])),
                (-1.0, log(graph, years[year].numbers[cell])),
            ];
            let log_weight = graph.linear(0.0, terms);
            let constants = [weights.count[i], weights.mean[i], weights.variance[i]];
            let loss = graph.formula(weight_loss, &[log_weight, cv2, cv2], constants);
            graph.add_loss(1.0, loss);
        }

        // With the Poisson link and certain encounter, the mean is `swept · exp(p₁ + p₂)`.
        let (log_q, tows) = (data.log_catchability(graph), &data.tows);
        let tow = |i: usize| {
            let catch = Catch::new(tows.amount[i], tows.swept[i], true);
            (
                [log(graph, years[tows.year[i]].numbers[tows.cell[i]]), log_q],
                catch,
            )
        };
        let tows = (0..tows.amount.len()).map(tow).collect();
        let log_dispersion = |&root: &usize| {
            let variance = square_plus(graph, root, LEAST_DISPERSION);
            graph.ln(variance)
        };
        let dispersion = self
            .dispersion
            .iter()
            .flatten()
            .map(log_dispersion)
            .collect();
        let distribution = self
            .dispersion
            .map_or(Distribution::Poisson, |_| Distribution::NegativeBinomial);
        graph.add_survey(Observations {
            link: Link::Poisson,
            distribution,
            dispersion,
            tows,
        });
    }

    pub(super) fn dynamics<'a>(&'a self, data: &'a Data, stock: &'a Stock) -> impl Dynamics + 'a {
        Forward {
            model: self,
            n_cells: data.n_cells(),
            stock,
        }
    }
}

struct Forward<'a> {
    model: &'a DelayDifference,
    n_cells: usize,
    stock: &'a Stock,
}

impl Dynamics for Forward<'_> {
    fn catch(&self, state: &[f64], cell: usize, fishing: f64) -> f64 {
        let total = fishing + self.model.life.natural_mortality;
        state[cell] * (fishing / total * -(-total).exp_m1())
    }

    fn advance(&self, state: &mut [f64], fishing: &[f64], noise: Option<&Noise>) {
        let (life, n) = (self.model.life, self.n_cells);
        let sd = self.stock.theta[self.model.sigma_epsilon].abs();
        let lift = 0.5 * sd * sd;
        let unfished = life.unfished_biomass_per_recruit() * lift.exp();
        for cell in 0..n {
            let (biomass, numbers) = (state[cell], state[n + cell]);
            let typical = (self.stock.theta[self.model.log_recruitment]
                + self.stock.productivity[cell])
                .exp();
            let mut recruits =
                typical * noise.map_or(lift, |noise| sd * noise.fields[0][cell]).exp();
            if let Some(curve) = self.model.stock_recruit {
                let remembered = state.iter_mut().skip(2 * n + cell).step_by(n);
                let parents =
                    remembered.fold(biomass, |newer, slot| std::mem::replace(slot, newer));
                let [a, b, c] = curve.coefficients();
                recruits *=
                    a * parents / (b * unfished * typical + c * parents).max(f64::MIN_POSITIVE);
            }
            let survival = (-life.natural_mortality - fishing[cell]).exp();
            state[cell] = survival * (life.ford_intercept * numbers + life.ford_slope * biomass)
                + life.recruit_weight * recruits;
            state[n + cell] = survival * numbers + recruits;
        }
    }
}
