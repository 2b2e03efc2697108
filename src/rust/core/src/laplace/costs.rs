//! What each stage of one gradient costs, for the benchmarks.

use super::engine::Laplace;
use super::marginal::Marginal;
use super::model::{Curvature, Model};
use crate::linalg::dense;
use crate::Result;
use faer::{Accum, Mat};
use serde::Serialize;
use std::hint::black_box;
use std::time::Instant;

/// A stage is repeated for this long, or at least twice.
const SECONDS: f64 = 0.3;
const DENSE_SIDE: usize = 1024;

/// The least time of each stage, in seconds.
#[derive(Serialize)]
pub struct Stages {
    pub precisions: f64,
    pub likelihood: f64,
    pub assembly: f64,
    pub factorisation: f64,
    pub solve: f64,
    pub selected_inverse: f64,
    /// With the one solve that they need.
    pub third_derivatives: f64,
}

#[derive(Serialize)]
pub struct Costs {
    pub stages: Stages,
    pub factor_size: usize,
    /// Floating-point operations in one factorisation.
    pub factor_operations: f64,
    /// Operations a second in a large dense product.
    pub dense_rate: f64,
}

impl<M: Model> Laplace<'_, M> {
    fn least_time<T>(&self, mut stage: impl FnMut() -> T) -> Result<f64> {
        let (began, mut times) = (Instant::now(), Vec::new());
        while times.len() < 2 || began.elapsed().as_secs_f64() < SECONDS {
            self.monitor.check()?;
            let start = Instant::now();
            black_box(stage());
            times.push(start.elapsed().as_secs_f64());
        }
        Ok(times.into_iter().fold(f64::INFINITY, f64::min))
    }

    pub fn costs(&self, base: &Marginal<M>) -> Result<Costs> {
        let (model, monitor, mode) = (self.model, self.monitor, &base.mode);
        let (at, effects, factor) = (&mode.at, &mode.effects[..], &mode.factor);
        let assemble = || model.hessian(at, effects, Curvature::Exact);
        let (pattern, hessian) = (model.pattern(), assemble());
        let stages = Stages {
            precisions: self.least_time(|| model.point(&mode.theta, monitor))?,
            likelihood: self.least_time(|| model.joint(at, effects))?,
            assembly: self.least_time(assemble)?,
            factorisation: self.least_time(|| pattern.factorise_sum(&hessian, monitor))?,
            solve: self.least_time(|| factor.solve(effects))?,
            selected_inverse: self.least_time(|| factor.selected_inverse(monitor))?,
            third_derivatives: self
                .least_time(|| model.gradient(at, effects, &base.covariance, factor))?,
        };
        let square = Mat::from_fn(DENSE_SIDE, DENSE_SIDE, |i, j| (i + j) as f64);
        let (mut out, square) = (square.clone(), square.as_ref());
        let product = || dense::product(out.as_mut(), Accum::Replace, square, square, 1.0);
        Ok(Costs {
            stages,
            factor_size: pattern.factor_size(),
            factor_operations: pattern.factor_operations(),
            dense_rate: 2.0 * (DENSE_SIDE as f64).powi(3) / self.least_time(product)?,
        })
    }
}
