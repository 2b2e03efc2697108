//! Logistic growth in each cell, then movement by distance and habitat.

use super::{Ground, Trip};
use fishfield_core::{Error, Result};
use nalgebra::{DMatrix, DVector};
use serde::Deserialize;

#[derive(Deserialize, Clone)]
pub struct Biology {
    pub capacity: f64,
    pub growth: f64,
    /// The median and the standard deviation of the log of the lognormal preference for depth.
    pub preferred_depth: f64,
    pub depth_sd: f64,
    /// The distance over which the chance of a move falls by `1/e`. Zero for no movement.
    pub movement: f64,
    /// The normal preference along the coast: its first centre, its spread and its yearly shift.
    pub centre: f64,
    pub spread: f64,
    pub shift: f64,
}

impl Biology {
    fn preference(&self, ground: &Ground, year: usize) -> DVector<f64> {
        let centre = self.centre + self.shift * year as f64;
        let logs = DVector::from_fn(ground.cells(), |cell, _| {
            let depth = ground.depth[cell];
            let by_depth = (depth / self.preferred_depth).ln() / self.depth_sd;
            let by_coast = (ground.along_coast(cell) - centre) / self.spread;
            if depth > 0.0 {
                -0.5 * (by_depth * by_depth + by_coast * by_coast) - depth.ln()
            } else {
                f64::NEG_INFINITY
            }
        });
        let best = logs.max();
        // The floor keeps a cell's choices from all rounding to zero.
        logs.map(|log| (log - best).exp().max(1e-100))
    }
}

/// Fish go from `a` to `b` with chance `decay[a, b] · preference[b] / within_reach[a]`.
struct Habitat {
    preference: DVector<f64>,
    within_reach: DVector<f64>,
    capacity: DVector<f64>,
}

impl Habitat {
    fn new(biology: &Biology, ground: &Ground, decay: &DMatrix<f64>, year: usize) -> Result<Self> {
        let preference = biology.preference(ground, year);
        let within_reach = decay * &preference;
        // Such movement is reversible, so its stationary distribution needs no eigenvector.
        let settled = preference.component_mul(&within_reach);
        let capacity = &settled * (biology.capacity / settled.sum());
        if !capacity.iter().all(|&k| k > 0.0 && k.is_finite()) {
            return Err(Error::Input(
                "The stock's capacity or preferences are too extreme to simulate.".into(),
            ));
        }
        Ok(Self {
            preference,
            within_reach,
            capacity,
        })
    }
}

pub struct Stock<'a> {
    biology: &'a Biology,
    ground: &'a Ground,
    decay: DMatrix<f64>,
    habitat: Habitat,
    pub biomass: Vec<f64>,
}

impl<'a> Stock<'a> {
    pub fn unfished(biology: &'a Biology, ground: &'a Ground) -> Result<Self> {
        let decay = ground.decay(biology.movement);
        let habitat = Habitat::new(biology, ground, &decay, 0)?;
        Ok(Self {
            biology,
            ground,
            decay,
            biomass: habitat.capacity.as_slice().to_vec(),
            habitat,
        })
    }

    /// Grow, lose the catch, and move to the habitat of `next_year`.
    pub fn advance(&mut self, next_year: usize, logbook: &[Trip]) -> Result<()> {
        let mut left = DVector::from_fn(self.biomass.len(), |cell, _| {
            let now = self.biomass[cell];
            now + self.biology.growth * now * (1.0 - now / self.habitat.capacity[cell])
        });
        for trip in logbook {
            left[trip.cell] -= trip.catch;
        }
        if self.biology.shift != 0.0 {
            self.habitat = Habitat::new(self.biology, self.ground, &self.decay, next_year)?;
        }
        let leaving = left.zip_map(&self.habitat.within_reach, |b, reach| b.max(0.0) / reach);
        let arrived = (&self.decay * leaving).component_mul(&self.habitat.preference);
        self.biomass.copy_from_slice(arrived.as_slice());
        Ok(())
    }
}
