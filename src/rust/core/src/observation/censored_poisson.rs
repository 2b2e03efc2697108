//! A Poisson count that is known only to lie between two bounds, as on a longline whose hooks fill.

use super::catch::{Catch, Catches};
use super::jet::{lanes, Jet, LANES};
use super::law::{Expected, Law, Support};
use super::random::{draw_poisson, Generator};
use super::special::{log_gamma_derivatives, poisson_cdf};

/// A term this small against the largest is lost to rounding.
const NEGLIGIBLE: f64 = 1e-20;

pub struct CensoredPoisson<const N: usize>;

impl<const N: usize> CensoredPoisson<N> {
    pub fn new() -> Self {
        Self
    }
}

/// The log chance of a count within the bounds, and its derivatives in the log mean. They are the
/// cumulants of the count within the bounds, each less the mean.
fn log_chance(log_mean: f64, lower: f64, upper: f64) -> [f64; 4] {
    let mean = log_mean.exp();
    if !mean.is_finite() {
        return [f64::NAN; 4];
    }
    let reach = 12.0 * mean.sqrt() + 40.0;
    if (lower == 0.0 || lower < mean - reach) && upper > mean + reach {
        return [0.0; 4];
    }
    let peak = mean.floor().min(upper).max(lower);
    let mut sums = [1.0, 0.0, 0.0, 0.0];
    for step in [1.0, -1.0] {
        let (mut offset, mut weight) = (step, 1.0);
        while (lower..=upper).contains(&(peak + offset)) && weight > NEGLIGIBLE {
            weight *= match step > 0.0 {
                true => mean / (peak + offset),
                false => (peak + offset + 1.0) / mean,
            };
            let powers = [1.0, offset, offset * offset, offset * offset * offset];
            crate::linalg::axpy(&mut sums, weight, &powers);
            offset += step;
        }
    }
    let [_, m1, m2, m3] = sums.map(|sum| sum / sums[0]);
    [
        peak * log_mean - log_gamma_derivatives(peak + 1.0)[0] + sums[0].ln(),
        peak + m1,
        m2 - m1 * m1,
        m3 - 3.0 * m1 * m2 + 2.0 * m1 * m1 * m1,
    ]
    .map(|cumulant| cumulant - mean)
}

impl<const N: usize> Law<N> for CensoredPoisson<N> {
    const SUPPORT: Support = Support::Counts;

    #[inline(never)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let logs = at.mean.values();
        let of_lane = |l: usize| log_chance(logs[l], catches.amount[l], catches.most[l]);
        at.mean.compose(lanes::<LANES, _>(of_lane))
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        poisson_cdf(at.mean, catch.amount)
    }

    /// The count that there would be without censoring.
    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        draw_poisson(at.mean, rng)
    }

    fn upper(&self, catch: Catch) -> f64 {
        catch.most
    }
}
