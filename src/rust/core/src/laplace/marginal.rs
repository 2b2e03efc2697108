//! The objective and its exact gradient at one value of the parameters.

use super::mode::Mode;
use super::model::{Curvature, Model};
use super::priors::{add_slopes, Prior};
use crate::linalg::{dot, max_abs, Factor};
use crate::observation::special::half_log_tau;
use crate::{Error, Monitor, Result};
use std::sync::atomic::{AtomicUsize, Ordering};

/// A tolerance for the mode that leaves only rounding error in the gradient.
pub const EXACT: f64 = 1e-9;

pub struct Laplace<'a, M: Model> {
    pub model: &'a M,
    pub monitor: &'a Monitor,
    pub(super) priors: &'a [Prior],
    factorisations: AtomicUsize,
}

pub struct Marginal<'a, M: Model> {
    pub mode: Mode<'a, M>,
    pub objective: f64,
    pub gradient: Vec<f64>,
    /// `Σ` on the pattern.
    pub covariance: Vec<f64>,
    /// `v`: to second order, the effects' mean is their mode less this.
    pub shift: Vec<f64>,
}

impl<'a, M: Model> Laplace<'a, M> {
    pub fn new(model: &'a M, monitor: &'a Monitor) -> Self {
        Self {
            model,
            monitor,
            priors: &[],
            factorisations: AtomicUsize::new(0),
        }
    }

    /// The objective becomes the negative log posterior density of the parameters.
    pub fn with_priors(self, priors: &'a [Prior]) -> Self {
        Self { priors, ..self }
    }

    pub fn factorisations(&self) -> usize {
        self.factorisations.load(Ordering::Relaxed)
    }

    pub(super) fn factorise(
        &self,
        at: &M::Point,
        effects: &[f64],
        curvature: Curvature,
    ) -> Result<Factor<'a>> {
        self.factorisations.fetch_add(1, Ordering::Relaxed);
        self.model
            .pattern()
            .factorise_sum(&self.model.hessian(at, effects, curvature), self.monitor)
    }

    pub fn marginal(&self, mode: Mode<'a, M>) -> Result<Marginal<'a, M>> {
        let Mode {
            at,
            effects,
            factor,
            ..
        } = &mode;
        let covariance = factor.selected_inverse(self.monitor)?;
        let (mut gradient, shift) = self.model.gradient(at, effects, &covariance, factor);
        // The determinant follows the mode to first order, so allow for the step not taken.
        let unfinished = -dot(&shift, &mode.residual);
        let constant = effects.len() as f64 * half_log_tau();
        let objective = mode.joint + 0.5 * factor.log_determinant() + unfinished - constant;
        let objective = objective + add_slopes(self.priors, &mode.theta, &mut gradient);
        if !objective.is_finite() || !max_abs(&gradient).is_finite() {
            return Err(Error::Numerical(
                "the objective or its gradient is not finite",
            ));
        }
        Ok(Marginal {
            mode,
            objective,
            gradient,
            covariance,
            shift,
        })
    }

    /// Evaluates to full accuracy. If `effects` is too far from the mode to start from, starts anew.
    pub fn evaluate(&self, theta: &[f64], effects: Option<&[f64]>) -> Result<Marginal<'a, M>> {
        let wrong_length = effects.is_some_and(|u| u.len() != self.model.pattern().n_variables());
        if wrong_length || theta.len() != self.model.parameters().len() {
            return Err(Error::Input(
                "The parameters or effects do not belong to this model.".into(),
            ));
        }
        match self.mode(theta, effects, None, EXACT) {
            Err(Error::Numerical(_)) if effects.is_some() => self.evaluate(theta, None),
            mode => self.marginal(mode?),
        }
    }

    pub(super) fn evaluate_near(
        &self,
        theta: &[f64],
        nearby: &Mode<M>,
        tolerance: f64,
    ) -> Result<Marginal<'a, M>> {
        self.marginal(self.mode(
            theta,
            Some(&nearby.effects),
            Some(&nearby.factor),
            tolerance,
        )?)
    }
}
