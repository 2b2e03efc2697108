//! Tweedie catches with mean `μ`, dispersion `φ` and power `p` between 1 and 2: a Poisson number of
//! gamma clumps, each of shape `α = (2 − p)/(p − 1)`.

use super::catch::{Catch, Catches};
use super::jet::{lanes, Jet};
use super::law::{Expected, Law, Support};
use super::random::{draw_gamma, draw_poisson, Generator};
use super::special::{gamma_cdf, log_gamma_derivatives};

/// Terms for up to this many clumps are computed once for all rows.
const TABULATED: usize = 256;
/// A term this far below the largest, in logs, is lost to rounding.
const NEGLIGIBLE: f64 = 37.0;

/// What the series needs for `j` clumps: `−log(j! Γ(jα))`, and its derivatives in `α`.
#[derive(Clone, Copy)]
struct Clumps {
    log_weight: f64,
    slope: f64,
    curvature: f64,
}

impl Clumps {
    fn new(count: f64, shape: f64) -> Self {
        let [value, first, second, _] = log_gamma_derivatives(count * shape);
        let log_weight = -log_gamma_derivatives(count + 1.0)[0] - value;
        Self {
            log_weight,
            slope: -count * first,
            curvature: -count * count * second,
        }
    }
}

/// `log Σⱼ exp(j z) / (j! Γ(jα))` with its derivatives.
struct Series {
    by_z: [f64; 4],
    /// The derivative in `α`, and its first two derivatives in `z`.
    by_shape: [f64; 3],
    shape_curvature: f64,
}

pub struct Tweedie<const N: usize> {
    /// `p − 1` and `2 − p`, and their logs.
    above: Jet<N>,
    below: Jet<N>,
    log_above: Jet<N>,
    log_below: Jet<N>,
    shape: Jet<N>,
    table: Vec<Clumps>,
    /// None if the dispersion is `a·exp(p₁)`.
    log_phi: Option<Jet<N>>,
}

impl<const N: usize> Tweedie<N> {
    /// With one dispersion for every row.
    pub fn constant(log_phi: Jet<N>, logit_power: Jet<N>) -> Self {
        Self {
            log_phi: Some(log_phi),
            ..Self::by_area(logit_power)
        }
    }

    /// `p = 1 + logistic(logit_power)`
    pub fn by_area(logit_power: Jet<N>) -> Self {
        let (log_above, log_below) = (-(-logit_power).softplus(), -logit_power.softplus());
        let shape = (-logit_power).exp();
        let table = (1..=TABULATED)
            .map(|j| Clumps::new(j as f64, shape.value()))
            .collect();
        Self {
            above: log_above.exp(),
            below: log_below.exp(),
            log_above,
            log_below,
            shape,
            table,
            log_phi: None,
        }
    }

    /// Where many clumps are likely the terms are smooth, and every so many give the same sum.
    fn stride(&self, clumps: f64) -> f64 {
        (0.5 * (clumps / (1.0 + self.shape.value())).sqrt())
            .floor()
            .max(1.0)
    }

    fn series(&self, z: f64) -> Series {
        let shape = self.shape.value();
        let clumps = |count: f64| match self.table.get((count as usize).wrapping_sub(1)) {
            Some(clumps) => *clumps,
            None => Clumps::new(count, shape),
        };
        let peak = ((z - shape * shape.ln()) / (1.0 + shape))
            .exp()
            .round()
            .max(1.0);
        let (stride, centre) = (self.stride(peak), clumps(peak));
        // Moments of the count and of the slope, both taken about the peak.
        let (mut count_sums, mut slope_sums, mut square_sum) = ([0.0; 4], [0.0; 3], 0.0);
        for (mut offset, step) in [(0.0, stride), (-stride, -stride)] {
            // The cap ends the loop when rounding has flattened the terms.
            while peak + offset >= 1.0 && offset / step < 2000.0 {
                let term = clumps(peak + offset);
                let log_weight = offset * z + term.log_weight - centre.log_weight;
                if log_weight.is_nan() || log_weight < -NEGLIGIBLE {
                    break;
                }
                let (weight, slope) = (log_weight.exp(), term.slope - centre.slope);
                let powers = [1.0, offset, offset * offset, offset * offset * offset];
                crate::linalg::axpy(&mut count_sums, weight, &powers);
                crate::linalg::axpy(&mut slope_sums, weight * slope, &powers);
                square_sum += weight * (slope * slope + term.curvature);
                offset += step;
            }
        }
        let total = count_sums[0];
        let ([_, m1, m2, m3], [s0, s1, s2]) = (
            count_sums.map(|sum| sum / total),
            slope_sums.map(|sum| sum / total),
        );
        let value = peak * z + centre.log_weight + (total * stride).ln();
        Series {
            by_z: [
                value,
                peak + m1,
                m2 - m1 * m1,
                m3 - 3.0 * m1 * m2 + 2.0 * m1 * m1 * m1,
            ],
            by_shape: [
                centre.slope + s0,
                s1 - s0 * m1,
                s2 - 2.0 * m1 * (s1 - s0 * m1) - s0 * m2,
            ],
            shape_curvature: square_sum / total - s0 * s0,
        }
    }

    /// The mean number of clumps, and the scale of each.
    fn compound(&self, Expected { mean, first }: Expected<f64>, area: f64) -> (f64, f64) {
        let phi = self
            .log_phi
            .map_or(area * first.exp(), |log| log.value().exp());
        let (above, below) = (self.above.value(), self.below.value());
        (
            mean.powf(below) / (phi * below),
            phi * above * mean.powf(above),
        )
    }
}

impl<const N: usize> Law<N> for Tweedie<N> {
    const SUPPORT: Support = Support::PositiveOrZero;

    #[inline(always)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let (log_mean, log_phi) = (at.mean, self.log_phi.unwrap_or(at.first + catches.log_area));
        let clumps = (self.below * log_mean - log_phi - self.log_below).exp();
        if !catches.positive {
            return -clumps;
        }
        let log_scale = log_phi + self.log_above + self.above * log_mean;
        let z = self.shape * (-self.log_above - log_phi + catches.log_amount)
            - log_phi
            - self.log_below;
        let series = z.values().map(|z| self.series(z));
        let (dz, da) = (z.increment(), self.shape.increment());
        let by_z = |order: usize, factor: f64| lanes(|l| series[l].by_z[order] * factor);
        let by_shape = |order: usize, factor: f64| lanes(|l| series[l].by_shape[order] * factor);
        let sum =
            ((dz * by_z(3, 1.0 / 6.0) + by_z(2, 0.5)) * dz + by_z(1, 1.0)) * dz + by_z(0, 1.0);
        let slope = (dz * by_shape(2, 0.5) + by_shape(1, 1.0)) * dz + by_shape(0, 1.0);
        let sum = sum + da * (slope + da * lanes(|l| 0.5 * series[l].shape_curvature));
        sum - clumps - (-log_scale).exp() * catches.amount - catches.log_amount
    }

    fn cdf(&self, at: Expected<f64>, Catch { amount, area, .. }: Catch) -> f64 {
        let (clumps, scale) = self.compound(at, area);
        let (reach, stride) = (10.0 * clumps.sqrt() + 15.0, self.stride(clumps));
        let first = (clumps - reach).floor().max(1.0);
        let term = |step: usize| {
            let count = first + stride * step as f64;
            let log_chance = count * clumps.ln() - clumps - log_gamma_derivatives(count + 1.0)[0];
            log_chance.exp() * gamma_cdf(count * self.shape.value(), amount / scale)
        };
        let steps = ((2.0 * reach / stride) as usize).min(10_000);
        (-clumps).exp() + stride * (0..=steps).map(term).sum::<f64>()
    }

    fn draw(&self, at: Expected<f64>, catch: Catch, rng: &mut Generator) -> f64 {
        let (clumps, scale) = self.compound(at, catch.area);
        match draw_poisson(clumps, rng) {
            0.0 => 0.0,
            count => draw_gamma(count * self.shape.value(), rng) * scale,
        }
    }
}
