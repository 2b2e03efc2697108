//! Latent terms, of which a predictor is a sum: fields, smooths, random effects, varying slopes.
//!
//! A term is a set of standard Gaussian effects, one for each *node*, and perhaps each year. A *map*
//! takes a row to nodes, a *precision* ties the nodes together, a rule ties the *years* together,
//! and *loadings* say how much of it each category takes. Numbers start from zero.

mod loadings;
mod penalty;
pub mod precision;
mod prior;
mod series;
pub mod transition;

pub use loadings::{Form, Loading, Loadings, YearLoadings};
pub use penalty::Penalty;
pub use prior::{Prior, PriorPoint};
use serde::Deserialize;
pub use transition::Transition;

#[derive(Debug, Clone, Deserialize)]
pub struct Term {
    pub predictor: usize,
    pub role: Role,
    pub map: Map,
    pub n_nodes: usize,
    pub precision: precision::Spec,
    pub years: Years,
    pub loadings: Vec<Loading>,
    /// What multiplies its loadings in each year, if anything does.
    pub by_year: Option<YearLoadings>,
    /// Where the search for its effects starts, if not at zero.
    #[serde(default)]
    pub starts: Vec<f64>,
}

/// What a term or a column counts for. A term reads the columns of its own role.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Density,
    /// Left out of densities, and so of the index.
    Catchability,
}

/// The nodes that a row takes.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Map {
    /// The corners of its triangle, by their weights.
    Vertices,
    /// The one whose number is in this column.
    Levels(usize),
    /// All of them, by the weights in the columns from this one on.
    Basis(usize),
    /// That of its year.
    Years,
    /// Those that the predictors number as their coefficients, which are then not parameters. Each
    /// node has a loading of its own, and the term serves both predictors.
    Coefficients,
    /// One of its own.
    Rows,
    /// The only one.
    Single,
}

/// How a year follows from the last.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Years {
    /// All years share one set of effects.
    Same,
    Independent,
    RandomWalk,
    /// The correlation is this parameter.
    Autoregressive(usize),
}

impl Years {
    /// The share of one year's effects that the next year keeps.
    fn correlation(self) -> Form {
        match self {
            Self::Same | Self::Independent => Form::Fixed(0.0),
            Self::RandomWalk => Form::Fixed(1.0),
            Self::Autoregressive(j) => Form::Free(j),
        }
    }
}

impl Term {
    /// How many values each of its loadings has: one, or one for each year that it loads on.
    pub fn n_values(&self) -> usize {
        self.by_year.as_ref().map_or(1, |own| own.years.len())
    }

    /// Which of those a year takes, if any.
    pub fn value_in(&self, year: usize) -> Option<usize> {
        let find = |own: &YearLoadings| own.years.iter().position(|&other| other == year);
        self.by_year.as_ref().map_or(Some(0), find)
    }

    pub fn n_steps(&self, n_years: usize) -> usize {
        match self.years {
            Years::Same => 1,
            _ => n_years,
        }
    }
}
