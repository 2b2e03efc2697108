//! What an index model is, as data. Numbers of parameters, years and categories start from zero.

use crate::laplace::Parameter;
use crate::observation::{Catch, Distribution, Link};
use crate::space::{Mesh, Positions};
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
pub struct Spec {
    pub mesh: Mesh,
    pub n_years: usize,
    pub n_categories: usize,
    pub n_vessels: usize,
    pub link: Link,
    pub distribution: Distribution,
    pub parameters: Vec<Parameter>,
    /// The two parameters of `H`, if fields are anisotropic.
    pub anisotropy: Option<[usize; 2]>,
    /// The dispersion parameters, with the category varying fastest.
    pub dispersion: Vec<usize>,
    pub predictors: [Predictor; 2],
    /// For each category, then year: whether an encounter is certain.
    pub certain: Vec<bool>,
    pub tows: Tows,
}

/// Coefficients are parameter numbers, with the category varying fastest; below zero is none.
#[derive(Debug, Clone, Deserialize)]
pub struct Predictor {
    /// For each category and year.
    pub intercepts: Vec<i32>,
    /// For each category and density covariate.
    pub slopes: Vec<i32>,
    /// For each catchability covariate.
    pub catchability: Vec<i32>,
    pub log_kappa: Option<usize>,
    pub factors: Vec<Factor>,
}

/// One series of standard Gaussian effects, and how much of it each category takes.
#[derive(Debug, Clone, Deserialize)]
pub struct Factor {
    pub kind: Kind,
    pub memory: Memory,
    pub loadings: Vec<Loading>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Persistent,
    Yearly,
    /// A field in the coefficient of this density covariate.
    Slope(usize),
    Intercept,
    Vessel,
    /// One effect for each row.
    Tow,
}

/// How a year follows from the last.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Memory {
    Independent,
    RandomWalk,
    /// The correlation is this parameter.
    Autoregressive(usize),
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Loading {
    pub category: usize,
    pub form: Form,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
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
}

/// Where predictors are wanted, with their covariates: a place's values lie together.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Places {
    pub positions: Positions,
    /// Density covariates for each predictor: for each place, and then each year if `by_year`.
    pub covariates: [Vec<f64>; 2],
    pub by_year: bool,
}

/// Places, each with a year and category of its own.
#[derive(Debug, Clone, Deserialize)]
pub struct Sample {
    pub places: Places,
    pub year: Vec<u32>,
    pub category: Vec<u32>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Tows {
    pub sample: Sample,
    pub amount: Vec<f64>,
    pub area: Vec<f64>,
    /// Empty without vessel effects.
    pub vessel: Vec<u32>,
    pub catchability: [Vec<f64>; 2],
    /// Rows that are predicted but left out of the likelihood.
    pub held_out: Vec<bool>,
}

pub fn parameter(number: i32) -> Option<usize> {
    usize::try_from(number).ok()
}

impl Kind {
    pub fn is_field(self) -> bool {
        matches!(self, Self::Persistent | Self::Yearly | Self::Slope(_))
    }
}

impl Spec {
    /// Whether the likelihood ties the two predictors together. If not, they are separate problems.
    pub fn is_coupled(&self) -> bool {
        self.link == Link::Poisson || self.distribution.is_count()
    }

    pub fn is_certain(&self, category: usize, year: usize) -> bool {
        self.certain[category + self.n_categories * year]
    }

    pub fn n_covariates(&self, predictor: usize) -> usize {
        self.predictors[predictor].slopes.len() / self.n_categories
    }

    /// Every factor with the number of its predictor, in the order of the random effects.
    pub fn factors(&self) -> impl Iterator<Item = (usize, &Factor)> {
        let of = |k: usize| {
            self.predictors[k]
                .factors
                .iter()
                .map(move |factor| (k, factor))
        };
        of(0).chain(of(1))
    }

    pub fn dispersions(&self, category: usize) -> impl Iterator<Item = usize> + '_ {
        self.dispersion
            .iter()
            .copied()
            .skip(category)
            .step_by(self.n_categories)
    }

    pub fn dispersion_values(&self, category: usize, theta: &[f64]) -> Vec<f64> {
        self.dispersions(category).map(|j| theta[j]).collect()
    }

    /// A tow's category and catch.
    pub fn catch(&self, tow: usize) -> (usize, Catch) {
        let Tows {
            sample,
            amount,
            area,
            ..
        } = &self.tows;
        let category = sample.category[tow] as usize;
        let certain = self.is_certain(category, sample.year[tow] as usize);
        (category, Catch::new(amount[tow], area[tow], certain))
    }
}
