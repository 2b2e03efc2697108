//! Checks that every model's tests apply.

use super::{Laplace, Model};
use crate::linalg::{axpy, max_abs};
use crate::Monitor;

/// The central difference of a list of values in parameter `j`.
fn difference(theta: &[f64], j: usize, values: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let at = |step: f64| {
        let mut theta = theta.to_vec();
        theta[j] += step;
        values(&theta)
    };
    at(2e-5)
        .iter()
        .zip(at(-2e-5))
        .map(|(up, down)| (up - down) / 4e-5)
        .collect()
}

/// At the starting values: both Hessians, the gradient and the cross terms, against differences.
pub fn check_derivatives(model: &impl Model) {
    let monitor = &Monitor::default();
    let laplace = Laplace::new(model, monitor);
    let theta: Vec<f64> = model
        .parameters()
        .iter()
        .map(|parameter| parameter.start)
        .collect();
    let base = laplace.evaluate(&theta, None).unwrap();
    let (at, effects) = (&base.mode.at, &base.mode.effects);

    let direction: Vec<f64> = (0..effects.len()).map(|i| (i as f64).sin()).collect();
    let bend = difference(&[0.0], 0, |length| {
        let mut moved = effects.clone();
        axpy(&mut moved, length[0], &direction);
        model.joint(at, &moved).1
    });
    let mut recovered = base.mode.factor.solve(&bend);
    axpy(&mut recovered, -1.0, &direction);
    assert!(
        max_abs(&recovered) < 1e-5,
        "inner Hessian: {}",
        max_abs(&recovered)
    );

    let (hessian, cross) = (laplace.hessian(&base).unwrap(), model.cross(at, effects));
    for (j, column) in cross.iter().enumerate() {
        let mut errors = difference(&theta, j, |theta| {
            let moved = laplace
                .marginal(laplace.mode(theta, Some(effects), None, 1e-12).unwrap())
                .unwrap();
            [moved.gradient, vec![moved.objective]].concat()
        });
        let slope = errors.pop().unwrap();
        assert!(
            (base.gradient[j] - slope).abs() < 1e-5,
            "gradient {j}: {} or {slope}",
            base.gradient[j]
        );
        axpy(&mut errors, -1.0, hessian.col_as_slice(j));
        let allowed = 1e-4 * (1.0 + max_abs(hessian.col_as_slice(j)));
        assert!(max_abs(&errors) < allowed, "outer Hessian {j}: {errors:?}");

        let slopes = |theta: &[f64]| {
            model
                .joint(&model.point(theta, monitor).unwrap(), effects)
                .1
        };
        let mut errors = difference(&theta, j, slopes);
        column.entries().for_each(|(i, value)| errors[i] -= value);
        assert!(
            max_abs(&errors) < 1e-5,
            "cross terms {j}: {}",
            max_abs(&errors)
        );
    }
}

/// At the starting values: the curvature among the levels without gradients, against that with them.
/// Returns whether its samples settle.
pub fn check_level_curvature(model: &impl Model) -> bool {
    let monitor = &Monitor::default();
    let laplace = Laplace::new(model, monitor);
    let theta: Vec<f64> = model.parameters().iter().map(|p| p.start).collect();
    let base = laplace.evaluate(&theta, None).unwrap();
    let (mode, levels) = (&base.mode, model.levels());
    // Central differences: the engine's one-sided ones are too rough where extra zeros bend sharply.
    let gradient = |j: usize, step: f64| {
        let mut moved = theta.clone();
        moved[j] += step;
        let found = laplace.evaluate(&moved, Some(&mode.effects));
        found.unwrap().gradient
    };
    let mut hessian = faer::Mat::<f64>::zeros(theta.len(), theta.len());
    for &j in &levels {
        let (up, down) = (gradient(j, 2e-5), gradient(j, -2e-5));
        (0..theta.len()).for_each(|i| hessian[(i, j)] = (up[i] - down[i]) / 4e-5);
    }
    let error = |found: &faer::Mat<f64>| {
        let pairs = (0..levels.len()).flat_map(|a| (0..levels.len()).map(move |b| (a, b)));
        let relative = |(a, b): (usize, usize)| {
            let (i, j) = (levels[a], levels[b]);
            (found[(a, b)] - hessian[(i, j)]) / (hessian[(i, i)] * hessian[(j, j)]).abs().sqrt()
        };
        max_abs(&pairs.map(relative).collect::<Vec<_>>())
    };

    // The samples of all unit vectors add up to the trace itself.
    let (terms, n) = (
        model.level_terms(base.solved()).unwrap(),
        mode.effects.len(),
    );
    let mut whole =
        (model.level_curvature(&mode.at, &mode.effects, &mode.factor, monitor)).unwrap();
    assert!(error(&whole) > 1e-3, "the determinant adds too little");
    whole += &terms.exact;
    for unit in 0..n {
        whole += (terms.sample)((0..n).map(|i| f64::from(i == unit)).collect());
    }
    assert!(error(&whole) < 1e-5, "all samples: {}", error(&whole));

    let sampled = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let sample = || laplace.sampled_curvature(&base, usize::MAX).unwrap();
        pool.build().unwrap().install(sample)
    };
    let found = sampled(1);
    assert!(found == sampled(3));
    let settled = found.as_ref().map(error);
    assert!(settled.is_none_or(|error| error < 1e-2), "{settled:?}");
    settled.is_some()
}
