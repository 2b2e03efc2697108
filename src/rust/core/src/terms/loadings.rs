//! Loadings as functions of the parameters.

use super::Term;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Loading {
    pub category: usize,
    /// The column that multiplies the term, if it is a slope.
    pub column: Option<usize>,
    /// The one source whose rows take the term, if not all do.
    pub source: Option<usize>,
    pub form: Form,
}

/// The loadings of some years, as in an empirical orthogonal function. Other years have none.
#[derive(Debug, Clone, Deserialize)]
pub struct YearLoadings {
    pub years: Vec<usize>,
    pub forms: Vec<Form>,
    /// Their mean is taken off.
    pub centred: bool,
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

/// Values that depend on the parameters, such as a model's loadings in the order of its terms.
#[derive(Default)]
pub struct Loadings {
    pub values: Vec<f64>,
    /// For each loading, the parameters that it depends on and its derivative in each.
    pub slopes: Vec<Vec<(usize, f64)>>,
}

/// A value, with its slope in each parameter that it depends on.
type Sloped = (f64, Vec<(usize, f64)>);

/// The slopes of a weighted sum.
fn weighted<'a>(parts: impl IntoIterator<Item = (f64, &'a Sloped)>) -> Vec<(usize, f64)> {
    let mut sums = std::collections::BTreeMap::new();
    for (weight, (_, slopes)) in parts {
        for &(j, slope) in slopes {
            *sums.entry(j).or_default() += weight * slope;
        }
    }
    sums.into_iter().collect()
}

impl YearLoadings {
    fn at(&self, theta: &[f64]) -> Vec<Sloped> {
        let raw: Vec<Sloped> = self.forms.iter().map(|form| form.at(0, theta)).collect();
        if !self.centred {
            return raw;
        }
        let share = 1.0 / raw.len() as f64;
        let mean = (
            share * raw.iter().map(|own| own.0).sum::<f64>(),
            weighted(raw.iter().map(|own| (share, own))),
        );
        let centre = |own: &Sloped| (own.0 - mean.0, weighted([(1.0, own), (-1.0, &mean)]));
        raw.iter().map(centre).collect()
    }
}

impl Form {
    pub fn at(self, category: usize, theta: &[f64]) -> Sloped {
        match self {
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
                    let part =
                        |&(j, value, slope): &_| if Some(j) == varied { slope } else { value };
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
                let lag = (category - factor) as i32;
                let (fresh, later) = (1.0 - rho * rho, f64::from(factor > 0));
                let size = theta[log_sd].exp() * fresh.powf(0.5 * later);
                let value = size * rho.powi(lag);
                let by_power = size * f64::from(lag) * rho.powi((lag - 1).max(0)) * fresh;
                let by_correlation = 0.5 * (by_power - later * rho * value);
                (value, vec![(correlation, by_correlation), (log_sd, value)])
            }
        }
    }
}

impl Loadings {
    pub fn new(terms: &[Term], theta: &[f64]) -> Self {
        let mut all = Vec::new();
        for term in terms {
            let by_year = term.by_year.as_ref().map(|own| own.at(theta));
            for loading in &term.loadings {
                let own = loading.form.at(loading.category, theta);
                let times =
                    |year: &Sloped| (own.0 * year.0, weighted([(year.0, &own), (own.0, year)]));
                match &by_year {
                    Some(years) => all.extend(years.iter().map(times)),
                    None => all.push(own),
                }
            }
        }
        let (values, slopes) = all.into_iter().unzip();
        Self { values, slopes }
    }

    pub fn append(&mut self, other: Self) {
        self.values.extend(other.values);
        self.slopes.extend(other.slopes);
    }

    /// Each value's slope in one parameter.
    pub fn slopes_in(&self, j: usize) -> Vec<f64> {
        let own =
            |slopes: &Vec<(usize, f64)>| slopes.iter().filter(|s| s.0 == j).map(|s| s.1).sum();
        self.slopes.iter().map(own).collect()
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
