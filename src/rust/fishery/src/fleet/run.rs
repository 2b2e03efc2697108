//! The years of a fishery: quotas, the season, then growth, recruitment and movement.

use super::grounds::{dot, Fleet, Grounds};
use super::spec::{Access, Regime, Spec};
use super::stock::{State, Stock};
use super::{mey, quota_market, race};
use fishfield_core::{Monitor, Result};
use rayon::prelude::*;
use serde::Serialize;

#[derive(Serialize)]
pub struct Outcome {
    /// Species by species, then cell by cell.
    pub unfished: Vec<f64>,
    /// What the best trip would earn from the unfished stocks.
    pub best_trip: f64,
    pub regimes: Vec<History>,
}

#[derive(Serialize, Default)]
pub struct History {
    /// For each species.
    pub quota_rate: Vec<f64>,
    /// For each year.
    pub trips: Vec<f64>,
    pub revenue: Vec<f64>,
    /// Year by year, then species by species. Biomass is before fishing.
    pub biomass: Vec<f64>,
    pub quota: Vec<f64>,
    pub catch: Vec<f64>,
    pub landings: Vec<f64>,
    /// NaN where there is no market, or no quota to trade.
    pub quota_price: Vec<f64>,
    /// For each cell, in the last year.
    pub last_trips: Vec<f64>,
    /// Species by species, then cell by cell.
    pub last_biomass: Vec<f64>,
    /// Years in which the search for quota prices gave up.
    pub uncleared_years: usize,
}

pub struct Fishery<'a> {
    pub spec: &'a Spec,
    pub monitor: &'a Monitor,
    fleet: Fleet,
    stocks: Vec<Stock<'a>>,
    unfished: Vec<State>,
}

pub fn simulate(spec: &Spec, monitor: &Monitor) -> Result<Outcome> {
    let fishery = Fishery::new(spec, monitor)?;
    let regimes = spec.regimes.par_iter().map(|&regime| {
        let rates = match regime {
            Regime::IvqMey => mey::rates(&fishery)?,
            _ => spec.species.iter().map(|s| s.harvest_rate).collect(),
        };
        fishery.run(regime, &rates, spec.years)
    });
    let first_trip = |(cell, &area): (usize, &f64)| {
        let biomass: Vec<f64> = fishery.unfished.iter().map(|s| s.biomass(cell)).collect();
        fishery
            .fleet
            .first_trip(&fishery.fleet.price, (area, &biomass))
    };
    Ok(Outcome {
        regimes: regimes.collect::<Result<_>>()?,
        best_trip: spec
            .area
            .iter()
            .enumerate()
            .map(first_trip)
            .fold(0.0, f64::max),
        unfished: fishery.unfished.iter().flat_map(State::by_cell).collect(),
    })
}

/// The catch allowed: a share of biomass down to 40% of unfished, then falling to nothing at 10%.
fn forty_ten(rate: f64, biomass: f64, unfished: f64) -> f64 {
    let ramp = (biomass - 0.1 * unfished) * 0.4 / 0.3;
    rate * biomass.min(ramp).max(0.0)
}

impl<'a> Fishery<'a> {
    pub fn new(spec: &'a Spec, monitor: &'a Monitor) -> Result<Self> {
        let places = spec.places.points()?;
        let stocks = spec
            .species
            .par_iter()
            .map(|s| Stock::new(s, &places, &spec.area, monitor));
        let stocks: Vec<Stock> = stocks.collect::<Result<_>>()?;
        let unfished = stocks.par_iter().map(|stock| stock.unfished(monitor));
        let (catchability, price) = spec
            .species
            .iter()
            .map(|s| (s.catchability, s.price))
            .unzip();
        Ok(Self {
            spec,
            monitor,
            fleet: Fleet::new(catchability, price, spec.trip_cost),
            unfished: unfished.collect::<Result<_>>()?,
            stocks,
        })
    }

    pub fn run(&self, regime: Regime, rates: &[f64], years: usize) -> Result<History> {
        let start = |state: &State| state.scaled(self.spec.initial_depletion);
        let mut states: Vec<State> = self.unfished.iter().map(start).collect();
        let mut prices = vec![0.0; states.len()];
        let mut history = History {
            quota_rate: rates.to_vec(),
            last_trips: vec![0.0; self.spec.area.len()],
            ..History::default()
        };
        for year in 1..=years {
            self.monitor.check()?;
            if year == years {
                history.last_biomass = states.iter().flat_map(State::by_cell).collect();
            }
            let biomass: Vec<f64> = states.iter().map(State::total).collect();
            let quota = |(s, stock): (usize, &Stock)| match regime {
                Regime::IvqMey => rates[s] * biomass[s],
                _ => forty_ten(rates[s], biomass[s], stock.species.unfished_biomass),
            };
            let quota: Vec<f64> = self.stocks.iter().enumerate().map(quota).collect();
            self.season(regime, &quota, &mut states, &mut prices, &mut history);
            for ((stock, state), &spawners) in self.stocks.iter().zip(&mut states).zip(&biomass) {
                stock.advance(state, spawners);
            }
            history.biomass.extend(biomass);
            history.quota.extend(quota);
        }
        Ok(history)
    }

    /// Fishes the stocks for a year and records it. `prices` carries last year's quota prices.
    fn season(
        &self,
        regime: Regime,
        quota: &[f64],
        states: &mut [State],
        prices: &mut [f64],
        history: &mut History,
    ) {
        let (cells, grounds) = self.grounds(regime, quota, states);
        let access = regime.access();
        let intensity = match access {
            Access::RaceWithDiscards => race::with_discards(&grounds, quota),
            Access::RaceToFirstQuota => race::to_first_quota(&grounds, quota),
            Access::IndividualQuotas => {
                let last = cells
                    .iter()
                    .map(|&c| history.last_trips[c] / self.spec.area[c]);
                let mut intensity = last.collect();
                let cleared = quota_market::clear(&grounds, quota, &mut intensity, prices);
                history.uncleared_years += usize::from(!cleared);
                intensity
            }
        };
        history.last_trips.fill(0.0);
        let mut catch = vec![0.0; states.len()];
        for (&cell, &z) in cells.iter().zip(&intensity).filter(|(_, &z)| z > 0.0) {
            history.last_trips[cell] = z * self.spec.area[cell];
            for ((state, catch), q) in states
                .iter_mut()
                .zip(&mut catch)
                .zip(&self.fleet.catchability)
            {
                let taken = -(-q * z).exp_m1();
                *catch += taken * state.biomass(cell);
                state.thin(cell, 1.0 - taken);
            }
        }
        let landings: Vec<f64> = match access {
            Access::RaceWithDiscards => catch.iter().zip(quota).map(|(c, q)| c.min(*q)).collect(),
            _ => catch.clone(),
        };
        let traded = |s: usize| access == Access::IndividualQuotas && quota[s] > 0.0;
        let prices = (0..quota.len()).map(|s| if traded(s) { prices[s] } else { f64::NAN });
        history.quota_price.extend(prices);
        history.trips.push(grounds.trips(&intensity));
        history.revenue.push(dot(&self.fleet.price, &landings));
        history.catch.extend(catch);
        history.landings.extend(landings);
    }

    /// The open cells in which a first trip would pay. No other can be fished this year.
    fn grounds(
        &self,
        regime: Regime,
        quota: &[f64],
        states: &[State],
    ) -> (Vec<usize>, Grounds<'_>) {
        let fleet = &self.fleet;
        let must_land = regime.access() != Access::RaceWithDiscards;
        let (mut cells, mut area, mut biomass) = (Vec::new(), Vec::new(), Vec::new());
        let mut here = vec![0.0; states.len()];
        for (cell, &size) in self.spec.area.iter().enumerate() {
            here.iter_mut()
                .zip(states)
                .for_each(|(b, state)| *b = state.biomass(cell));
            let pays = fleet.first_trip(&fleet.price, (size, &here)) > fleet.trip_cost;
            let closed = regime.has_closure() && self.spec.closed[cell];
            let choked = || here.iter().zip(quota).any(|(&b, &q)| b > 0.0 && q == 0.0);
            if pays && !closed && !(must_land && choked()) {
                cells.push(cell);
                area.push(size);
                biomass.extend_from_slice(&here);
            }
        }
        (
            cells,
            Grounds {
                fleet,
                area,
                biomass,
            },
        )
    }
}
