//! The likelihood of a new catch, averaged over normal uncertainty in its two predictors.

use super::catch::{Catch, Catches};
use super::distributions::Distribution;
use super::family::Family;
use super::jet::{lanes, Pair, HESSIAN, LANES, VALUE};
use super::link::Link;
use nalgebra::{Matrix2, Vector2};

/// The quadrature has this many points a side, this many standard deviations apart.
const POINTS: usize = 20;
const SPACING: f64 = 0.7;

/// Gauss-Hermite points for a standard normal, and their weights.
const HERMITE: [f64; LANES] = [
    -2.334414218338977,
    -0.741963784302726,
    0.741963784302726,
    2.334414218338977,
];
const HERMITE_WEIGHTS: [f64; LANES] = [
    0.0458758547680685,
    0.4541241452319315,
    0.4541241452319315,
    0.0458758547680685,
];

pub struct Predictive {
    values: Family<VALUE>,
    curvatures: Family<HESSIAN>,
}

fn matrix(pair: Pair) -> Matrix2<f64> {
    Matrix2::from(pair.0)
}

/// A square root of a covariance that may be singular.
fn root(covariance: Matrix2<f64>) -> Matrix2<f64> {
    let eigen = covariance.symmetric_eigen();
    eigen.eigenvectors * Matrix2::from_diagonal(&eigen.eigenvalues.map(|v| v.max(0.0).sqrt()))
}

impl Predictive {
    pub fn new(link: Link, distribution: Distribution, dispersion: &[f64]) -> Self {
        Self {
            values: Family::new(link, distribution, dispersion, 0),
            curvatures: Family::new(link, distribution, dispersion, 0),
        }
    }

    /// The mean of the log likelihood.
    pub fn mean_log_likelihood(&self, mean: [f64; 2], covariance: Pair, catch: Catch) -> f64 {
        let (catches, spread) = (Catches::new([catch; LANES]), root(matrix(covariance)));
        let line = |first: f64| {
            let shifts = HERMITE.map(|second| spread * Vector2::new(first, second));
            let predictors = [0, 1].map(|k| lanes(|l| mean[k] + shifts[l][k]));
            let logs = self.values.log_likelihood(predictors, &catches).values();
            crate::linalg::dot(&logs, &HERMITE_WEIGHTS)
        };
        crate::linalg::dot(&HERMITE.map(line), &HERMITE_WEIGHTS)
    }

    /// The mode and covariance of a fitted catch's predictors, with its own slope and curvature
    /// taken out. None if nothing else informs them.
    pub fn without(
        &self,
        mode: [f64; 2],
        covariance: Pair,
        catch: Catch,
    ) -> Option<([f64; 2], Pair)> {
        let (at, catches) = (mode.map(|x| [x; LANES]), Catches::new([catch; LANES]));
        let own = (-self.curvatures.log_likelihood(at, &catches)).derivatives(0);
        let rest = Matrix2::identity() - matrix(covariance) * matrix(own.hessian());
        let is_informed = rest.determinant() > 1e-9 && rest.trace() > 0.0;
        let widening = rest.try_inverse().filter(|_| is_informed)?;
        let wider = Pair((widening * matrix(covariance)).into());
        let pull = wider.times(own.gradient());
        Some(([0, 1].map(|k| mode[k] + pull[k]), wider))
    }

    /// The trapezoid rule, centred on the integrand's mode and scaled to its curvature there,
    /// because a large count has a likelihood far narrower than the prediction.
    pub fn log_score(&self, mean: [f64; 2], covariance: Pair, catch: Catch) -> f64 {
        let (catches, spread) = (Catches::new([catch; LANES]), root(matrix(covariance)));
        let predictors = |z: [Vector2<f64>; LANES]| {
            let shifts = z.map(|z| spread * z);
            [0, 1].map(|k| lanes(|l| mean[k] + shifts[l][k]))
        };
        let local = |z: Vector2<f64>| {
            let jet = -self
                .curvatures
                .log_likelihood(predictors([z; LANES]), &catches);
            let terms = jet.derivatives(0);
            let curvature = spread.transpose() * matrix(terms.hessian().convex()) * spread;
            let inverse = (curvature + Matrix2::identity())
                .try_inverse()
                .unwrap_or_default();
            let slope = z + spread.transpose() * Vector2::from(terms.gradient());
            (
                terms.value() + 0.5 * z.norm_squared(),
                inverse * slope,
                inverse,
            )
        };
        let mut mode = Vector2::zeros();
        let (mut least, mut step, mut inverse) = local(mode);
        for _ in 0..100 {
            if step.amax() < 1e-4 {
                break;
            }
            match local(mode - step) {
                better if better.0 < least => {
                    mode -= step;
                    (least, step, inverse) = better;
                }
                _ => step *= 0.5,
            }
        }

        let scale = root(inverse) * SPACING;
        let centred = |index: usize| index as f64 - 0.5 * (POINTS - 1) as f64;
        let point =
            |i: usize| mode + scale * Vector2::new(centred(i / POINTS), centred(i % POINTS));
        let mut sum = 0.0;
        for first in (0..POINTS * POINTS).step_by(LANES) {
            let z: [_; LANES] = std::array::from_fn(|l| point(first + l));
            let logs = self.values.log_likelihood(predictors(z), &catches).values();
            sum += lanes::<LANES, _>(|l| (logs[l] - 0.5 * z[l].norm_squared() + least).exp())
                .iter()
                .sum::<f64>();
        }
        (sum * scale.determinant().abs() / std::f64::consts::TAU).ln() - least
    }
}
