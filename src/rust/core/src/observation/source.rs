//! Rows that are observed in one way: a category, or one type of its data.

use super::distributions::Distribution;
use super::family::Family;
use super::link::Link;
use super::predictive::Predictive;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
pub struct Source {
    pub link: Link,
    pub distribution: Distribution,
    /// The numbers of the distribution's parameters.
    pub dispersion: Vec<usize>,
}

impl Source {
    /// False only where the likelihood is one part in the first predictor, and another in the
    /// second and the dispersion.
    pub fn is_coupled(&self) -> bool {
        self.link != Link::Conventional || self.distribution.is_count()
    }

    fn dispersion_at(&self, theta: &[f64]) -> Vec<f64> {
        self.dispersion.iter().map(|&j| theta[j]).collect()
    }

    /// Derivatives in a dispersion parameter are for the one numbered `varied`.
    pub fn family<const N: usize>(&self, theta: &[f64], varied: usize) -> Family<N> {
        Family::new(
            self.link,
            self.distribution,
            &self.dispersion_at(theta),
            varied,
        )
    }

    pub fn predictive(&self, theta: &[f64]) -> Predictive {
        Predictive::new(self.link, self.distribution, &self.dispersion_at(theta))
    }
}
