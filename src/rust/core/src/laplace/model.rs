//! All that the engine asks of a model.

use crate::linalg::{Factor, Pattern, SparseVector, Symmetric};
use crate::{Monitor, Result};
use faer::Mat;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Parameter {
    pub start: f64,
    pub lower: f64,
    pub upper: f64,
    /// A change that would matter a good deal. It limits steps, so that units do not.
    pub scale: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Curvature {
    Exact,
    /// Any positive definite stand-in, for steps taken where `f` is not convex.
    Convex,
}

/// What `½ log|H|` adds to the curvature among the levels: `exact` plus the mean of `sample`.
pub struct LevelTerms<'a> {
    pub exact: Mat<f64>,
    /// From a random sign for each effect.
    pub sample: Box<dyn Fn(Vec<f64>) -> Mat<f64> + Sync + 'a>,
}

/// A model at its mode, with `Σ` on the pattern and the shift `v`.
pub struct Solved<'a, Point> {
    pub at: &'a Point,
    pub effects: &'a [f64],
    pub factor: &'a Factor<'a>,
    pub covariance: &'a [f64],
    pub shift: &'a [f64],
}

pub trait Model: Sync + Sized {
    /// Whatever depends on `θ` alone, such as precision matrices.
    type Point: Send + Sync;

    /// The move behind a column of the outer Hessian, as a share of the parameter's scale, and how
    /// many steps take the mode along with it.
    const NUDGE: f64 = 1e-6;
    const NEWTON_STEPS: usize = 1;

    fn parameters(&self) -> &[Parameter];

    /// The pattern of `H`.
    fn pattern(&self) -> &Pattern;

    fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<Self::Point>;

    fn starting_effects(&self) -> Vec<f64> {
        vec![0.0; self.pattern().n_variables()]
    }

    /// `f` and `∇ᵤf`.
    fn joint(&self, at: &Self::Point, effects: &[f64]) -> (f64, Vec<f64>);

    /// `∇²ᵤf`.
    fn hessian(&self, at: &Self::Point, effects: &[f64], curvature: Curvature) -> Symmetric;

    /// Returns `dL/dθ = ∂/∂θ [f + g − vᵀ∇ᵤf]` and the shift `v = Σ ∇ᵤg`, where `g = ½ tr(Σ ∇²ᵤf)`.
    /// `covariance` is `Σ` on the pattern, and `factor` solves with `H`.
    fn gradient(
        &self,
        at: &Self::Point,
        effects: &[f64],
        covariance: &[f64],
        factor: &Factor,
    ) -> (Vec<f64>, Vec<f64>);

    /// `∂²f/∂u∂θ`, a column for each parameter.
    fn cross(&self, at: &Self::Point, effects: &[f64]) -> Vec<SparseVector>;

    /// A cheap approximation to `∇²L`. Without one the engine takes differences of the gradient.
    fn information(
        &self,
        _at: &Self::Point,
        _effects: &[f64],
        _factor: &Factor,
        _monitor: &Monitor,
    ) -> Option<Result<Mat<f64>>> {
        None
    }

    /// The parameters that move means and not variances, in increasing order.
    fn levels(&self) -> Vec<usize>;

    /// The curvature in the levels of `f` at its mode, which is nearly all of `L`'s.
    fn level_curvature(
        &self,
        at: &Self::Point,
        effects: &[f64],
        factor: &Factor,
        monitor: &Monitor,
    ) -> Result<Mat<f64>>;

    /// The rest of that curvature. Without it the engine takes differences of the gradient.
    fn level_terms<'m>(&'m self, _fitted: Solved<'m, Self::Point>) -> Option<LevelTerms<'m>> {
        None
    }

    /// The parameters of each term, where `L` is a sum of independent terms.
    fn independent_parts(&self) -> Vec<Vec<usize>> {
        vec![(0..self.parameters().len()).collect()]
    }
}
