//! Prentice's generalised gamma, with mean `r`, scale `σ` and shape `Q`.
//!
//! With `k = Q⁻²` and `w = (log y − μ)/σ`, `k·exp(Q w)` is gamma with shape `k`. The direct formulas
//! lose their digits as `Q → 0`, the lognormal, so series take over there.

use super::catch::{Catch, Catches};
use super::jet::Jet;
use super::law::{Expected, Law, Support};
use super::random::{draw_gamma, Generator};
use super::special::{gamma_cdf, half_log_tau, normal_cdf};
use rand::Rng;
use rand_distr::StandardNormal;

const SERIES_BELOW: f64 = 0.02;

pub struct GeneralisedGamma<const N: usize> {
    shape: Jet<N>,
    inverse_scale: Jet<N>,
    /// `log r − μ`
    offset: Jet<N>,
    constant: Jet<N>,
}

/// `log Γ(k)` less Stirling's approximation, from `1/k`.
fn stirling_error<const N: usize>(inverse: Jet<N>) -> Jet<N> {
    if inverse.value() < 0.01 {
        let coefficients = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0];
        return inverse * (inverse * inverse).series(3, |n| coefficients[n]);
    }
    let k = inverse.recip();
    k.ln_gamma() - (k + -0.5) * k.ln() + k + -half_log_tau()
}

impl<const N: usize> GeneralisedGamma<N> {
    pub fn new(log_scale: Jet<N>, shape: Jet<N>) -> Self {
        let (scale, inverse_k) = (log_scale.exp(), shape * shape);
        let x = scale * shape;
        // ((1 + x) log(1 + x) − x) / x²
        let entropy = if x.value().abs() < SERIES_BELOW {
            (-x).series(12, |n| 1.0 / ((n + 1) * (n + 2)) as f64)
        } else {
            ((x + 1.0) * x.ln_1p() - x) / (x * x)
        };
        let error = stirling_error(inverse_k);
        let offset = scale * scale * entropy - x.ln_1p() * 0.5 - error
            + stirling_error(inverse_k / (x + 1.0));
        let constant = -log_scale - error + -half_log_tau();
        Self {
            shape,
            inverse_scale: scale.recip(),
            offset,
            constant,
        }
    }

    /// Whether the distribution is lognormal to within a part in a thousand.
    fn is_lognormal(&self) -> bool {
        self.shape.value().abs() < 1e-3
    }
}

impl<const N: usize> Law<N> for GeneralisedGamma<N> {
    const SUPPORT: Support = Support::Positive;

    #[inline(always)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let w = (self.offset - at.mean + catches.log_amount) * self.inverse_scale;
        let z = w * self.shape;
        let deviance = if self.shape.value().abs() < SERIES_BELOW {
            w * w * z.series(14, |n| 1.0 / (1..=n + 2).map(|i| i as f64).product::<f64>())
        } else {
            (z.exp() - z + -1.0) / (self.shape * self.shape)
        };
        self.constant - deviance - catches.log_amount
    }

    fn cdf(&self, at: Expected<f64>, catch: Catch) -> f64 {
        let q = self.shape.value();
        let w = ((catch.amount / at.mean).ln() + self.offset.value()) * self.inverse_scale.value();
        if self.is_lognormal() {
            return normal_cdf(w);
        }
        let below = gamma_cdf(q.powi(-2), (q * w).exp() / (q * q));
        if q > 0.0 {
            below
        } else {
            1.0 - below
        }
    }

    fn draw(&self, at: Expected<f64>, _: Catch, rng: &mut Generator) -> f64 {
        let q = self.shape.value();
        let w = if self.is_lognormal() {
            rng.sample(StandardNormal)
        } else {
            (draw_gamma(q.powi(-2), rng) * q * q).ln() / q
        };
        at.mean * (w / self.inverse_scale.value() - self.offset.value()).exp()
    }
}
