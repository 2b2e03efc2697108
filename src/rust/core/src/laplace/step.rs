//! The outer optimiser's picture of the objective: a positive definite curvature, and steps from it.

use super::model::Parameter;
use crate::linalg::{dense, dot, max_abs};
use crate::Result;
use faer::Mat;

/// The least curvature assumed, in units of the parameters' scales, so that flat directions are
/// left where they are.
const FLOOR: f64 = 1e-6;
/// A curvature below minus this, in the same units, is a saddle and not rounding.
const SADDLE: f64 = 1e-2;
/// Negative curvature becomes this share of its size, since long steps pay in its direction.
const DOWNHILL: f64 = 0.05;
/// A limit within this share of a parameter's scale is nearby.
const NEAR_LIMIT: f64 = 0.05;
/// The longest step in any parameter, in units of its scale.
const REACH: f64 = 1.0;

/// A quadratic model of the objective, in parameters divided by their scales.
pub(super) struct Quadratic<'a> {
    parameters: &'a [Parameter],
    curvature: Mat<f64>,
    /// The steepest way down from a saddle, if the curvature given had one.
    pub escape: Option<Vec<f64>>,
}

/// Whether a parameter is at a limit, with the gradient pushing it further.
pub(super) fn is_pinned(parameter: &Parameter, value: f64, slope: f64) -> bool {
    (value <= parameter.lower && slope > 0.0) || (value >= parameter.upper && slope < 0.0)
}

impl<'a> Quadratic<'a> {
    /// Negative curvature is turned positive. Parameters that are `pinned` are cut loose first,
    /// since the objective need not be convex in them.
    pub fn new(parameters: &'a [Parameter], given: &Mat<f64>, pinned: &[bool]) -> Result<Self> {
        let n = parameters.len();
        let mut curvature = Mat::from_fn(n, n, |i, j| {
            let scaled = given[(i, j)] * parameters[i].scale * parameters[j].scale;
            match (i == j, pinned[i] || pinned[j]) {
                (true, true) => scaled.abs() + FLOOR,
                (true, false) => scaled + FLOOR,
                (false, true) => 0.0,
                (false, false) => scaled,
            }
        });
        let mut escape = None;
        if dense::cholesky(curvature.clone().as_mut()).is_err() {
            let (values, vectors) = dense::eigen(&curvature)?;
            let weighted = Mat::from_fn(n, n, |i, k| {
                vectors[(i, k)] * values[k].max(-DOWNHILL * values[k]).max(FLOOR)
            });
            let (out, accum) = (curvature.as_mut(), faer::Accum::Replace);
            dense::product(out, accum, weighted.as_ref(), vectors.transpose(), 1.0);
            let direction = (0..n).map(|i| vectors[(i, 0)] * parameters[i].scale);
            escape = (values[0] < -SADDLE).then(|| direction.collect());
        }
        Ok(Self {
            parameters,
            curvature,
            escape,
        })
    }

    /// The BFGS update, with Powell's damping to keep the curvature positive.
    pub fn update(&mut self, step: &[f64], change: &[f64]) {
        let scales = || self.parameters.iter().map(|parameter| parameter.scale);
        let step: Vec<f64> = step
            .iter()
            .zip(scales())
            .map(|(x, scale)| x / scale)
            .collect();
        let change: Vec<f64> = change
            .iter()
            .zip(scales())
            .map(|(g, scale)| g * scale)
            .collect();
        let columns = 0..step.len();
        let expected: Vec<f64> = columns
            .map(|j| dot(self.curvature.col_as_slice(j), &step))
            .collect();
        let (modelled, seen) = (dot(&step, &expected), dot(&step, &change));
        if modelled <= f64::MIN_POSITIVE {
            return;
        }
        let trust = if seen < 0.2 * modelled {
            0.8 * modelled / (modelled - seen)
        } else {
            1.0
        };
        let blend = |(seen, expected): (&f64, &f64)| trust * seen + (1.0 - trust) * expected;
        let change: Vec<f64> = change.iter().zip(&expected).map(blend).collect();
        let seen = dot(&step, &change);
        for j in 0..step.len() {
            for (i, entry) in self.curvature.col_as_slice_mut(j).iter_mut().enumerate() {
                *entry += change[i] * change[j] / seen - expected[i] * expected[j] / modelled;
            }
        }
    }

    /// The Newton step in the `free` parameters, damped until none goes beyond its reach.
    fn damped_step(&self, free: &[usize], gradient: &[f64]) -> Vec<f64> {
        let scale = |k: usize| self.parameters[free[k]].scale;
        let downhill: Vec<f64> = (0..free.len())
            .map(|k| -gradient[free[k]] * scale(k))
            .collect();
        let mut damping = 0.0;
        loop {
            let entry = |i, j| self.curvature[(free[i], free[j])] + damping * f64::from(i == j);
            let system = Mat::from_fn(free.len(), free.len(), entry);
            match dense::solve_definite(&system, &downhill) {
                Ok(scaled) if max_abs(&scaled) <= REACH => {
                    return scaled
                        .iter()
                        .enumerate()
                        .map(|(k, x)| x * scale(k))
                        .collect();
                }
                _ if damping > 1e30 => return vec![0.0; free.len()],
                _ => damping = (4.0 * damping).max(1e-4 * max_abs(&downhill)).max(FLOOR),
            }
        }
    }

    /// The gradient that the model expects once the parameters that are not `free` have moved.
    fn gradient_after(&self, gradient: &[f64], step: &[f64], free: &[usize]) -> Vec<f64> {
        let scale = |j: usize| self.parameters[j].scale;
        let mut after = gradient.to_vec();
        for j in (0..step.len()).filter(|j| step[*j] != 0.0 && !free.contains(j)) {
            for (i, slope) in after.iter_mut().enumerate() {
                *slope += self.curvature[(i, j)] * step[j] / (scale(i) * scale(j));
            }
        }
        after
    }

    /// A step that follows the Newton step as far as the first nearby limit, leaves that parameter
    /// there, and solves for the others again. Merely cutting one short would spoil their step.
    pub fn step(&self, theta: &[f64], gradient: &[f64]) -> Vec<f64> {
        let room = |j: usize, direction: f64| {
            let parameter = &self.parameters[j];
            let limit = match direction < 0.0 {
                true => parameter.lower,
                false => parameter.upper,
            };
            let room = limit - theta[j];
            (room.abs() < NEAR_LIMIT * parameter.scale && room.abs() < direction.abs())
                .then_some(room)
        };
        let is_held = |j: usize| is_pinned(&self.parameters[j], theta[j], gradient[j]);
        let mut free: Vec<usize> = (0..theta.len()).filter(|&j| !is_held(j)).collect();
        let mut step = vec![0.0; theta.len()];
        loop {
            let target = self.damped_step(&free, &self.gradient_after(gradient, &step, &free));
            let blocks = free.iter().zip(&target).filter_map(|(&j, &x)| {
                room(j, x).map(|room| (j, room, (room - step[j]) / (x - step[j])))
            });
            let first = blocks.min_by(|a, b| a.2.total_cmp(&b.2));
            let share = first.map_or(1.0, |(_, _, share)| share.clamp(0.0, 1.0));
            for (&j, x) in free.iter().zip(target) {
                step[j] += share * (x - step[j]);
            }
            let Some((blocked, room, _)) = first else {
                return step;
            };
            // A little further, so that rounding cannot leave it short; the line search stops there.
            let margin = 4.0 * f64::EPSILON * (theta[blocked].abs() + room.abs());
            step[blocked] = room + f64::from(room != 0.0) * margin.copysign(room);
            free.retain(|&j| j != blocked);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_to_a_limit_takes_the_other_parameters_along_their_ridge() {
        let parameter = |lower| Parameter {
            start: 0.0,
            lower,
            upper: f64::INFINITY,
            scale: 1.0,
        };
        let parameters = [parameter(-0.02), parameter(f64::NEG_INFINITY)];
        let curvature = Mat::from_fn(2, 2, |i, j| if i == j { 100.0 } else { 99.0 });
        let quadratic = Quadratic::new(&parameters, &curvature, &[false; 2]).unwrap();
        // The first slope points away from the limit, and then towards it.
        for gradient in [[-0.01, -0.3], [0.3, 0.01]] {
            let step = quadratic.step(&[0.0; 2], &gradient);
            assert!(step[0] <= -0.02 && step[0] > -0.02 - 1e-12);
            assert!((step[1] - (0.02 * 99.0 - gradient[1]) / 100.0).abs() < 1e-8);
        }
    }
}
