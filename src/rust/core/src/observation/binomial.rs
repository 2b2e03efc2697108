//! Successes among trials that each have the same chance.

use super::catch::{Catch, Catches};
use super::jet::{lanes, Jet};
use super::law::{Expected, Law, Support};
use super::random::{draw_binomial, Generator};
use super::special::log_choose;
use statrs::function::beta::checked_beta_reg;

pub struct Binomial<const N: usize>;

impl<const N: usize> Binomial<N> {
    pub fn new() -> Self {
        Self
    }
}

impl<const N: usize> Law<N> for Binomial<N> {
    const SUPPORT: Support = Support::Counts;

    #[inline(never)]
    fn log_density(&self, at: Expected<Jet<N>>, catches: &Catches) -> Jet<N> {
        let (successes, trials) = (catches.amount, catches.most);
        let failures = lanes(|l| trials[l] - successes[l]);
        -(-at.mean).softplus() * successes - at.mean.softplus() * failures
            + lanes(|l| log_choose(trials[l], successes[l]))
    }

    fn cdf(&self, at: Expected<f64>, Catch { amount, most, .. }: Catch) -> f64 {
        if amount >= most {
            return 1.0;
        }
        checked_beta_reg(most - amount, amount + 1.0, 1.0 - at.mean).unwrap_or(f64::NAN)
    }

    fn draw(&self, at: Expected<f64>, catch: Catch, rng: &mut Generator) -> f64 {
        draw_binomial(catch.most, at.mean, rng)
    }
}
