//! Priors on parameters. They join the outer objective, so no model knows of them.

use crate::observation::jet::{Jet, Variable, HESSIAN, LANES};
use crate::observation::special::{half_log_tau, log_gamma_derivatives};
use faer::Mat;
use serde::Deserialize;

type Value = Jet<HESSIAN>;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Prior {
    pub parameter: usize,
    reading: Reading,
    law: Law,
    /// The mode is that of the reading, not of `θ`, so the reading's slope is left out.
    #[serde(default)]
    natural: bool,
}

/// What people read in a parameter `θ`, and state its prior on.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Reading {
    Itself,
    Size,
    Square,
    Exponential,
    /// `√8 / exp(θ)`
    Range,
    /// `1 + logistic(θ)`
    Power,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Law {
    Normal {
        mean: f64,
        sd: f64,
    },
    Lognormal {
        median: f64,
        sd_log: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
    },
    /// Of a standard deviation whose inverse square is gamma.
    Precision {
        shape: f64,
        rate: f64,
    },
    /// Of a range whose inverse is exponential: the penalised-complexity prior in two dimensions.
    InverseExponential {
        rate: f64,
    },
}

impl Reading {
    /// The value, and the log of the size of its slope in `θ`.
    fn of(self, theta: Value) -> (Value, Value) {
        let size = theta * theta.value().signum();
        match self {
            Self::Itself => (theta, Jet::splat(0.0)),
            Self::Size => (size, Jet::splat(0.0)),
            Self::Square => (theta * theta, (size * 2.0).ln()),
            Self::Exponential => (theta.exp(), theta),
            Self::Range => Self::Exponential.of(-theta + 0.5 * 8f64.ln()),
            Self::Power => {
                let log_share = -(-theta).softplus();
                (log_share.exp() + 1.0, log_share - theta.softplus())
            }
        }
    }
}

impl Law {
    fn log_density(self, x: Value) -> Value {
        match self {
            Self::Normal { mean, sd } => {
                let z = (x + -mean) * sd.recip();
                z * z * -0.5 + -(sd.ln() + half_log_tau())
            }
            Self::Lognormal { median, sd_log } => {
                let (mean, sd) = (median.ln(), sd_log);
                Self::Normal { mean, sd }.log_density(x.ln()) - x.ln()
            }
            Self::Gamma { shape, rate } => {
                let constant = shape * rate.ln() - log_gamma_derivatives(shape)[0];
                x.ln() * (shape - 1.0) - x * rate + constant
            }
            Self::Precision { shape, rate } => {
                Self::Gamma { shape, rate }.log_density((x * x).recip()) - x.ln() * 3.0 + 2f64.ln()
            }
            Self::InverseExponential { rate } => x.recip() * -rate - x.ln() * 2.0 + rate.ln(),
        }
    }
}

impl Prior {
    /// The negative log density, with its slope and curvature in `θ`.
    pub fn loss(&self, theta: &[f64]) -> [f64; 3] {
        let theta = Jet::variable([theta[self.parameter]; LANES], Variable::First);
        let (value, log_slope) = self.reading.of(theta);
        let log_slope = if self.natural {
            Jet::splat(0.0)
        } else {
            log_slope
        };
        let loss = (-(self.law.log_density(value) + log_slope)).derivatives(0);
        [loss.value(), loss.gradient()[0], loss.hessian().0[0][0]]
    }
}

/// Adds the priors' slopes to a gradient, and returns what they add to the objective.
pub(super) fn add_slopes(priors: &[Prior], theta: &[f64], gradient: &mut [f64]) -> f64 {
    let add = |prior: &Prior| {
        let [loss, slope, _] = prior.loss(theta);
        gradient[prior.parameter] += slope;
        loss
    };
    priors.iter().map(add).sum()
}

/// Leaves out negative curvature, so that the information stays positive definite.
pub(super) fn with_curvature(priors: &[Prior], theta: &[f64], mut matrix: Mat<f64>) -> Mat<f64> {
    for prior in priors {
        matrix[(prior.parameter, prior.parameter)] += prior.loss(theta)[2].max(0.0);
    }
    matrix
}
