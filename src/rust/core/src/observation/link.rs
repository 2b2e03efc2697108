//! How the two predictors give the chance of an encounter, the mean catch and the density.

use super::jet::{Jet, Lanes};
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    /// Encounter `logistic(p₁)`; mean `a·exp(p₂)`.
    Conventional,
    /// Encounter `1 − exp(−a·exp(p₁))`; mean `a·exp(p₁ + p₂)` over that.
    Poisson,
}

impl Link {
    #[inline(always)]
    pub fn log_miss<const N: usize>(self, first: Jet<N>, log_area: Lanes) -> Jet<N> {
        match self {
            Self::Conventional => -first.softplus(),
            Self::Poisson => -(first + log_area).exp(),
        }
    }

    #[inline(always)]
    pub fn log_encounter<const N: usize>(self, first: Jet<N>, log_area: Lanes) -> Jet<N> {
        match self {
            Self::Conventional => -(-first).softplus(),
            Self::Poisson => (first + log_area).apply(|log_groups| {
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
            }),
        }
    }

    /// The log of the mean catch per unit area, zeros included.
    #[inline(always)]
    pub fn log_density<const N: usize>(
        self,
        [first, second]: [Jet<N>; 2],
        certain: bool,
    ) -> Jet<N> {
        match self {
            Self::Conventional if certain => second,
            Self::Conventional => second - (-first).softplus(),
            Self::Poisson => first + second,
        }
    }

    /// The log of the mean catch, given an encounter.
    #[inline(always)]
    pub fn log_mean<const N: usize>(
        self,
        [first, second]: [Jet<N>; 2],
        log_encounter: Jet<N>,
        log_area: Lanes,
    ) -> Jet<N> {
        match self {
            Self::Conventional => second + log_area,
            Self::Poisson => first + second - log_encounter + log_area,
        }
    }
}
