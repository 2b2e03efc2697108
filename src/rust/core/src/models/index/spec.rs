//! What an index model is, as data. Numbers of parameters, years and categories start from zero.

use crate::laplace::Parameter;
use crate::observation::{Catch, Link, Source};
use crate::space::{Mesh, Positions};
use crate::terms::{Loadings, Map, Penalty, Role, Term, Transition};
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
pub struct Spec {
    pub mesh: Mesh,
    pub n_years: usize,
    pub n_categories: usize,
    /// For each category: how its predictors give its density.
    pub links: Vec<Link>,
    pub sources: Vec<Source>,
    pub parameters: Vec<Parameter>,
    /// A distribution with one predictor leaves the second without coefficients or terms.
    pub predictors: [Predictor; 2],
    /// In the order of the random effects.
    pub terms: Vec<Term>,
    /// For each category, then year: whether an encounter is certain.
    pub certain: Vec<bool>,
    pub tows: Tows,
    #[serde(default)]
    pub transitions: Vec<Transition>,
    #[serde(default)]
    pub penalties: Vec<Penalty>,
    #[serde(default)]
    pub combinations: Vec<Combination>,
}

/// Tows that catch several categories at once. Their own category is the first of them.
#[derive(Debug, Clone, Deserialize)]
pub struct Combination {
    pub categories: Vec<u32>,
    pub tows: Vec<u32>,
}

/// Coefficients are parameter numbers, with the category varying fastest; below zero is none.
#[derive(Debug, Clone, Deserialize)]
pub struct Predictor {
    /// For each category and year.
    pub intercepts: Vec<i32>,
    /// For each category and column of density.
    pub slopes: Vec<i32>,
    /// For each category and column of catchability.
    pub catchability: Vec<i32>,
    /// Columns that are added as they are.
    pub density_offset: Option<usize>,
    pub catchability_offset: Option<usize>,
}

/// Where predictors are wanted, with their covariates: a place's values lie together.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Places {
    pub positions: Positions,
    /// The columns of density for each predictor: for each place, and then each year if `by_year`.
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
    /// Each row's trials, or the upper end of its censored count. Empty if no row has either.
    #[serde(default)]
    pub most: Vec<f64>,
    pub source: Vec<u32>,
    pub catchability: [Vec<f64>; 2],
    /// Rows that are predicted but left out of the likelihood.
    pub held_out: Vec<bool>,
}

impl Spec {
    /// Whether the likelihood ties the two predictors together. If not, they are separate problems.
    pub fn is_coupled(&self) -> bool {
        self.sources.iter().any(Source::is_coupled)
    }

    pub fn is_certain(&self, category: usize, year: usize) -> bool {
        self.certain[category + self.n_categories * year]
    }

    pub fn n_covariates(&self, predictor: usize) -> usize {
        self.predictors[predictor].slopes.len() / self.n_categories
    }

    /// The coefficients of a predictor in one category and year, each with its column if it has one.
    pub(super) fn coefficients(
        &self,
        predictor: usize,
        category: usize,
        year: usize,
    ) -> impl Iterator<Item = (Option<(Role, usize)>, usize)> + '_ {
        let (own, n) = (&self.predictors[predictor], self.n_categories);
        let column = |role| move |(column, number)| (Some((role, column)), number);
        let [slopes, catchability] = [&own.slopes, &own.catchability]
            .map(|all| all.iter().skip(category).step_by(n).enumerate());
        (own.intercepts
            .get(category + n * year)
            .map(|j| (None, j))
            .into_iter())
        .chain(slopes.map(column(Role::Density)))
        .chain(catchability.map(column(Role::Catchability)))
        .filter_map(|(column, &j)| Some((column, usize::try_from(j).ok()?)))
    }

    /// Whether each category's effects are independent of the others', given the data.
    pub(super) fn are_apart(&self) -> bool {
        let is_own = |term: &Term| {
            let mut pairs = term.loadings.windows(2);
            term.map != Map::Coefficients && pairs.all(|two| two[0].category == two[1].category)
        };
        self.transitions.is_empty() && self.combinations.is_empty() && self.terms.iter().all(is_own)
    }

    pub(super) fn is_fished(&self) -> bool {
        self.transitions.iter().any(|own| own.fishing.is_some())
    }

    /// Those of the terms, and then what fishing adds to the first predictor in each category and
    /// year.
    pub(super) fn loadings(&self, theta: &[f64]) -> Loadings {
        let mut loadings = Loadings::new(&self.terms, theta);
        for transition in &self.transitions {
            loadings.append(transition.depletion(&self.terms, self.n_years, theta));
        }
        loadings
    }

    pub(super) fn starts(&self) -> Vec<f64> {
        self.parameters.iter().map(|own| own.start).collect()
    }

    /// The number of a tow's source, and its catch.
    pub fn catch(&self, tow: usize) -> (usize, Catch) {
        let (tows, sample) = (&self.tows, &self.tows.sample);
        let certain = self.is_certain(sample.category[tow] as usize, sample.year[tow] as usize);
        let mut catch = Catch::new(tows.amount[tow], tows.area[tow], certain);
        catch.most = tows.most.get(tow).copied().unwrap_or(catch.most);
        (tows.source[tow] as usize, catch)
    }
}
