//! A graph as the Laplace engine sees it.

use super::curvature::Curvatures;
use super::graph::Graph;
use super::passes::{Point, Spread};
use crate::laplace::{Curvature, Model, Parameter};
use crate::linalg::{axpy, Factor, Pattern, SparseVector, Symmetric};
use crate::observation::jet::{ALL, GRADIENT, HESSIAN};
use crate::{Monitor, Result};
use faer::Mat;
use rayon::prelude::*;

pub struct GraphModel {
    pub graph: Graph,
    pub(super) curvatures: Curvatures,
    parameters: Vec<Parameter>,
}

impl GraphModel {
    pub fn new(mut graph: Graph, parameters: Vec<Parameter>) -> Result<Self> {
        graph.levels.sort_unstable();
        graph.levels.dedup();
        Ok(Self {
            curvatures: Curvatures::new(&graph)?,
            graph,
            parameters,
        })
    }

    /// For each of these parameters, the derivatives in it of `∇ᵤf` and of `∇_θ f`. The second
    /// leaves out the curvature of the field's precision.
    fn second_derivatives(
        &self,
        at: &Point,
        effects: &[f64],
        parameters: &[usize],
    ) -> (Vec<SparseVector>, Vec<Vec<f64>>) {
        let state = self.graph.evaluate::<ALL>(at, effects);
        let adjoints = state.loss_adjoints();
        let column = |&j: &usize| {
            let moved = state.shift_adjoints(&adjoints, &state.shifts(None, Some(j), None), None);
            let by_effects = SparseVector::from_dense(&state.by_effects(&moved));
            (by_effects, state.by_parameters(&moved))
        };
        parameters.par_iter().map(column).unzip()
    }
}

impl Model for GraphModel {
    type Point = Point;

    /// A stiff term, such as a catch known to 1%, magnifies rounding and what one step leaves.
    const NUDGE: f64 = 1e-5;
    const NEWTON_STEPS: usize = 2;

    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn pattern(&self) -> &Pattern {
        &self.curvatures.pattern
    }

    fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<Point> {
        self.graph.point(theta, monitor)
    }

    fn starting_effects(&self) -> Vec<f64> {
        self.graph.effects.iter().map(|&(_, start)| start).collect()
    }

    fn joint(&self, at: &Point, effects: &[f64]) -> (f64, Vec<f64>) {
        let state = self.graph.evaluate::<GRADIENT>(at, effects);
        (state.loss(), state.by_effects(&state.loss_adjoints()))
    }

    fn hessian(&self, at: &Point, effects: &[f64], curvature: Curvature) -> Symmetric {
        let state = self.graph.evaluate::<HESSIAN>(at, effects);
        let (slopes, weights) = rayon::join(
            || state.slopes(&self.curvatures.jacobians),
            || {
                self.curvatures
                    .weights(&state, &state.loss_adjoints(), curvature)
            },
        );
        self.curvatures.hessian(&self.graph, &slopes, &weights)
    }

    /// `g` and `−vᵀ∇ᵤf` are both shifts of the loss's mean, so one reverse pass serves each.
    fn gradient(
        &self,
        at: &Point,
        effects: &[f64],
        covariance: &[f64],
        factor: &Factor,
    ) -> (Vec<f64>, Vec<f64>) {
        let (state, jacobians) = (
            self.graph.evaluate::<ALL>(at, effects),
            &self.curvatures.jacobians,
        );
        let (mut total, slopes) = rayon::join(|| state.loss_adjoints(), || state.slopes(jacobians));
        let weights = self.curvatures.weights(&state, &total, Curvature::Exact);
        let (covariances, by_slopes) = self
            .curvatures
            .spread(&slopes, &weights, covariance, factor);
        let spread = Spread {
            covariances: &covariances,
            jacobians,
            slopes: &slopes,
            by_slopes,
        };
        let of_trace = state.shift_adjoints(
            &total,
            &state.shifts(None, None, Some(&covariances)),
            Some(spread),
        );
        let shift = factor.solve(&state.by_effects(&of_trace));
        let of_shift = state.shift_adjoints(&total, &state.shifts(Some(&shift), None, None), None);
        axpy(&mut total, 1.0, &of_trace);
        axpy(&mut total, -1.0, &of_shift);
        (state.by_parameters(&total), shift)
    }

    fn cross(&self, at: &Point, effects: &[f64]) -> Vec<SparseVector> {
        let every: Vec<usize> = (0..self.parameters.len()).collect();
        self.second_derivatives(at, effects, &every).0
    }

    fn levels(&self) -> Vec<usize> {
        self.graph.levels.clone()
    }

    fn level_curvature(
        &self,
        at: &Point,
        effects: &[f64],
        factor: &Factor,
        monitor: &Monitor,
    ) -> Result<Mat<f64>> {
        let levels = &self.graph.levels;
        let (cross, direct) = self.second_derivatives(at, effects, levels);
        let through_mode = factor.inverse_form(&cross, monitor)?;
        let entry = |i: usize, j: usize| direct[j][levels[i]] - through_mode[(i, j)];
        Ok(Mat::from_fn(levels.len(), levels.len(), entry))
    }
}
