//! A link and a distribution together: the whole chance of a tow's catch.

use super::gamma::Gamma;
use super::generalised_gamma::GeneralisedGamma;
use super::jet::{Jet, Lanes, Variable, LANES, VALUE};
use super::link::Link;
use super::lognormal::Lognormal;
use super::negative_binomial::NegativeBinomial;
use super::poisson::Poisson;
use super::special::log_gamma_derivatives;
use super::tweedie::Tweedie;
use super::Generator;
use rand::Rng;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Distribution {
    Lognormal,
    LognormalCv,
    Gamma,
    GeneralisedGamma,
    Tweedie,
    NegativeBinomial,
    Poisson,
    LognormalPoisson,
}

impl Distribution {
    pub fn n_dispersions(self) -> usize {
        match self {
            Self::Poisson => 0,
            Self::GeneralisedGamma | Self::NegativeBinomial => 2,
            _ => 1,
        }
    }

    pub fn is_count(self) -> bool {
        matches!(
            self,
            Self::NegativeBinomial | Self::Poisson | Self::LognormalPoisson
        )
    }
}

/// One row of a survey.
#[derive(Debug, Clone, Copy)]
pub struct Catch {
    pub amount: f64,
    pub area: f64,
    /// The chance of an encounter is fixed at one.
    pub certain: bool,
}

impl Catch {
    pub fn new(amount: f64, area: f64, certain: bool) -> Self {
        Self {
            amount,
            area,
            certain,
        }
    }
}

/// Four rows that take the same branches of the formulas.
pub struct Catches {
    pub amount: Lanes,
    pub log_amount: Lanes,
    pub log_factorial: Lanes,
    log_area: Lanes,
    pub positive: bool,
    certain: bool,
}

impl Catches {
    pub fn new(rows: [Catch; LANES]) -> Self {
        Self {
            amount: rows.map(|row| row.amount),
            log_amount: rows.map(|row| row.amount.ln()),
            log_factorial: rows.map(|row| log_gamma_derivatives(row.amount + 1.0)[0]),
            log_area: rows.map(|row| row.area.ln()),
            positive: rows[0].amount > 0.0,
            certain: rows[0].certain,
        }
    }
}

enum Law<const N: usize> {
    Lognormal(Lognormal<N>),
    Gamma(Gamma<N>),
    GeneralisedGamma(GeneralisedGamma<N>),
    NegativeBinomial(NegativeBinomial<N>),
    Poisson(Poisson<N>),
    Tweedie(Tweedie<N>),
}

/// Runs `$delta` on the law of a catch given an encounter, or `$whole` on the Tweedie.
macro_rules! by_law {
    ($law:expr, $name:ident => $delta:expr, tweedie => $whole:expr) => {
        match $law {
            Law::Lognormal($name) => $delta,
            Law::Gamma($name) => $delta,
            Law::GeneralisedGamma($name) => $delta,
            Law::NegativeBinomial($name) => $delta,
            Law::Poisson($name) => $delta,
            Law::Tweedie($name) => $whole,
        }
    };
}

/// The observation model of one category, at given dispersion parameters.
pub struct Family<const N: usize> {
    link: Link,
    law: Law<N>,
    is_count: bool,
}

impl<const N: usize> Family<N> {
    /// Derivatives in a dispersion parameter are for the one numbered `varied`.
    pub fn new(link: Link, distribution: Distribution, dispersion: &[f64], varied: usize) -> Self {
        let parameter = |index: usize| match index == varied {
            true => Jet::variable([dispersion[index]; LANES], Variable::Dispersion),
            false => Jet::splat(dispersion[index]),
        };
        let law = match distribution {
            Distribution::Lognormal => Law::Lognormal(Lognormal::from_log_sd(parameter(0))),
            Distribution::LognormalCv => Law::Lognormal(Lognormal::from_log_cv(parameter(0))),
            Distribution::Gamma => Law::Gamma(Gamma::new(parameter(0))),
            Distribution::GeneralisedGamma => {
                Law::GeneralisedGamma(GeneralisedGamma::new(parameter(0), parameter(1)))
            }
            Distribution::Tweedie => Law::Tweedie(Tweedie::new(parameter(0))),
            Distribution::NegativeBinomial => {
                Law::NegativeBinomial(NegativeBinomial::new(parameter(0), parameter(1)))
            }
            Distribution::Poisson => Law::Poisson(Poisson::plain()),
            Distribution::LognormalPoisson => Law::Poisson(Poisson::lognormal(parameter(0))),
        };
        Self {
            link,
            law,
            is_count: distribution.is_count(),
        }
    }

    /// The log chance of an encounter, and the log mean given one. The Tweedie has no such split:
    /// for it they are zero and the log of the whole mean.
    #[inline(always)]
    fn split(&self, predictors: [Jet<N>; 2], log_area: Lanes, certain: bool) -> [Jet<N>; 2] {
        let log_encounter = match certain || matches!(self.law, Law::Tweedie(_)) {
            true => Jet::splat(0.0),
            false => self.link.log_encounter(predictors[0], log_area),
        };
        [
            log_encounter,
            self.link.log_mean(predictors, log_encounter, log_area),
        ]
    }

    #[inline(always)]
    pub fn log_likelihood(&self, [first, second]: [Lanes; 2], catches: &Catches) -> Jet<N> {
        let first = Jet::variable(first, Variable::First);
        let predictors = [first, Jet::variable(second, Variable::Second)];
        let is_delta = !self.is_count && !matches!(self.law, Law::Tweedie(_));
        if is_delta && !catches.positive {
            return self.link.log_miss(first, catches.log_area);
        }
        let [log_encounter, log_mean] = self.split(predictors, catches.log_area, catches.certain);
        let encountered = log_encounter
            + by_law!(&self.law, law => law.log_density(log_mean, catches),
                tweedie => law.log_density(log_mean, first + catches.log_area, catches));
        if !self.is_count || catches.positive || catches.certain {
            return encountered;
        }
        let missed = self.link.log_miss(first, catches.log_area);
        missed + (encountered - missed).softplus()
    }
}

impl Family<VALUE> {
    /// The chance of an encounter, the mean given one, and the Tweedie's dispersion.
    fn moments(&self, predictors: [f64; 2], catch: Catch) -> [f64; 3] {
        let parts = self.split(
            predictors.map(Jet::splat),
            [catch.area.ln(); LANES],
            catch.certain,
        );
        [
            parts[0].value().exp(),
            parts[1].value().exp(),
            catch.area * predictors[0].exp(),
        ]
    }

    pub fn mean(&self, predictors: [f64; 2], catch: Catch) -> f64 {
        let [encounter, mean, _] = self.moments(predictors, catch);
        encounter * mean
    }

    /// The chances of less than this catch, and of no more than it.
    pub fn cdf(&self, predictors: [f64; 2], catch: Catch) -> [f64; 2] {
        let [encounter, mean, phi] = self.moments(predictors, catch);
        let up_to = |amount: f64| {
            let given = by_law!(&self.law, law => law.cdf(mean, amount),
                tweedie => law.cdf(mean, phi, amount));
            1.0 - encounter + encounter * given
        };
        let amount = if self.is_count {
            catch.amount.round()
        } else {
            catch.amount
        };
        match (amount > 0.0, self.is_count) {
            (false, _) => [0.0, up_to(0.0)],
            (true, true) => [up_to(amount - 1.0), up_to(amount)],
            (true, false) => [up_to(amount); 2],
        }
    }

    pub fn draw(&self, predictors: [f64; 2], catch: Catch, rng: &mut Generator) -> f64 {
        let [encounter, mean, phi] = self.moments(predictors, catch);
        if rng.random::<f64>() >= encounter {
            return 0.0;
        }
        by_law!(&self.law, law => law.draw(mean, rng), tweedie => law.draw(mean, phi, rng))
    }
}
