//! The outer problem: a projected quasi-Newton search that starts from the model's own curvature,
//! and ends with Newton steps on the Hessian that the standard errors need anyway.

use super::engine::Laplace;
use super::marginal::{Marginal, EXACT};
use super::model::Model;
use super::step::{is_pinned, Quadratic};
use crate::linalg::{dense, dot, max_abs};
use crate::{Error, Result};
use argmin::core::{CostFunction, Executor, Gradient};
use argmin::solver::linesearch::{condition::ArmijoCondition, BacktrackingLineSearch};
use faer::Mat;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

/// The search hands over to Newton steps when it expects to gain less than this.
const NEAR: f64 = 1e-5;
/// The finish: the largest gradient, in units of the parameters' scales.
const ARRIVED: f64 = 1e-6;
/// A rise of the objective that is beyond the error of an unfinished mode.
const WORSE: f64 = 0.1;
/// After a gain this large the curvature is out of date.
const STALE: f64 = 1.0;
/// The fewest steps after which the search stops to take the Hessian: while it is still far from the
/// optimum and has no cheaper curvature, and otherwise.
const LEAST_PATIENCE: [usize; 2] = [6, 30];
/// A curvature below this, in units of the parameter's scale, gives no standard error.
const FLAT: f64 = 1e-3;
/// The tightest bend of a ridge, as a share of its parameters' scales, that is told from a peak.
const TIGHTEST_BEND: f64 = 0.1;
/// How many times the Hessian may be taken, when steps after it move too far.
const MOST_HESSIANS: usize = 4;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Control {
    pub most_iterations: usize,
    pub wants_hessian: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct Estimate {
    pub theta: Vec<f64>,
    pub objective: f64,
    pub gradient: Vec<f64>,
    /// By columns; absent if it was not wanted or could not be had.
    pub hessian: Option<Vec<f64>>,
    pub effects: Vec<f64>,
    pub iterations: usize,
    pub factorisations: usize,
}

/// The objective along a step, bent to stay within the limits.
struct Line<'l, 'a, M: Model> {
    laplace: &'l Laplace<'a, M>,
    from: &'l Marginal<'a, M>,
    step: &'l [f64],
    tolerance: f64,
    last: &'l RefCell<Option<Marginal<'a, M>>>,
}

fn rounding(objective: f64) -> f64 {
    1e-9 + 1e-12 * objective.abs()
}

impl<M: Model> CostFunction for Line<'_, '_, M> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, share: &f64) -> std::result::Result<f64, argmin::core::Error> {
        let (from, parameters) = (&self.from.mode, self.laplace.model.parameters());
        let moved = from
            .theta
            .iter()
            .zip(self.step)
            .map(|(x, step)| x + share * step);
        let theta: Vec<f64> = moved
            .zip(parameters)
            .map(|(x, p)| x.clamp(p.lower, p.upper))
            .collect();
        self.last.take();
        let mode = self.laplace.mode_near(&theta, from, self.tolerance);
        // Most of a gradient's cost is still to come, and a step that clearly fails needs none.
        let is_worse = |mode| self.laplace.rough_objective(mode) > self.from.objective + WORSE;
        if mode.as_ref().is_ok_and(is_worse) {
            return Ok(f64::MAX);
        }
        match mode.and_then(|mode| self.laplace.marginal(mode)) {
            // A failed inner solve only shortens the step.
            Err(Error::Numerical(_)) => Ok(f64::MAX),
            outcome => Ok(self.last.borrow_mut().insert(outcome?).objective),
        }
    }
}

impl<M: Model> Gradient for Line<'_, '_, M> {
    type Param = f64;
    type Gradient = f64;

    /// Backtracking asks for the slope at the start only.
    fn gradient(&self, _: &f64) -> std::result::Result<f64, argmin::core::Error> {
        Ok(dot(self.step, &self.from.gradient))
    }
}

struct Search<'l, 'a, M: Model> {
    laplace: &'l Laplace<'a, M>,
    current: Marginal<'a, M>,
    iterations: usize,
    most_iterations: usize,
    /// A step from fresh curvature failed to descend, so that more searching is in vain.
    is_stuck: bool,
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

impl<'a, M: Model> Search<'_, 'a, M> {
    fn pinned(&self) -> Vec<bool> {
        let (theta, gradient) = (&self.current.mode.theta, &self.current.gradient);
        let parameters = self.laplace.model.parameters().iter().enumerate();
        parameters
            .map(|(j, parameter)| is_pinned(parameter, theta[j], gradient[j]))
            .collect()
    }

    fn quadratic(&self, curvature: &Mat<f64>) -> Result<Quadratic<'a>> {
        Quadratic::new(self.laplace.model.parameters(), curvature, &self.pinned())
    }

    /// From the model's cheap approximation, if it has one.
    fn informed_quadratic(&self) -> Option<Result<Quadratic<'a>>> {
        let (mode, Laplace { model, monitor, .. }) = (&self.current.mode, self.laplace);
        let information = model.information(&mode.at, &mode.effects, &mode.factor, monitor)?;
        let with_priors =
            |own| super::priors::with_curvature(self.laplace.priors, &mode.theta, own);
        Some(information.and_then(|own| self.quadratic(&with_priors(own))))
    }

    fn fresh_quadratic(&self) -> Result<Quadratic<'a>> {
        self.informed_quadratic()
            .unwrap_or_else(|| self.quadratic(&self.laplace.rough_hessian(&self.current)?))
    }

    fn scaled_gradient(&self) -> f64 {
        let (parameters, pinned) = (self.laplace.model.parameters(), self.pinned());
        let free = (0..pinned.len()).filter(|&j| !pinned[j]);
        max_abs(
            &free
                .map(|j| self.current.gradient[j] * parameters[j].scale)
                .collect::<Vec<_>>(),
        )
    }

    /// Moves as far along `step` as lowers the objective. Returns the point left behind.
    fn advance(&mut self, step: &[f64], tolerance: f64) -> Result<Option<Marginal<'a, M>>> {
        if self.iterations >= self.most_iterations {
            return Ok(None);
        }
        let ceiling = self.current.objective + rounding(self.current.objective);
        let last = RefCell::new(None);
        let line = Line {
            laplace: self.laplace,
            from: &self.current,
            step,
            tolerance,
            last: &last,
        };
        let backtrack = || {
            let mut solver = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.3)?;
            argmin::core::LineSearch::search_direction(&mut solver, 1.0);
            let start = |state: argmin::core::IterState<_, _, _, _, _, _>| {
                state.param(0.0).cost(ceiling).max_iters(7)
            };
            Executor::new(line, solver)
                .configure(start)
                .timer(false)
                .run()
                .map(drop)
        };
        if let Err(error) = backtrack() {
            return Err(error
                .downcast()
                .unwrap_or(Error::Numerical("the line search failed")));
        }
        let Some(next) = last.into_inner().filter(|next| next.objective <= ceiling) else {
            return Ok(None);
        };
        self.iterations += 1;
        let (count, objective) = (self.iterations, next.objective);
        self.laplace
            .monitor
            .report(format!("step {count}: objective {objective:.3}"));
        Ok(Some(std::mem::replace(&mut self.current, next)))
    }

    fn learn(&self, quadratic: &mut Quadratic, left: &Marginal<M>) {
        let step = difference(&self.current.mode.theta, &left.mode.theta);
        quadratic.update(&step, &difference(&self.current.gradient, &left.gradient));
    }

    /// Quasi-Newton steps, until the gain expected of the next is below `near`.
    fn approach(&mut self, mut quadratic: Quadratic<'a>, near: f64) -> Result<Quadratic<'a>> {
        let (mut is_fresh, mut gained, mut steps) = (true, 0.0, 0);
        let patience = LEAST_PATIENCE.map(|least| least.max(self.laplace.rough_hessian_cost()));
        let mut is_informed = false;
        loop {
            let step = quadratic.step(&self.current.mode.theta, &self.current.gradient);
            let expected = -0.5 * dot(&step, &self.current.gradient);
            if expected < near {
                return Ok(quadratic);
            }
            let Some(left) = self.advance(&step, (1e-3 * expected.sqrt()).clamp(1e-7, 1e-3))?
            else {
                if is_fresh || self.iterations >= self.most_iterations {
                    self.is_stuck = true;
                    return Ok(quadratic);
                }
                (quadratic, is_fresh, steps) = (self.fresh_quadratic()?, true, 0);
                continue;
            };
            is_fresh = false;
            let gain = left.objective - self.current.objective;
            (gained, steps) = (gained + gain, steps + 1);
            // Slow progress has by now cost as much as the true curvature would.
            if steps >= patience[usize::from(is_informed || gain < STALE)] {
                quadratic = self.quadratic(&self.laplace.rough_hessian(&self.current)?)?;
                (gained, steps) = (0.0, 0);
                continue;
            }
            if gained > STALE * (1.0 + step.len() as f64 / 10.0) {
                gained = 0.0;
                if let Some(informed) = self.informed_quadratic() {
                    (quadratic, is_informed) = (informed?, true);
                }
            }
            self.learn(&mut quadratic, &left);
        }
    }

    /// Steps with the mode solved to full accuracy, until the gradient vanishes.
    fn polish(&mut self, quadratic: &mut Quadratic) -> Result<()> {
        for _ in 0..12 {
            if self.scaled_gradient() < ARRIVED {
                break;
            }
            let step = quadratic.step(&self.current.mode.theta, &self.current.gradient);
            match self.advance(&step, EXACT)? {
                Some(left) => self.learn(quadratic, &left),
                None => break,
            }
        }
        Ok(())
    }

    /// Beside a curved ridge, the curvature along it is the gradient over its radius and not zero.
    /// Whether that could be all the curvature that the Hessian has in some direction.
    fn may_hide_ridge(&self, hessian: &Mat<f64>) -> bool {
        let (parameters, pinned) = (self.laplace.model.parameters(), self.pinned());
        let scaled =
            |i: usize, j: usize| hessian[(i, j)] * parameters[i].scale * parameters[j].scale;
        let is_informed = |&j: &usize| !pinned[j] && scaled(j, j).abs() > FLAT;
        let free: Vec<usize> = (0..pinned.len()).filter(is_informed).collect();
        let mut least = Mat::from_fn(free.len(), free.len(), |a, b| scaled(free[a], free[b]));
        for (a, &j) in free.iter().enumerate() {
            let slope = self.current.gradient[j] * parameters[j].scale;
            least[(a, a)] -= (slope.abs() / TIGHTEST_BEND)
                .min(0.5 * scaled(j, j))
                .min(1.0);
        }
        dense::cholesky(least.as_mut()).is_err()
    }

    /// Takes the Hessian and finishes from it; again, if that was not the optimum after all.
    fn finish(&mut self) -> Result<Mat<f64>> {
        let parameters = self.laplace.model.parameters();
        for round in 1.. {
            let hessian = self.laplace.hessian(&self.current)?;
            let (theta, objective) = (self.current.mode.theta.clone(), self.current.objective);
            let is_doubtful = round == 1 && self.may_hide_ridge(&hessian);
            let mut quadratic = self.quadratic(&hessian)?;
            if let Some(way) = quadratic.escape.take() {
                // Zero is a stationary point of every loading, but not always a minimum.
                let length = -0.3 * dot(&way, &self.current.gradient).signum();
                self.advance(&way.iter().map(|x| length * x).collect::<Vec<_>>(), EXACT)?;
            }
            let was_stuck = std::mem::take(&mut self.is_stuck);
            quadratic = self.approach(quadratic, NEAR)?;
            if was_stuck && self.is_stuck {
                return Ok(hessian);
            }
            self.polish(&mut quadratic)?;
            let moves = difference(&self.current.mode.theta, &theta);
            // A variance on its way to zero moves far on the log scale, and changes nothing.
            let pinned = self.pinned();
            let stayed = parameters.iter().enumerate().all(|(j, p)| {
                let has_faded = pinned[j] && hessian[(j, j)].abs() * p.scale * p.scale < FLAT;
                moves[j].abs() < 0.02 * p.scale || has_faded
            });
            // On a curved ridge, even a Hessian from close by can be too stale to finish with.
            let is_level = round > 1 || self.scaled_gradient() < 100.0 * ARRIVED;
            let is_settled = stayed && is_level && objective - self.current.objective < 1e-3;
            if round == MOST_HESSIANS || (is_settled && !is_doubtful) {
                return Ok(hessian);
            }
        }
        unreachable!("the last round returns")
    }
}

impl<M: Model> Laplace<'_, M> {
    /// Returns the best point found, whether or not it is an optimum: the caller judges that.
    pub fn optimise(&self, control: Control) -> Result<Estimate> {
        let Control {
            most_iterations,
            wants_hessian,
        } = control;
        let start: Vec<f64> = self.model.parameters().iter().map(|p| p.start).collect();
        self.monitor.report("starting values".into());
        let current = self.marginal(self.mode(&start, None, None, 1e-4)?)?;
        let mut search = Search {
            laplace: self,
            current,
            iterations: 0,
            most_iterations,
            is_stuck: false,
        };
        let mut run = || {
            let near = if wants_hessian { NEAR } else { 1e-3 * NEAR };
            let mut quadratic = search.approach(search.fresh_quadratic()?, near)?;
            let mode = &search.current.mode;
            search.current = self.marginal(self.mode_near(&mode.theta, mode, EXACT)?)?;
            match wants_hessian {
                true => search.finish().map(Some),
                false => search.polish(&mut quadratic).map(|_| None),
            }
        };
        let hessian = match run() {
            Err(Error::Numerical(_)) => None,
            outcome => outcome?,
        };
        let Marginal {
            mode,
            objective,
            gradient,
            ..
        } = search.current;
        let by_columns = |h: Mat<f64>| {
            (0..h.ncols())
                .flat_map(|j| h.col_as_slice(j).to_vec())
                .collect()
        };
        Ok(Estimate {
            theta: mode.theta,
            objective,
            gradient,
            hessian: hessian.map(by_columns),
            effects: mode.effects,
            iterations: search.iterations,
            factorisations: self.factorisations(),
        })
    }
}
