//! How the predictors give the chance of an encounter, the mean catch and the density.

use super::jet::{Jet, Lanes};
use serde::Deserialize;

/// The logit of a chance that is one to within rounding.
const CERTAIN: f64 = 40.0;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    /// Encounter `logistic(p₁)`; mean `a·exp(p₂)`.
    Conventional,
    /// Encounter `1 − exp(−a·exp(p₁))`; mean `a·exp(p₁ + p₂)` over that.
    Poisson,
    /// Mean `a·exp(p₁)`.
    Log,
    /// Mean `a·exp(p₁ + p₂)`: the Poisson link's, zeros included.
    LogSum,
    /// A trial's chance is `logistic(p₁)`.
    Logit,
    /// A trial's chance is `1 − exp(−a·exp(p₁))`: the Poisson link's encounter.
    Cloglog,
    /// Mean `a·p₁`.
    Identity,
}

/// `log(1 − exp(−exp(x)))` and its first three derivatives.
#[inline(always)]
fn log_any_group(log_groups: f64) -> [f64; 4] {
    // Beyond this a miss has no chance that a double can hold.
    let groups = log_groups.exp().min(700.0);
    let chance = -(-groups).exp_m1();
    let first = groups * (1.0 - chance) / chance;
    let rest = 1.0 - groups - first;
    let second = first * rest;
    [
        chance.ln(),
        first,
        second,
        second * rest - first * (groups + second),
    ]
}

impl Link {
    /// Whether a catch is an encounter and then an amount.
    pub fn has_encounter(self) -> bool {
        matches!(self, Self::Conventional | Self::Poisson)
    }

    pub fn gives_chance(self) -> bool {
        matches!(self, Self::Logit | Self::Cloglog)
    }

    /// For the links that have an encounter.
    #[inline(always)]
    pub fn log_miss<const N: usize>(self, first: Jet<N>, log_area: Lanes) -> Jet<N> {
        match self {
            Self::Conventional => -first.softplus(),
            _ => -(first + log_area).exp(),
        }
    }

    #[inline(always)]
    pub fn log_encounter<const N: usize>(self, first: Jet<N>, log_area: Lanes) -> Jet<N> {
        match self {
            Self::Conventional => -(-first).softplus(),
            Self::Poisson => (first + log_area).apply(log_any_group),
            _ => Jet::splat(0.0),
        }
    }

    /// The mean given an encounter, on the scale that [`Self::mean`] undoes.
    #[inline(always)]
    pub fn scaled_mean<const N: usize>(
        self,
        [first, second]: [Jet<N>; 2],
        log_encounter: Jet<N>,
        log_area: Lanes,
        certain: bool,
    ) -> Jet<N> {
        match self {
            Self::Conventional => second + log_area,
            Self::Poisson | Self::LogSum => first + second - log_encounter + log_area,
            Self::Log => first + log_area,
            Self::Logit | Self::Cloglog if certain => Jet::splat(CERTAIN),
            Self::Logit => first,
            Self::Cloglog => logit_of_any_group(first + log_area),
            Self::Identity => first * log_area.map(f64::exp),
        }
    }

    pub fn mean(self, scaled: f64) -> f64 {
        match self {
            Self::Logit | Self::Cloglog => 1.0 / (1.0 + (-scaled).exp()),
            Self::Identity => scaled,
            _ => scaled.exp(),
        }
    }

    /// The log of the mean catch per unit area, zeros included, or of a trial's chance. Under the
    /// identity link, whose mean may be negative, it is the mean itself.
    #[inline(always)]
    pub fn log_density<const N: usize>(
        self,
        [first, second]: [Jet<N>; 2],
        certain: bool,
    ) -> Jet<N> {
        match self {
            Self::Conventional if certain => second,
            Self::Conventional => second - (-first).softplus(),
            Self::Poisson | Self::LogSum => first + second,
            Self::Logit if certain => Jet::splat(0.0),
            Self::Logit => -(-first).softplus(),
            Self::Log | Self::Cloglog | Self::Identity => first,
        }
    }

    /// The density from [`Self::log_density`], with its first two derivatives in that.
    #[inline(always)]
    pub fn density(self, log_density: f64) -> [f64; 3] {
        match self {
            Self::Identity => [log_density, 1.0, 0.0],
            _ => [log_density.exp(); 3],
        }
    }
}

/// Kept out of line, so that the common links' loop stays small.
#[inline(never)]
fn logit_of_any_group<const N: usize>(log_groups: Jet<N>) -> Jet<N> {
    log_groups.apply(log_any_group) + log_groups.exp()
}
