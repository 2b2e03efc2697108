//! How an equilibrium answers to a stock's parameters and productivity, for any population model.
//!
//! A steady state has `x = G(x, p)`. So a total `T(x, p)` has the slope `∂T/∂p + λᵀ ∂G/∂p`, where
//! `λ = ∂T/∂x + (∂G/∂x)ᵀ λ`. Each input then costs one step, and not one more equilibrium.

use super::projection::{Forecast, Total};
use super::spec::Spec;
use super::step::Stock;
use crate::linalg::{dot, SparseVector};
use crate::{Monitor, Result};

const NUDGE: f64 = 1e-6;

/// Next year's state and this year's totals, or their slopes in one input.
struct Outcome {
    next: Vec<f64>,
    totals: Vec<f64>,
}

impl Outcome {
    fn slopes_from(self, base: &Self, change: f64) -> Self {
        let slopes = |moved: Vec<f64>, base: &[f64]| {
            (moved.iter().zip(base).map(|(a, b)| (a - b) / change)).collect()
        };
        Self {
            next: slopes(self.next, &base.next),
            totals: slopes(self.totals, &base.totals),
        }
    }
}

/// `λ`, given each column of `∂G/∂x` with its entry of `∂T/∂x`.
fn adjoint(columns: &[(SparseVector, Vec<f64>)], total: usize, state: &[f64]) -> Vec<f64> {
    let mut weights = vec![0.0; columns.len()];
    for _ in 0..5000 {
        let entry = |(next, totals): &(SparseVector, Vec<f64>)| {
            totals[total]
                + next
                    .entries()
                    .map(|(i, slope)| slope * weights[i])
                    .sum::<f64>()
        };
        let later: Vec<f64> = columns.iter().map(entry).collect();
        let (mut change, mut size) = (0.0, 0.0);
        for ((now, was), x) in later.iter().zip(&weights).zip(state) {
            change += ((now - was) * x).abs();
            size += (now * x).abs();
        }
        weights = later;
        if change <= 1e-9 * size || !size.is_finite() {
            break;
        }
    }
    weights
}

impl Spec {
    /// For each total under steady fishing: its value, and then its slopes in the parameters and
    /// in the productivity.
    pub fn sensitivities(
        &self,
        stock: &Stock,
        effort: &[f64],
        scale: f64,
        totals: &[Total],
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let forecast = self.forecast(stock, effort)?;
        let (state, deaths) = (forecast.steady_year(scale).state, forecast.mortality(scale));
        let run = |forecast: &Forecast, state: &[f64], deaths: &_| Outcome {
            next: forecast.step(state, deaths, None),
            totals: forecast.totals(totals, state, deaths),
        };
        let base = run(&forecast, &state, &deaths);
        // A cell may have died out.
        let least = NUDGE * state.iter().sum::<f64>() / state.len() as f64;
        let by_state = |k: usize| {
            monitor.check()?;
            let (mut moved, change) = (state.clone(), NUDGE * state[k].max(least));
            moved[k] += change;
            let slopes = run(&forecast, &moved, &deaths).slopes_from(&base, change);
            Ok((SparseVector::from_dense(&slopes.next), slopes.totals))
        };
        let columns: Vec<_> = (0..state.len()).map(by_state).collect::<Result<_>>()?;
        let adjoints = (0..totals.len()).map(|total| adjoint(&columns, total, &state));
        let adjoints: Vec<_> = adjoints.collect();

        let mut found: Vec<Vec<f64>> = base.totals.iter().map(|&value| vec![value]).collect();
        for input in 0..stock.theta.len() + stock.productivity.len() {
            monitor.check()?;
            let mut moved = stock.clone();
            let value = match input.checked_sub(stock.theta.len()) {
                Some(k) => &mut moved.productivity[k],
                None => &mut moved.theta[input],
            };
            let change = NUDGE * value.abs().max(1.0);
            *value += change;
            let forecast = self.forecast(&moved, effort)?;
            let slopes =
                run(&forecast, &state, &forecast.mortality(scale)).slopes_from(&base, change);
            for ((own, direct), weights) in found.iter_mut().zip(slopes.totals).zip(&adjoints) {
                own.push(direct + dot(weights, &slopes.next));
            }
        }
        Ok(found)
    }
}
