//! A competitive season. Every trip goes to the best cell, so all fished cells pay alike, and what
//! they pay falls until a quota is filled or trips stop covering their cost.

use super::grounds::{fullest, Grounds};
use super::root::root;

/// A quota counts as filled when less than this share of it remains.
const FILLED: f64 = 1e-9;

/// The season ends with the first quota.
pub fn to_first_quota(grounds: &Grounds, quota: &[f64]) -> Vec<f64> {
    if quota.contains(&0.0) {
        return vec![0.0; grounds.area.len()];
    }
    let mut intensity = until_a_quota_fills(grounds, &grounds.fleet.price, quota).0;
    grounds.keep_within(quota, &mut intensity);
    intensity
}

/// A species whose quota is filled earns nothing more, but is still caught.
pub fn with_discards(grounds: &Grounds, quota: &[f64]) -> Vec<f64> {
    let mut grounds = grounds.clone();
    let mut total = vec![0.0; grounds.area.len()];
    let mut remaining = quota.to_vec();
    while remaining.iter().any(|&left| left > 0.0) {
        let prices = grounds.fleet.price.iter().zip(&remaining);
        let price: Vec<f64> = prices
            .map(|(&p, &left)| if left > 0.0 { p } else { 0.0 })
            .collect();
        let (intensity, filled) = until_a_quota_fills(&grounds, &price, &remaining);
        total
            .iter_mut()
            .zip(&intensity)
            .for_each(|(sum, z)| *sum += z);
        if !filled {
            break;
        }
        let catch = grounds.catch(&intensity);
        let used = |s: usize| {
            if remaining[s] > 0.0 {
                catch[s] / remaining[s]
            } else {
                0.0
            }
        };
        let used: Vec<f64> = (0..quota.len()).map(used).collect();
        let most = used.iter().copied().fold(0.0, f64::max);
        for (left, used) in remaining.iter_mut().zip(used) {
            let done = used >= most.min(1.0 - FILLED);
            *left *= if done { 0.0 } else { 1.0 - used };
        }
        grounds.deplete(&intensity);
    }
    total
}

/// Returns the intensities, and whether it was a quota that stopped the fleet.
fn until_a_quota_fills(grounds: &Grounds, price: &[f64], quota: &[f64]) -> (Vec<f64>, bool) {
    let fleet = grounds.fleet;
    let first_trips = grounds.cells().map(|cell| fleet.first_trip(price, cell));
    let best = first_trips.fold(fleet.trip_cost, f64::max);
    // `fall` is the log of the best trip over the last.
    let fishing = |fall: f64| {
        let floor = best * (-fall).exp();
        grounds.cells().map(move |cell| {
            let fished = fleet.fish(price, cell, 0.0, floor);
            fished.map_or((0.0, 0.0), |f| {
                (f.intensity, floor / (f.left * f.stiffness))
            })
        })
    };
    let excess = |fall| fullest(&grounds.catch_and_slope(fishing(fall)), quota);
    let break_even = (best / fleet.trip_cost).ln();
    let filled = excess(break_even).0 > 0.0;
    let fall = if filled {
        root(excess, 0.0, break_even, break_even)
    } else {
        break_even
    };
    (
        fishing(fall).map(|(intensity, _)| intensity).collect(),
        filled,
    )
}
