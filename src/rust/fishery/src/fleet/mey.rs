//! The constant harvest rates that give the whole fishery its greatest lasting profit.
//!
//! Profit is flat in the rate of a quota that goes unfilled, and may have a second peak at which a
//! weak stock is given up. So a coarse scan comes before the simplex.

use super::run::{Fishery, History};
use super::spec::Regime;
use argmin::core::{CostFunction, Executor};
use argmin::solver::neldermead::NelderMead;
use argmin_math::{ArgminAdd, ArgminMul, ArgminSub};
use fishfield_core::{Error, Result};
use rayon::prelude::*;

const LEAST_RATE: f64 = 1e-4;
const MOST_RATE: f64 = 0.99;
const SCANNED: [f64; 10] = [0.005, 0.015, 0.03, 0.05, 0.075, 0.11, 0.16, 0.25, 0.4, 0.7];
/// The gain in profit, as a share of it, at which the search ends.
const LEAST_GAIN: f64 = 1e-6;

pub fn rates(fishery: &Fishery) -> Result<Vec<f64>> {
    let search = Search { fishery };
    let mut best = search.scan()?;
    // A simplex can collapse on a ridge, so it is started afresh until that gains nothing.
    for _ in 0..10 {
        if best.profit <= 0.0 {
            break;
        }
        let last = best.profit;
        best = search.simplex(search.tightened(best)?)?;
        if best.profit - last <= 100.0 * LEAST_GAIN * last {
            break;
        }
    }
    Ok(search.tightened(best)?.rates)
}

struct Candidate {
    rates: Vec<f64>,
    profit: f64,
}

#[derive(Clone, Copy)]
struct Search<'a> {
    fishery: &'a Fishery<'a>,
}

impl Search<'_> {
    fn run(&self, rates: &[f64]) -> Result<History> {
        self.fishery
            .run(Regime::IvqMey, rates, self.fishery.spec.mey_years.end)
    }

    fn try_rates(&self, rates: Vec<f64>) -> Result<Candidate> {
        let (spec, history) = (self.fishery.spec, self.run(&rates)?);
        let yearly = |y: usize| history.revenue[y] - spec.trip_cost * history.trips[y];
        let profit = spec.mey_years.clone().map(yearly).sum();
        Ok(Candidate { rates, profit })
    }

    fn best_of(&self, first: Candidate, others: Vec<Vec<f64>>) -> Result<Candidate> {
        let tried = others.into_par_iter().map(|rates| self.try_rates(rates));
        let tried: Vec<Candidate> = tried.collect::<Result<_>>()?;
        Ok(tried
            .into_iter()
            .fold(first, |a, b| if b.profit > a.profit { b } else { a }))
    }

    /// Shares of the rates of the 40-10 rule, equal rates, and then each species' rate alone.
    fn scan(&self) -> Result<Candidate> {
        let species = &self.fishery.spec.species;
        let share = |share: f64| {
            let rates = species.iter().map(|s| share * s.harvest_rate);
            rates
                .map(|rate| rate.clamp(LEAST_RATE, MOST_RATE))
                .collect()
        };
        let equal = SCANNED.map(|rate| vec![rate; species.len()]);
        let together = [0.25, 0.5, 0.75].map(share).into_iter().chain(equal);
        let mut best = self.best_of(self.try_rates(share(1.0))?, together.collect())?;
        for s in 0..species.len() {
            let alone = SCANNED.map(|rate| {
                let mut rates = best.rates.clone();
                rates[s] = rate;
                rates
            });
            best = self.best_of(best, alone.into())?;
        }
        Ok(best)
    }

    /// Lowers each rate whose quota is never filled to just above the most that is taken.
    fn tightened(&self, mut best: Candidate) -> Result<Candidate> {
        let history = self.run(&best.rates)?;
        let n = best.rates.len();
        for (s, rate) in best.rates.iter_mut().enumerate() {
            let years = history
                .catch
                .iter()
                .zip(&history.biomass)
                .skip(s)
                .step_by(n);
            let most = years
                .map(|(catch, biomass)| catch / biomass)
                .fold(0.0, f64::max);
            *rate = rate.min(most * 1.001).max(LEAST_RATE);
        }
        Ok(best)
    }

    fn simplex(&self, start: Candidate) -> Result<Candidate> {
        let centre = LogRates(start.rates.iter().map(|rate| rate.ln()).collect());
        let mut corners = vec![centre; start.rates.len() + 1];
        (0..start.rates.len()).for_each(|s| corners[s].0[s] -= 0.2);
        let found = NelderMead::new(corners)
            .with_sd_tolerance(LEAST_GAIN * start.profit)
            .and_then(|solver| {
                let steps = 150 * start.rates.len() as u64;
                Executor::new(*self, solver)
                    .configure(|state| state.max_iters(steps))
                    .run()
            });
        self.fishery.monitor.check()?;
        let best = found.ok().and_then(|found| found.state.best_param);
        let best = best.ok_or(Error::Numerical("the search for harvest rates failed"))?;
        self.best_of(start, vec![best.rates()])
    }
}

impl CostFunction for Search<'_> {
    type Param = LogRates;
    type Output = f64;

    /// An interrupt makes every point equal, which ends the search; argmin would panic on an error.
    fn cost(&self, at: &LogRates) -> std::result::Result<f64, argmin::core::Error> {
        Ok(self
            .try_rates(at.rates())
            .map_or(0.0, |tried| -tried.profit))
    }
}

#[derive(Clone)]
struct LogRates(Vec<f64>);

impl LogRates {
    fn rates(&self) -> Vec<f64> {
        self.0
            .iter()
            .map(|log| log.exp().clamp(LEAST_RATE, MOST_RATE))
            .collect()
    }
}

impl ArgminAdd<Self, Self> for LogRates {
    fn add(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a + b).collect())
    }
}

impl ArgminSub<Self, Self> for LogRates {
    fn sub(&self, other: &Self) -> Self {
        self.add(&other.mul(&-1.0))
    }
}

impl ArgminMul<f64, Self> for LogRates {
    fn mul(&self, factor: &f64) -> Self {
        Self(self.0.iter().map(|a| a * factor).collect())
    }
}
