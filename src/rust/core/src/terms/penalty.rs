//! Squares that join the objective, to settle what the likelihood leaves open.

use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Penalty {
    /// `weight · (Σ θ)²`, for loadings that are centred.
    Sum { parameters: Vec<usize>, weight: f64 },
    /// `(log Σ θ²)²`, for a vector that is scaled to length one.
    Length { parameters: Vec<usize> },
}

impl Penalty {
    /// What is squared, with its slope in each parameter.
    pub fn root(&self, theta: &[f64]) -> (f64, Vec<(usize, f64)>) {
        match self {
            Self::Sum { parameters, weight } => {
                let sum: f64 = parameters.iter().map(|&j| theta[j]).sum();
                let slopes = parameters.iter().map(|&j| (j, weight.sqrt()));
                (weight.sqrt() * sum, slopes.collect())
            }
            Self::Length { parameters } => {
                let square: f64 = parameters.iter().map(|&j| theta[j] * theta[j]).sum();
                let slopes = parameters.iter().map(|&j| (j, 2.0 * theta[j] / square));
                (square.ln(), slopes.collect())
            }
        }
    }
}
