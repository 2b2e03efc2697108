//! Special functions that `statrs` lacks, or refuses at the ends of their range.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub fn half_log_tau() -> f64 {
    0.5 * TAU.ln()
}

/// `log Γ(x)` and its first three derivatives, for positive `x`, from Stirling's series.
pub fn log_gamma_derivatives(mut x: f64) -> [f64; 4] {
    const STIRLING: [f64; 6] = [
        1. / 12.,
        -1. / 360.,
        1. / 1260.,
        -1. / 1680.,
        1. / 1188.,
        -691. / 360_360.,
    ];
    if x.is_nan() || x <= 0.0 {
        return [f64::NAN; 4];
    }
    let (mut product, mut out) = (1.0, [0.0; 4]);
    while x < 12.0 {
        let inverse = 1.0 / x;
        product *= x;
        out[1] -= inverse;
        out[2] += inverse * inverse;
        out[3] -= 2.0 * inverse * inverse * inverse;
        x += 1.0;
    }
    let (log, inverse) = (x.ln(), 1.0 / x);
    out[0] = (x - 0.5) * log - x + half_log_tau() - product.ln();
    out[1] += log - 0.5 * inverse;
    out[2] += inverse + 0.5 * inverse * inverse;
    out[3] -= inverse * inverse * (1.0 + inverse);
    let mut power = inverse;
    for (index, coefficient) in STIRLING.iter().enumerate() {
        let mut term = coefficient * power;
        for (order, out) in out.iter_mut().enumerate() {
            *out += term;
            term *= -((2 * index + 1 + order) as f64) * inverse;
        }
        power *= inverse * inverse;
    }
    out
}

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * statrs::function::erf::erfc(-z * FRAC_1_SQRT_2)
}

/// The distribution function of a gamma variable with unit scale.
pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    if x <= 0.0 || x == f64::INFINITY {
        return x.clamp(0.0, 1.0);
    }
    statrs::function::gamma::checked_gamma_lr(shape, x).unwrap_or(f64::NAN)
}
