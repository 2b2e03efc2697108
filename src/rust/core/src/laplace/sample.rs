//! Draws from the posterior: Hamiltonian Monte Carlo on the objective for the parameters, and then
//! the random effects from their normal approximation at each draw.
//!
//! The Hessian at the mode supplies the metric, so a path of a few steps crosses the posterior and
//! the warm-up has only the length of a step to find.

use super::engine::Laplace;
use super::marginal::Marginal;
use super::model::{Model, Parameter};
use super::uncertainty::standard_normals;
use crate::linalg::{axpy, dot};
use crate::observation::Generator;
use crate::{Error, Result};
use rand::Rng;

const WARM_UP: usize = 40;
const WANTED_ACCEPTANCE: f64 = 0.8;
/// How long a path lasts. A standard normal forgets its start after π/2.
const DURATION: std::ops::Range<f64> = 1.1..2.3;
const MOST_STEPS: f64 = 24.0;
/// The objective's error is of the order of this squared.
const TOLERANCE: f64 = 2e-3;
/// A path that has gained this much energy has left the posterior.
const DIVERGED: f64 = 100.0;

/// Draws, one after another.
#[derive(Default)]
pub struct Chain {
    pub theta: Vec<f64>,
    pub effects: Vec<f64>,
    /// For each draw, the chance with which its proposal was accepted.
    pub acceptance: Vec<f64>,
}

/// Parameters move by `root · momentum`. The root is by columns.
struct Metric<'m> {
    root: &'m [f64],
    limits: &'m [Parameter],
}

impl Metric<'_> {
    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.root.chunks_exact(self.limits.len())
    }

    fn kick(&self, momentum: &mut [f64], gradient: &[f64], time: f64) {
        for (p, column) in momentum.iter_mut().zip(self.columns()) {
            *p -= time * dot(column, gradient);
        }
    }

    /// Moves in straight lines that bounce off the limits. False if the bounces do not end.
    fn drift(&self, theta: &mut [f64], momentum: &mut [f64], mut time: f64) -> bool {
        for _ in 0..100 + theta.len() {
            let mut speed = vec![0.0; theta.len()];
            for (column, p) in self.columns().zip(&*momentum) {
                axpy(&mut speed, *p, column);
            }
            let arrival = |j: usize| {
                let Parameter { lower, upper, .. } = self.limits[j];
                let limit = if speed[j] > 0.0 { upper } else { lower };
                ((limit - theta[j]) / speed[j], j)
            };
            let moving = (0..theta.len()).filter(|&j| speed[j] != 0.0);
            let first = moving.map(arrival).min_by(|a, b| a.0.total_cmp(&b.0));
            let bounce = first.filter(|&(when, _)| when < time);
            axpy(theta, bounce.map_or(time, |(when, _)| when), &speed);
            for (x, limit) in theta.iter_mut().zip(self.limits) {
                *x = x.clamp(limit.lower, limit.upper);
            }
            let Some((when, j)) = bounce else { return true };
            let normal: Vec<f64> = self.columns().map(|column| column[j]).collect();
            axpy(momentum, -2.0 * speed[j] / dot(&normal, &normal), &normal);
            time -= when;
        }
        false
    }
}

impl<'a, M: Model> Laplace<'a, M> {
    /// The end of one path, and the chance of accepting it. A path that fails has none.
    fn propose(
        &self,
        from: &Marginal<'a, M>,
        metric: &Metric,
        longest_step: f64,
        rng: &mut Generator,
    ) -> Result<Option<(Marginal<'a, M>, f64)>> {
        let duration = rng.random_range(DURATION);
        let steps = (duration / longest_step).ceil().min(MOST_STEPS);
        let step = (duration / steps).min(longest_step);
        let mut momentum = standard_normals(metric.columns().count(), rng);
        let energy = from.objective + 0.5 * dot(&momentum, &momentum);
        let mut end: Option<(Marginal<M>, f64)> = None;
        for _ in 0..steps as usize {
            self.monitor.check()?;
            let last = end.as_ref().map_or(from, |(last, _)| last);
            let mut theta = last.mode.theta.clone();
            metric.kick(&mut momentum, &last.gradient, 0.5 * step);
            if !metric.drift(&mut theta, &mut momentum, step) {
                return Ok(None);
            }
            let mode = self.mode_near(&theta, &last.mode, TOLERANCE);
            let next = match mode.and_then(|mode| self.marginal(mode)) {
                Err(Error::Numerical(_)) => return Ok(None),
                next => next?,
            };
            metric.kick(&mut momentum, &next.gradient, 0.5 * step);
            let gain = next.objective + 0.5 * dot(&momentum, &momentum) - energy;
            if gain > DIVERGED {
                return Ok(None);
            }
            end = Some((next, (-gain).exp().min(1.0)));
        }
        Ok(end)
    }

    /// One chain from the estimates. `root · rootᵀ` is a guess at the posterior's covariance.
    pub fn sample(
        &self,
        (theta, effects): (&[f64], &[f64]),
        root: &[f64],
        count: usize,
        rng: &mut Generator,
    ) -> Result<Chain> {
        let limits = self.model.parameters();
        let metric = Metric { root, limits };
        let mut current = self.evaluate(theta, Some(effects))?;
        let mut log_step = -0.25 * (metric.columns().count().max(1) as f64).ln();
        let (mut chain, mut settled) = (Chain::default(), Vec::new());
        for turn in 0..WARM_UP + count {
            let proposal = self.propose(&current, &metric, log_step.exp(), rng)?;
            let chance = proposal.as_ref().map_or(0.0, |(_, chance)| *chance);
            if let Some((next, _)) = proposal.filter(|_| rng.random::<f64>() < chance) {
                current = next;
            }
            if turn < WARM_UP {
                self.monitor.report("warming up".into());
                log_step += (chance - WANTED_ACCEPTANCE) / (turn as f64 + 2.0).sqrt();
                log_step = log_step.min(0.0);
                settled.push(log_step);
                if turn + 1 == WARM_UP {
                    log_step = settled[WARM_UP / 2..].iter().sum::<f64>() / (WARM_UP / 2) as f64;
                }
                continue;
            }
            self.monitor
                .report(format!("draw {} of {count}", turn + 1 - WARM_UP));
            chain.theta.extend(&current.mode.theta);
            chain.effects.extend(current.draw_effects(rng));
            chain.acceptance.push(chance);
        }
        Ok(chain)
    }
}
