//! What is to be simulated. R has checked the values.

use fishfield_core::space::Places;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Spec {
    pub places: Places,
    pub area: Vec<f64>,
    /// Cells that the regimes with a protected area may not fish.
    pub closed: Vec<bool>,
    pub species: Vec<Species>,
    pub trip_cost: f64,
    pub years: usize,
    pub initial_depletion: f64,
    /// The rates at maximum economic yield maximise profit over these years, counted from zero.
    pub mey_years: std::ops::Range<usize>,
    pub regimes: Vec<Regime>,
}

#[derive(Deserialize, Clone)]
pub struct Species {
    pub unfished_biomass: f64,
    pub natural_mortality: f64,
    pub steepness: f64,
    pub brody: f64,
    pub weight_before_recruitment: f64,
    pub weight_at_recruitment: f64,
    /// Years from spawning to recruitment, one or more.
    pub recruitment_lag: usize,
    /// The share of biomass that the 40-10 rule allows from a healthy stock.
    pub harvest_rate: f64,
    pub price: f64,
    /// The area that one trip clears of fish.
    pub catchability: f64,
    pub recruit_concentration: f64,
    pub movement_decay: f64,
    /// Suitability of each cell, from zero to one.
    pub habitat: Vec<f64>,
}

#[derive(Deserialize, Clone, Copy, PartialEq, Debug)]
#[serde(rename_all = "snake_case")]
pub enum Regime {
    TacDiscard,
    TacMsy,
    IvqMsy,
    IvqMey,
    TacMpa,
    IvqMpa,
}

/// How a year's quotas are shared out and enforced.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    RaceWithDiscards,
    RaceToFirstQuota,
    IndividualQuotas,
}

impl Regime {
    pub fn access(self) -> Access {
        match self {
            Self::TacDiscard | Self::TacMpa => Access::RaceWithDiscards,
            Self::TacMsy => Access::RaceToFirstQuota,
            Self::IvqMsy | Self::IvqMey | Self::IvqMpa => Access::IndividualQuotas,
        }
    }

    pub fn has_closure(self) -> bool {
        matches!(self, Self::TacMpa | Self::IvqMpa)
    }
}
