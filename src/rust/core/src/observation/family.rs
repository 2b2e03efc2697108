//! A link and a distribution together: the whole chance of a tow's catch.

use super::catch::{Catch, Catches};
use super::distributions::{AnyLaw, Distribution};
use super::jet::{Jet, Lanes, Variable, LANES, VALUE};
use super::law::{Expected, Support};
use super::link::Link;
use super::random::Generator;
use rand::Rng;

/// The observation model of some rows, at given dispersion parameters.
pub struct Family<const N: usize> {
    link: Link,
    law: AnyLaw<N>,
    support: Support,
}

impl<const N: usize> Family<N> {
    /// Derivatives in a dispersion parameter are for the one numbered `varied`.
    pub fn new(link: Link, distribution: Distribution, dispersion: &[f64], varied: usize) -> Self {
        let mut parameters = dispersion.iter().enumerate();
        let next = || match parameters.next() {
            Some((index, &value)) if index == varied => {
                Jet::variable([value; LANES], Variable::Dispersion)
            }
            found => Jet::splat(found.map_or(f64::NAN, |(_, &value)| value)),
        };
        let support = distribution.support();
        // A distribution with zeros of its own takes only the mean from the Poisson link.
        let link = match (link, support) {
            (Link::Poisson, Support::PositiveOrZero) => Link::LogSum,
            _ => link,
        };
        Self {
            link,
            law: AnyLaw::new(distribution, next),
            support,
        }
    }

    /// The log chance of an encounter, and what is expected given one.
    #[inline(always)]
    fn split(
        &self,
        predictors: [Jet<N>; 2],
        log_area: Lanes,
        certain: bool,
    ) -> (Jet<N>, Expected<Jet<N>>) {
        let first = predictors[0];
        let log_encounter = match certain {
            true => Jet::splat(0.0),
            false => self.link.log_encounter(first, log_area),
        };
        let mean = (self.link).scaled_mean(predictors, log_encounter, log_area, certain);
        (log_encounter, Expected { mean, first })
    }

    #[inline(always)]
    pub fn log_likelihood(&self, [first, second]: [Lanes; 2], catches: &Catches) -> Jet<N> {
        let first = Jet::variable(first, Variable::First);
        let predictors = [first, Jet::variable(second, Variable::Second)];
        let may_be_miss = self.link.has_encounter() && !catches.positive;
        if may_be_miss && self.support == Support::Positive {
            return self.link.log_miss(first, catches.log_area);
        }
        let (log_encounter, expected) = self.split(predictors, catches.log_area, catches.certain);
        let encountered = log_encounter + self.law.log_density(expected, catches);
        if !may_be_miss || catches.certain {
            return encountered;
        }
        let missed = self.link.log_miss(first, catches.log_area);
        missed + (encountered - missed).softplus()
    }
}

impl Family<VALUE> {
    /// The chance of an encounter, and what is expected given one.
    fn expected(&self, predictors: [f64; 2], catch: Catch) -> (f64, Expected<f64>) {
        let log_area = [catch.area.ln(); LANES];
        let (log_encounter, at) = self.split(predictors.map(Jet::splat), log_area, catch.certain);
        let expected = Expected {
            mean: self.link.mean(at.mean.value()),
            first: predictors[0],
        };
        (log_encounter.value().exp(), expected)
    }

    pub fn mean(&self, predictors: [f64; 2], catch: Catch) -> f64 {
        let (encounter, at) = self.expected(predictors, catch);
        match self.link.gives_chance() {
            true => catch.most * at.mean,
            false => encounter * at.mean,
        }
    }

    /// The chances of less than this catch, and of no more than it.
    pub fn cdf(&self, predictors: [f64; 2], catch: Catch) -> [f64; 2] {
        let (encounter, at) = self.expected(predictors, catch);
        let up_to =
            |amount: f64| 1.0 - encounter + encounter * self.law.cdf(at, Catch { amount, ..catch });
        let (count, upper) = (catch.amount.round(), self.law.upper(catch).round());
        match self.support {
            Support::Counts if count > 0.0 => [up_to(count - 1.0), up_to(upper)],
            Support::Counts => [0.0, up_to(upper)],
            Support::Positive | Support::PositiveOrZero if catch.amount <= 0.0 => [0.0, up_to(0.0)],
            _ => [up_to(catch.amount); 2],
        }
    }

    pub fn draw(&self, predictors: [f64; 2], catch: Catch, rng: &mut Generator) -> f64 {
        let (encounter, at) = self.expected(predictors, catch);
        if rng.random::<f64>() >= encounter {
            return 0.0;
        }
        self.law.draw(at, catch, rng)
    }
}
