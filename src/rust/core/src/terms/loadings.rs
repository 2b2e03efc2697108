//! Loadings as functions of the parameters.

use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Loading {
    pub category: usize,
    /// The column that multiplies the term, if it is a slope.
    pub column: Option<usize>,
    pub form: Form,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// This number.
    Fixed(f64),
    /// This parameter.
    Free(usize),
    /// The exponential of this parameter.
    Log(usize),
    /// An entry of the Cholesky factor of a correlation that falls off along ordered categories.
    Ordered {
        correlation: usize,
        log_sd: usize,
        factor: usize,
    },
    /// An entry of the Cholesky factor of any covariance. Its row has length `sd`, and points in the
    /// direction of `n_angles` angles, so that a correlation can reach one.
    Correlated {
        sd: usize,
        first_angle: usize,
        n_angles: usize,
        factor: usize,
    },
}

/// Every loading of a model, numbered in the order of its terms.
pub struct Loadings {
    pub values: Vec<f64>,
    /// For each loading, the parameters that it depends on and its derivative in each.
    pub slopes: Vec<Vec<(usize, f64)>>,
}

fn evaluate(loading: &Loading, theta: &[f64]) -> (f64, Vec<(usize, f64)>) {
    match loading.form {
        Form::Fixed(value) => (value, Vec::new()),
        Form::Correlated {
            sd,
            first_angle,
            n_angles,
            factor,
        } => {
            // sd · sin(a₁) ⋯ sin(a_factor), times the cosine of the next angle if there is one.
            let mut parts = vec![(sd, theta[sd], 1.0)];
            for (k, j) in (first_angle..).take(n_angles.min(factor + 1)).enumerate() {
                let (sin, cos) = theta[j].sin_cos();
                parts.push(if k < factor {
                    (j, sin, cos)
                } else {
                    (j, cos, -sin)
                });
            }
            let product = |varied: Option<usize>| -> f64 {
                let part = |&(j, value, slope): &_| if Some(j) == varied { slope } else { value };
                parts.iter().map(part).product()
            };
            let slopes = parts.iter().map(|part| (part.0, product(Some(part.0))));
            (product(None), slopes.collect())
        }
        Form::Free(j) => (theta[j], vec![(j, 1.0)]),
        Form::Log(j) => (theta[j].exp(), vec![(j, theta[j].exp())]),
        Form::Ordered {
            correlation,
            log_sd,
            factor,
        } => {
            // sd · ρ^lag, times √(1 − ρ²) after the first factor, with ρ = 2·logistic(θ) − 1.
            let rho = (0.5 * theta[correlation]).tanh();
            let lag = (loading.category - factor) as i32;
            let (fresh, later) = (1.0 - rho * rho, f64::from(factor > 0));
            let size = theta[log_sd].exp() * fresh.powf(0.5 * later);
            let value = size * rho.powi(lag);
            let by_power = size * f64::from(lag) * rho.powi((lag - 1).max(0)) * fresh;
            let by_correlation = 0.5 * (by_power - later * rho * value);
            (value, vec![(correlation, by_correlation), (log_sd, value)])
        }
    }
}

impl Loadings {
    pub fn new<'a>(all: impl Iterator<Item = &'a Loading>, theta: &[f64]) -> Self {
        let (values, slopes) = all.map(|loading| evaluate(loading, theta)).unzip();
        Self { values, slopes }
    }

    /// Adds derivatives in the loadings to those in the parameters.
    pub fn chain(&self, by_loadings: &[f64], by_parameters: &mut [f64]) {
        for (slopes, by_loading) in self.slopes.iter().zip(by_loadings) {
            slopes
                .iter()
                .for_each(|&(j, slope)| by_parameters[j] += slope * by_loading);
        }
    }
}
