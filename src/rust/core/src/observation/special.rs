//! Special functions that `statrs` lacks, or refuses at the ends of their range.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub fn half_log_tau() -> f64 {
    0.5 * TAU.ln()
}

/// Stirling's series is exact to rounding from here up.
const SERIES_FROM: f64 = 12.0;

/// `(x − ½) log x − x + ½ log 2π` and its first three derivatives.
fn stirling(x: f64) -> [f64; 4] {
    let (log, inverse) = (x.ln(), 1.0 / x);
    let square = inverse * inverse;
    [
        (x - 0.5) * log - x + half_log_tau(),
        log - 0.5 * inverse,
        inverse + 0.5 * square,
        -square * (1.0 + inverse),
    ]
}

/// What `log Γ(x)` exceeds Stirling's approximation by, and its first three derivatives.
pub fn stirling_error(x: f64) -> [f64; 4] {
    const SERIES: [f64; 6] = [
        1. / 12.,
        -1. / 360.,
        1. / 1260.,
        -1. / 1680.,
        1. / 1188.,
        -691. / 360_360.,
    ];
    if x < SERIES_FROM {
        let (exact, rough) = (log_gamma_derivatives(x), stirling(x));
        return std::array::from_fn(|order| exact[order] - rough[order]);
    }
    let (inverse, mut out) = (1.0 / x, [0.0; 4]);
    let mut power = inverse;
    for (index, coefficient) in SERIES.iter().enumerate() {
        let mut term = coefficient * power;
        for (order, out) in out.iter_mut().enumerate() {
            *out += term;
            term *= -((2 * index + 1 + order) as f64) * inverse;
        }
        power *= inverse * inverse;
    }
    out
}

/// `log Γ(x)` and its first three derivatives, for positive `x`.
pub fn log_gamma_derivatives(mut x: f64) -> [f64; 4] {
    if x.is_nan() || x <= 0.0 {
        return [f64::NAN; 4];
    }
    let (mut product, mut out) = (1.0, [0.0; 4]);
    while x < SERIES_FROM {
        let inverse = 1.0 / x;
        product *= x;
        out[1] -= inverse;
        out[2] += inverse * inverse;
        out[3] -= 2.0 * inverse * inverse * inverse;
        x += 1.0;
    }
    out[0] = -product.ln();
    let (rough, error) = (stirling(x), stirling_error(x));
    std::array::from_fn(|order| out[order] + rough[order] + error[order])
}

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * statrs::function::erf::erfc(-z * FRAC_1_SQRT_2)
}

/// The log of that, and its first three derivatives.
pub fn log_normal_cdf_derivatives(z: f64) -> [f64; 4] {
    let log_density = -0.5 * z * z - half_log_tau();
    // `excess` is the slope less `−z`. Far out it comes from the continued fraction of Mills' ratio.
    let (log, excess) = if z < -4.0 {
        let excess = (1..=60)
            .rev()
            .fold(0.0, |rest, k| f64::from(k) / (rest - z));
        (log_density - (excess - z).ln(), excess)
    } else {
        let log = normal_cdf(z).ln();
        (log, (log_density - log).exp() + z)
    };
    let first = (log_density - log).exp();
    let second = -first * excess;
    [log, first, second, -second * (excess + first) - first]
}

/// The distribution function of a gamma variable with unit scale.
pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    if x <= 0.0 || x == f64::INFINITY {
        return x.clamp(0.0, 1.0);
    }
    statrs::function::gamma::checked_gamma_lr(shape, x).unwrap_or(f64::NAN)
}

pub fn poisson_cdf(mean: f64, count: f64) -> f64 {
    match count == f64::INFINITY {
        true => 1.0,
        false => 1.0 - gamma_cdf(count + 1.0, mean),
    }
}

/// The log of the number of ways to choose `k` of `n`.
pub fn log_choose(n: f64, k: f64) -> f64 {
    if k == 0.0 || k == n {
        return 0.0;
    }
    let log_factorial = |x: f64| log_gamma_derivatives(x + 1.0)[0];
    log_factorial(n) - log_factorial(k) - log_factorial(n - k)
}
