//! Fish leave a cell for another in proportion to its habitat times `exp(-decay * distance)`.

use fishfield_core::space::places::Point;
use fishfield_core::{Monitor, Result};

/// Destinations less likely than this, against the likeliest, are dropped before normalising.
const LEAST_ODDS: f64 = 1e-8;

pub struct Movement {
    /// For each cell, where its fish come from, and the share of that cell's fish that come.
    arrivals: Vec<Vec<(usize, f64)>>,
}

impl Movement {
    /// `habitat` is suitability times area, and is positive somewhere.
    pub fn new(places: &[Point], habitat: &[f64], decay: f64, monitor: &Monitor) -> Result<Self> {
        let appeal: Vec<f64> = habitat.iter().map(|h| h.ln()).collect();
        let mut arrivals = vec![Vec::new(); places.len()];
        for (origin, from) in places.iter().enumerate() {
            monitor.check()?;
            let distance = |to: &Point| ((to.x - from.x).powi(2) + (to.y - from.y).powi(2)).sqrt();
            let logs = places.iter().zip(&appeal);
            let logs: Vec<f64> = logs.map(|(to, a)| a - decay * distance(to)).collect();
            for (destination, share) in shares(&logs, LEAST_ODDS) {
                arrivals[destination].push((origin, share));
            }
        }
        Ok(Self { arrivals })
    }

    /// Moves two quantities that the same fish carry.
    pub fn apply(&self, before: &[[f64; 2]], after: &mut [[f64; 2]]) {
        for (cell, arrivals) in after.iter_mut().zip(&self.arrivals) {
            *cell = arrivals.iter().fold([0.0; 2], |sum, &(origin, share)| {
                let [first, second] = before[origin];
                [sum[0] + share * first, sum[1] + share * second]
            });
        }
    }
}

/// The cells whose weight is at least `least_odds` of the largest, with shares that sum to one.
pub fn shares(log_weights: &[f64], least_odds: f64) -> Vec<(usize, f64)> {
    let most = log_weights.iter().copied().fold(f64::MIN, f64::max);
    let least = most + least_odds.ln();
    let kept = log_weights.iter().enumerate().filter(|(_, &w)| w >= least);
    let weights: Vec<_> = kept.map(|(cell, w)| (cell, (w - most).exp())).collect();
    let total: f64 = weights.iter().map(|(_, w)| w).sum();
    weights.into_iter().map(|(c, w)| (c, w / total)).collect()
}
