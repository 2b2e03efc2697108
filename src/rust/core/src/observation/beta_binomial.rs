//! Successes among trials whose shared chance is beta, with mean `p` and shapes `pφ` and `(1 − p)φ`.

use super::catch::{Catch, Catches};
use super::jet::{lanes, Jet, Lanes};
use super::law::{Expected, Law, Support};
use super::random::{draw_binomial, Generator};
use super::special::{log_choose, log_gamma_derivatives};
use rand::Rng;

pub struct BetaBinomial<const N: usize> {
    log_precision: Jet<N>,
    precision: Jet<N>,
}

impl<const N: usize> BetaBinomial<N> {
    pub fn new(log_precision: Jet<N>) -> Self {
        Self {
            log_precision,
            precision: log_precision.exp(),
        }
    }

    fn shapes(&self, chance: f64) -> [f64; 2] {
        [chance, 1.0 - chance].map(|share| (share * self.precision.value()).max(1e-300))
    }
}

impl<const N: usize> Law<N> for BetaBinomial<N> {
    const SUPPORT: Support = Support::Counts;

    #[inline(never)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let (successes, trials) = (catches.amount, catches.most);
        let shape = |logit: Jet<N>| (self.log_precision - logit.softplus()).exp();
        let rising = |from: Jet<N>, by: Lanes| (from + by).ln_gamma() - from.ln_gamma();
        let failures = lanes(|l| trials[l] - successes[l]);
        rising(shape(-at.mean), successes) + rising(shape(at.mean), failures)
            - rising(self.precision, trials)
            + lanes(|l| log_choose(trials[l], successes[l]))
    }

    fn cdf(&self, at: Expected<f64>, Catch { amount, most, .. }: Catch) -> f64 {
        let [a, b] = self.shapes(at.mean);
        let log_gamma = |x: f64| log_gamma_derivatives(x)[0];
        let rising = |from: f64, by: f64| log_gamma(from + by) - log_gamma(from);
        let chance = |k: f64| {
            (log_choose(most, k) + rising(a, k) + rising(b, most - k) - rising(a + b, most)).exp()
        };
        let counts = 0..=amount.min(most) as u64;
        counts.map(|k| chance(k as f64)).sum::<f64>().min(1.0)
    }

    fn draw(&self, at: Expected<f64>, catch: Catch, rng: &mut Generator) -> f64 {
        let [a, b] = self.shapes(at.mean);
        let chance = match rand_distr::Beta::new(a, b) {
            Ok(beta) if at.mean > 0.0 && at.mean < 1.0 => rng.sample(beta),
            _ => at.mean,
        };
        draw_binomial(catch.most, chance, rng)
    }
}
