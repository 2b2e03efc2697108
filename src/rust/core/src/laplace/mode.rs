//! The inner problem: the random effects that minimise `f` at given parameters.
//!
//! A factorisation costs many solves, so the last factor preconditions a quasi-Newton search, and
//! `H` is factorised again only when that stalls or has arrived.

use super::engine::Laplace;
use super::model::{Curvature, Model};
use crate::linalg::{axpy, dot, max_abs, Factor};
use crate::{Error, Result};

const MOST_FACTORISATIONS: usize = 60;
/// Random effects are on scales near one, and most of them sit in exponents.
const LONGEST_STEP: f64 = 4.0;

pub struct Mode<'a, M: Model> {
    pub theta: Vec<f64>,
    pub at: M::Point,
    pub effects: Vec<f64>,
    /// Of the exact Hessian at `effects`.
    pub factor: Factor<'a>,
    /// `f`, less what one more Newton step would gain.
    pub(super) joint: f64,
    /// `∇ᵤf`, which is zero to within the tolerance.
    pub(super) residual: Vec<f64>,
}

struct Search<'m, M: Model> {
    model: &'m M,
    at: &'m M::Point,
    effects: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

/// A past step, the change of gradient along it, and their product.
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
    product: f64,
}

/// The limited-memory BFGS step, starting from the factor's matrix.
fn quasi_newton_step(factor: &Factor, secants: &[Secant], gradient: &[f64]) -> Vec<f64> {
    let mut rhs: Vec<f64> = gradient.iter().map(|g| -g).collect();
    let project = |secant: &Secant| {
        let weight = dot(&secant.step, &rhs) / secant.product;
        axpy(&mut rhs, -weight, &secant.change);
        weight
    };
    let weights: Vec<f64> = secants.iter().rev().map(project).collect();
    let mut step = factor.solve(&rhs);
    for (secant, weight) in secants.iter().zip(weights.iter().rev()) {
        let correction = weight - dot(&secant.change, &step) / secant.product;
        axpy(&mut step, correction, &secant.step);
    }
    step
}

impl<M: Model> Search<'_, M> {
    /// Takes as much of `step` as lowers `f`.
    fn advance(&mut self, mut step: Vec<f64>) -> Option<Secant> {
        let mut shrink = (LONGEST_STEP / max_abs(&step)).min(1.0);
        for _ in 0..20 {
            step.iter_mut().for_each(|x| *x *= shrink);
            let mut effects = self.effects.clone();
            axpy(&mut effects, 1.0, &step);
            let (value, gradient) = self.model.joint(self.at, &effects);
            let rounding = 1e-11 * (1.0 + self.value.abs());
            let needed = self.value + 1e-4 * dot(&step, &self.gradient) + rounding;
            if value <= needed && max_abs(&gradient).is_finite() {
                let change: Vec<_> = gradient
                    .iter()
                    .zip(&self.gradient)
                    .map(|(a, b)| a - b)
                    .collect();
                (self.effects, self.value, self.gradient) = (effects, value, gradient);
                return Some(Secant {
                    product: dot(&step, &change),
                    step,
                    change,
                });
            }
            shrink = 0.3;
        }
        None
    }
}

impl<'a, M: Model> Laplace<'a, M> {
    /// Steps with a factor that is out of date, until arrival or for `budget` steps.
    fn descend(
        &self,
        search: &mut Search<M>,
        factor: &Factor,
        mut step: Vec<f64>,
        tolerance: f64,
        budget: usize,
    ) -> Result<()> {
        let mut secants = Vec::new();
        for _ in 0..budget {
            self.monitor.check()?;
            let arrived = max_abs(&step) < tolerance;
            step = match search.advance(step) {
                // Where `f` curves downwards, the way on is the same way, and further.
                Some(secant) if secant.product < 0.0 && !arrived => {
                    secant.step.iter().map(|x| 2.0 * x).collect()
                }
                Some(secant) if secant.product > 0.0 && !arrived => {
                    secants.push(secant);
                    quasi_newton_step(factor, &secants, &search.gradient)
                }
                _ => break,
            };
        }
        Ok(())
    }

    /// How many such steps cost about as much as a new factor.
    fn budget(&self) -> usize {
        let pattern = self.model.pattern();
        ((pattern.factor_cost() / (40.0 * pattern.factor_size() as f64 + 1.0)) as usize)
            .clamp(8, 30)
    }

    /// Finds the mode to within `tolerance` in every effect, with the help of a nearby one.
    pub fn mode(
        &self,
        theta: &[f64],
        effects: Option<&[f64]>,
        nearby: Option<&Factor>,
        tolerance: f64,
    ) -> Result<Mode<'a, M>> {
        let (model, at) = (self.model, self.model.point(theta, self.monitor)?);
        let effects = effects.map_or_else(|| model.starting_effects(), <[f64]>::to_vec);
        let (value, gradient) = model.joint(&at, &effects);
        if !value.is_finite() || !max_abs(&gradient).is_finite() {
            return Err(Error::Numerical("the likelihood is not finite"));
        }
        let mut search = Search {
            model,
            at: &at,
            effects,
            value,
            gradient,
        };
        if let Some(factor) = nearby {
            let step = quasi_newton_step(factor, &[], &search.gradient);
            self.descend(&mut search, factor, step, tolerance, self.budget())?;
        }
        let mut previous = f64::INFINITY;
        // From a nearby mode, a long search means that a shorter outer step would be cheaper.
        for _ in 0..MOST_FACTORISATIONS / if nearby.is_some() { 5 } else { 1 } {
            let (factor, curvature) = match self.factorise(&at, &search.effects, Curvature::Exact) {
                Err(Error::Numerical(_)) => (
                    self.factorise(&at, &search.effects, Curvature::Convex)?,
                    Curvature::Convex,
                ),
                factor => (factor?, Curvature::Exact),
            };
            let step = quasi_newton_step(&factor, &[], &search.gradient);
            let length = max_abs(&step);
            if curvature == Curvature::Convex {
                // The stand-in is stiffer than `f`, so its short steps are no sign of arrival.
                if length < 1e-12 {
                    return Err(Error::Numerical("the random effects are at a saddle"));
                }
                self.descend(&mut search, &factor, step, 0.0, 3 * self.budget())?;
                continue;
            }
            // Rounding sets a floor, which shows as a tiny step that has stopped shrinking.
            if length < tolerance || (length < 1e-6 && length > 0.5 * previous) {
                let joint = search.value + 0.5 * dot(&step, &search.gradient);
                let Search {
                    effects,
                    gradient: residual,
                    ..
                } = search;
                return Ok(Mode {
                    theta: theta.to_vec(),
                    at,
                    effects,
                    factor,
                    joint,
                    residual,
                });
            }
            previous = length;
            self.descend(&mut search, &factor, step, tolerance, self.budget())?;
        }
        Err(Error::Numerical("the random effects did not converge"))
    }
}
