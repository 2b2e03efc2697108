//! Logbooks of a fleet that follows the fish: the operating model for closures and for strata.
//!
//! A Schaefer stock lives on a square of cells, and moves towards the depths and the stretch of
//! coast that it prefers. The two studies differ only in whether ground closes or the range shifts.

mod ground;
mod stock;
#[cfg(test)]
mod tests;
mod trips;

pub use ground::Seabed;
pub use stock::Biology;
pub use trips::{Effort, Fleet, Trip};

use fishfield_core::observation::generators;
use fishfield_core::{Monitor, Result};
use ground::Ground;
use serde::Deserialize;
use stock::Stock;
use trips::Vessels;

/// A band of depths, `shallow < depth <= deep`, and the years, counted from zero, when it is shut.
#[derive(Deserialize, Clone)]
pub struct Closure {
    pub shallow: f64,
    pub deep: f64,
    pub first_year: usize,
    pub last_year: usize,
}

impl Closure {
    fn shuts(&self, depth: f64, year: usize) -> bool {
        (self.first_year..=self.last_year).contains(&year)
            && self.shallow < depth
            && depth <= self.deep
    }
}

#[derive(Deserialize, Clone)]
pub struct Scenario {
    pub years: usize,
    pub seabed: Seabed,
    pub biology: Biology,
    pub fleet: Fleet,
    pub closure: Option<Closure>,
    pub seed: u32,
}

pub struct History {
    /// Each cell's depth, with cells running along the coast first.
    pub depth: Vec<f64>,
    /// For each year, the biomass of each cell before fishing.
    pub biomass: Vec<Vec<f64>>,
    /// For each year, its logbook.
    pub trips: Vec<Vec<Trip>>,
}

pub fn simulate(scenario: &Scenario, monitor: &Monitor) -> Result<History> {
    // A stream for each year, so that one seed gives the same effort with and without a closure.
    let mut streams = generators(scenario.seed, scenario.years + 1);
    let ground = Ground::draw(&scenario.seabed, &mut streams[0])?;
    let vessels = Vessels::draw(&scenario.fleet, &mut streams[0])?;
    let mut stock = Stock::unfished(&scenario.biology, &ground)?;
    let (mut biomass, mut trips) = (Vec::new(), Vec::new());
    for (year, rng) in streams[1..].iter_mut().enumerate() {
        monitor.check()?;
        let is_open = |&depth: &f64| !scenario.closure.iter().any(|c| c.shuts(depth, year));
        let open: Vec<bool> = ground.depth.iter().map(is_open).collect();
        let logbook = vessels.fish(year, &stock.biomass, &open, rng)?;
        biomass.push(stock.biomass.clone());
        stock.advance(year + 1, &logbook)?;
        trips.push(logbook);
    }
    Ok(History {
        depth: ground.depth,
        biomass,
        trips,
    })
}
