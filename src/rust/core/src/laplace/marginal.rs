//! The objective and its exact gradient at one value of the parameters.

use super::engine::Laplace;
use super::mode::Mode;
use super::model::{Model, Solved};
use super::priors::add_slopes;
use crate::linalg::{dot, max_abs};
use crate::observation::special::half_log_tau;
use crate::{Error, Result};

/// A tolerance for the mode that leaves only rounding error in the gradient.
pub const EXACT: f64 = 1e-9;

pub struct Marginal<'a, M: Model> {
    pub mode: Mode<'a, M>,
    pub objective: f64,
    pub gradient: Vec<f64>,
    /// `Σ` on the pattern.
    pub covariance: Vec<f64>,
    /// `v`: to second order, the effects' mean is their mode less this.
    pub shift: Vec<f64>,
}

impl<M: Model> Marginal<'_, M> {
    pub(super) fn solved(&self) -> Solved<'_, M::Point> {
        Solved {
            at: &self.mode.at,
            effects: &self.mode.effects,
            factor: &self.mode.factor,
            covariance: &self.covariance,
            shift: &self.shift,
        }
    }
}

impl<'a, M: Model> Laplace<'a, M> {
    /// The objective, but for what the mode's last step would change in the determinant.
    pub(super) fn rough_objective(&self, mode: &Mode<M>) -> f64 {
        let constant = mode.effects.len() as f64 * half_log_tau();
        let priors = add_slopes(self.priors, &mode.theta, &mut vec![0.0; mode.theta.len()]);
        mode.joint + 0.5 * mode.factor.log_determinant() - constant + priors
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
        let objective = self.rough_objective(&mode) - dot(&shift, &mode.residual);
        add_slopes(self.priors, &mode.theta, &mut gradient);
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

    pub(super) fn mode_near(
        &self,
        theta: &[f64],
        nearby: &Mode<M>,
        tolerance: f64,
    ) -> Result<Mode<'a, M>> {
        let (effects, factor) = (&nearby.effects[..], &nearby.factor);
        self.mode(theta, Some(effects), Some(factor), tolerance)
    }
}
