//! A season under individual quotas, at the quota prices that maximise the fleet's profit.
//!
//! Let `x` be the share that is taken from a cell of the least catchable species. If all species
//! are equally catchable, catches are linear in `x` and profit is concave. The best prices are then
//! the Lagrange multipliers of the quotas, and Newton's method finds them on the convex dual.
//! Otherwise catches are concave in `x`, so their tangents overstate them. Solving with tangents,
//! and drawing them again, keeps within the quotas and raises profit to a local maximum.

use super::grounds::{dot, Grounds};
use nalgebra::{DMatrix, DVector};

/// The share of a quota by which demand may miss it.
const CLEARED: f64 = 1e-7;
/// The gain in profit, as a share of costs, at which tangents are no longer redrawn.
const LEAST_GAIN: f64 = 1e-6;
const MOST_TANGENTS: usize = 5000;
const MOST_STEPS: usize = 200;

/// `intensity` and `prices` come in as guesses. A species with no quota must be absent from the
/// grounds. Returns whether the market cleared; the quotas are kept to in any case.
pub fn clear(
    grounds: &Grounds,
    quota: &[f64],
    intensity: &mut Vec<f64>,
    prices: &mut [f64],
) -> bool {
    let fleet = grounds.fleet;
    if fleet.unselective {
        intensity.fill(0.0);
    } else {
        grounds.keep_within(quota, intensity);
    }
    let mut profit = f64::NEG_INFINITY;
    for _ in 0..MOST_TANGENTS {
        let (demand, cleared) = Market::new(grounds, quota, intensity).solve(prices);
        *intensity = demand.intensity;
        grounds.keep_within(quota, intensity);
        if fleet.unselective {
            return cleared;
        }
        let cost = fleet.trip_cost * grounds.trips(intensity);
        let last = std::mem::replace(
            &mut profit,
            dot(&fleet.price, &grounds.catch(intensity)) - cost,
        );
        if profit - last <= LEAST_GAIN * cost {
            return cleared;
        }
    }
    false
}

struct Market<'a> {
    grounds: &'a Grounds<'a>,
    quota: &'a [f64],
    /// The tangents' slopes, laid out like the biomass.
    slopes: Vec<f64>,
    /// The quotas less the tangents' intercepts.
    supply: Vec<f64>,
}

/// The fleet's answer to a set of prices.
struct Demand {
    intensity: Vec<f64>,
    /// The dual: profit after paying for quota, plus the value of all quota.
    value: f64,
    /// Its gradient.
    unused: Vec<f64>,
    hessian: DMatrix<f64>,
}

impl<'a> Market<'a> {
    fn new(grounds: &'a Grounds, quota: &'a [f64], intensity: &[f64]) -> Self {
        let fleet = grounds.fleet;
        let mut slopes = grounds.biomass.clone();
        let mut supply = quota.to_vec();
        if !fleet.unselective {
            for (cell, &z) in slopes.chunks_exact_mut(quota.len()).zip(intensity) {
                let taken = -(-fleet.slowest * z).exp_m1();
                for ((slope, supply), q) in
                    cell.iter_mut().zip(&mut supply).zip(&fleet.catchability)
                {
                    let caught = -*slope * (-q * z).exp_m1();
                    *slope *= q / fleet.slowest * ((fleet.slowest - q) * z).exp();
                    *supply -= caught - *slope * taken;
                }
            }
        }
        Self {
            grounds,
            quota,
            slopes,
            supply,
        }
    }

    fn demand(&self, prices: &[f64]) -> Demand {
        let (fleet, n) = (self.grounds.fleet, prices.len());
        let mut demand = Demand {
            intensity: vec![0.0; self.grounds.area.len()],
            value: dot(prices, &self.supply),
            unused: self.supply.clone(),
            hessian: DMatrix::zeros(n, n),
        };
        for (i, (cell, slopes)) in self
            .grounds
            .cells()
            .zip(self.slopes.chunks_exact(n))
            .enumerate()
        {
            let (area, biomass) = cell;
            let charge = dot(prices, slopes);
            let toll = charge * fleet.slowest / area;
            let Some(fished) = fleet.fish(&fleet.price, cell, toll, fleet.trip_cost) else {
                continue;
            };
            let taken = 1.0 - fished.left;
            let revenue = if fleet.unselective {
                taken * dot(&fleet.price, biomass)
            } else {
                let caught = fleet.caught(biomass, fished.intensity);
                caught.zip(&fleet.price).map(|(kg, p)| kg * p).sum()
            };
            demand.intensity[i] = fished.intensity;
            demand.value += revenue - charge * taken - fleet.trip_cost * area * fished.intensity;
            let response = fleet.slowest.powi(2) * fished.left / (area * fished.stiffness);
            for (s, slope) in slopes.iter().enumerate() {
                demand.unused[s] -= slope * taken;
                for (t, other) in slopes.iter().enumerate() {
                    demand.hessian[(s, t)] += response * slope * other;
                }
            }
        }
        demand
    }

    /// Every quota is either used up, or free and not exceeded.
    fn has_cleared(&self, prices: &[f64], demand: &Demand) -> bool {
        (0..prices.len()).all(|s| {
            let (unused, slack) = (demand.unused[s], CLEARED * self.quota[s]);
            unused >= -slack && (prices[s] == 0.0 || unused <= slack)
        })
    }

    fn solve(&self, prices: &mut [f64]) -> (Demand, bool) {
        let mut demand = self.demand(prices);
        for _ in 0..MOST_STEPS {
            if self.has_cleared(prices, &demand) {
                return (demand, true);
            }
            let step = newton_step(prices, &demand);
            match step.and_then(|step| self.descend(prices, &step, &demand)) {
                Some(better) => demand = better,
                None => break,
            }
        }
        (demand, false)
    }

    /// Moves the prices along a step, no further than where the first reaches zero.
    fn descend(&self, prices: &mut [f64], step: &[f64], from: &Demand) -> Option<Demand> {
        let room = |s: usize| {
            if step[s] < 0.0 {
                -prices[s] / step[s]
            } else {
                f64::INFINITY
            }
        };
        let mut length = (0..step.len()).map(room).fold(1.0, f64::min);
        let slope = dot(step, &from.unused);
        for _ in 0..80 {
            let moved = |s: usize| {
                if length >= room(s) {
                    0.0
                } else {
                    prices[s] + length * step[s]
                }
            };
            let trial: Vec<f64> = (0..step.len()).map(moved).collect();
            let demand = self.demand(&trial);
            // Near the end the values differ by rounding alone, but the slope can still be trusted.
            let still_falling = dot(step, &demand.unused) <= 0.0;
            if still_falling || demand.value <= from.value + 1e-4 * length * slope {
                prices.copy_from_slice(&trial);
                return Some(demand);
            }
            length /= 2.0;
        }
        None
    }
}

/// Newton's step in the prices that are free to move.
fn newton_step(prices: &[f64], demand: &Demand) -> Option<Vec<f64>> {
    let mut step = vec![0.0; prices.len()];
    let (mut free, idle): (Vec<usize>, Vec<usize>) = (0..prices.len())
        .filter(|&s| prices[s] > 0.0 || demand.unused[s] < 0.0)
        .partition(|&s| demand.hessian[(s, s)] > 0.0);
    // Nobody is buying these.
    idle.into_iter().for_each(|s| step[s] = -prices[s]);
    loop {
        let n = free.len();
        // The ridge serves species that are caught in the same proportions everywhere.
        let ridge = |i, j| if i == j { 1.0 + 1e-10 } else { 1.0 };
        let hessian = DMatrix::from_fn(n, n, |i, j| {
            demand.hessian[(free[i], free[j])] * ridge(i, j)
        });
        let mut found = DVector::from_fn(n, |i, _| -demand.unused[free[i]]);
        hessian.cholesky()?.solve_mut(&mut found);
        match (0..n).find(|&i| prices[free[i]] == 0.0 && found[i] < 0.0) {
            Some(blocked) => {
                free.remove(blocked);
            }
            None => {
                free.iter()
                    .zip(found.iter())
                    .for_each(|(&s, &change)| step[s] = change);
                return Some(step);
            }
        }
    }
}
