//! A graph as the Laplace engine sees it.

use super::curvature::Curvatures;
use super::graph::Graph;
use super::passes::{Point, Spread};
use crate::laplace::{Curvature, Model, Parameter};
use crate::linalg::{axpy, Factor, Pattern, SparseVector, Symmetric};
use crate::observation::jet::{ALL, GRADIENT, HESSIAN};
use crate::space::matern::Shape;
use crate::{Monitor, Result};
use rayon::prelude::*;

pub struct GraphModel {
    pub(super) graph: Graph,
    pub(super) curvatures: Curvatures,
    parameters: Vec<Parameter>,
}

impl GraphModel {
    pub fn new(graph: Graph, parameters: Vec<Parameter>) -> Result<Self> {
        Ok(Self {
            curvatures: Curvatures::new(&graph)?,
            graph,
            parameters,
        })
    }
}

impl Model for GraphModel {
    type Point = Point;

    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn pattern(&self) -> &Pattern {
        &self.curvatures.pattern
    }

    fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<Point> {
        let field = self.graph.field.as_ref();
        let precision = field.map(|field| {
            field
                .matern
                .precision(Shape::at(&field.parameters, theta), monitor)
        });
        Ok(Point {
            theta: theta.to_vec(),
            precision: precision.transpose()?,
        })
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
            || self.curvatures.jacobians.slopes(&state),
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
        let (mut total, slopes) =
            rayon::join(|| state.loss_adjoints(), || jacobians.slopes(&state));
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
        let state = self.graph.evaluate::<ALL>(at, effects);
        let adjoints = state.loss_adjoints();
        let column = |j| {
            let moved = state.shift_adjoints(&adjoints, &state.shifts(None, Some(j), None), None);
            SparseVector::from_dense(&state.by_effects(&moved))
        };
        (0..self.parameters.len())
            .into_par_iter()
            .map(column)
            .collect()
    }
}
