//! Where vessels go, and what each trip catches.

use fishfield_core::observation::Generator;
use fishfield_core::{Error, Result};
use rand::distr::weighted::WeightedIndex;
use rand::Rng;
use rand_distr::{Gamma, LogNormal, Poisson};
use serde::Deserialize;

const EFFORT_CV: f64 = 0.2;
/// The yearly rate at which effort climbs its logistic curve.
const EFFORT_RISE: f64 = 0.1;
const TWEEDIE_POWER: f64 = 1.2;

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "snake_case")]
pub enum Effort {
    /// In proportion to biomass.
    Gravity,
    Random,
}

#[derive(Deserialize, Clone)]
pub struct Fleet {
    pub vessels: usize,
    /// The yearly number of trips that effort rises towards.
    pub trips: f64,
    pub effort: Effort,
    pub catchability: f64,
    pub catchability_cv: f64,
    /// The Tweedie dispersion of a trip's catchability.
    pub dispersion: f64,
}

pub struct Trip {
    pub cell: usize,
    pub vessel: usize,
    pub catch: f64,
}

fn too_extreme<E>(_: E) -> Error {
    Error::Input("The fleet's values are too extreme to simulate.".into())
}

fn lognormal(mean: f64, cv: f64, rng: &mut Generator) -> Result<f64> {
    Ok(rng.sample(LogNormal::from_mean_cv(1.0, cv).map_err(too_extreme)?) * mean)
}

/// A Poisson number of gamma clumps.
fn tweedie(mean: f64, dispersion: f64, rng: &mut Generator) -> Result<f64> {
    let (above, below) = (TWEEDIE_POWER - 1.0, 2.0 - TWEEDIE_POWER);
    let expected = mean.powf(below) / (dispersion * below);
    let clumps: f64 = rng.sample(Poisson::new(expected).map_err(too_extreme)?);
    if clumps == 0.0 {
        return Ok(0.0);
    }
    let scale = dispersion * above * mean.powf(above);
    Ok(rng.sample(Gamma::new(clumps * below / above, scale).map_err(too_extreme)?))
}

pub struct Vessels<'a> {
    fleet: &'a Fleet,
    catchability: Vec<f64>,
}

impl<'a> Vessels<'a> {
    pub fn draw(fleet: &'a Fleet, rng: &mut Generator) -> Result<Self> {
        let catchability = (0..fleet.vessels)
            .map(|_| lognormal(fleet.catchability, fleet.catchability_cv, rng))
            .collect::<Result<_>>()?;
        Ok(Self {
            fleet,
            catchability,
        })
    }

    /// One year's trips, which share each cell's catch by Baranov's equation.
    pub fn fish(
        &self,
        year: usize,
        biomass: &[f64],
        open: &[bool],
        rng: &mut Generator,
    ) -> Result<Vec<Trip>> {
        let expected = self.fleet.trips / (1.0 + (-EFFORT_RISE * (year + 1) as f64).exp());
        let count = lognormal(expected, EFFORT_CV, rng)? as usize;
        // A vessel's catchability is the same in every open cell, so it cancels from its choice.
        let appeal = |(&fish, &open): (&f64, &bool)| match self.fleet.effort {
            _ if !open => 0.0,
            Effort::Gravity => fish,
            Effort::Random => 1.0,
        };
        let choice = WeightedIndex::new(biomass.iter().zip(open).map(appeal)).map_err(|_| {
            Error::Input(format!(
                "No open cell has any fish in year {} of the simulation.",
                year + 1
            ))
        })?;
        let mut mortality = vec![0.0; biomass.len()];
        let mut efforts = Vec::with_capacity(count);
        for _ in 0..count {
            let (cell, vessel) = (rng.sample(&choice), rng.random_range(0..self.fleet.vessels));
            let rate = tweedie(self.catchability[vessel], self.fleet.dispersion, rng)?;
            mortality[cell] += rate;
            efforts.push((cell, vessel, rate));
        }
        let land = |(cell, vessel, rate): (usize, usize, f64)| {
            let total = mortality[cell];
            let share = if rate > 0.0 { rate / total } else { 0.0 };
            Trip {
                cell,
                vessel,
                catch: biomass[cell] * -(-total).exp_m1() * share,
            }
        };
        Ok(efforts.into_iter().map(land).collect())
    }
}
