//! A year's deaths, and the share of them that each fleet lands.

use crate::dynamics::{Arithmetic, Formula, Real};
use serde::Deserialize;

/// When fishing happens.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    /// All year, beside natural mortality.
    Continuous,
    /// At once, in the middle of the year.
    Pulse,
}

/// The share of a stock that is caught when fishing and natural deaths act together.
pub(super) fn baranov<R: Real>(fishing: R, natural: f64) -> R {
    let total = fishing + natural;
    fishing / total * -(-total).exp_m1()
}

/// Each cell's `effort · scale`.
pub(super) fn spread<A: Arithmetic>(a: &mut A, effort: &[f64], scale: A::Number) -> Vec<A::Number> {
    let zero = a.constant(0.0);
    let local = |&effort: &f64| match effort {
        _ if effort == 0.0 || scale == zero => zero,
        1.0 => scale,
        _ => a.linear(0.0, [(effort, scale)]),
    };
    effort.iter().map(local).collect()
}

/// Rates for each cell, and within it each class.
pub(super) struct Mortality<T> {
    timing: Timing,
    /// For each class.
    natural: Vec<f64>,
    by_fleet: Vec<Vec<T>>,
    pub fishing: Vec<T>,
    pub survival: Vec<T>,
}

impl<T: Copy + PartialEq> Mortality<T> {
    pub fn new<A: Arithmetic<Number = T>>(
        a: &mut A,
        n_cells: usize,
        natural: Vec<f64>,
        timing: Timing,
        by_fleet: Vec<Vec<T>>,
    ) -> Self {
        let (zero, n) = (a.constant(0.0), natural.len());
        let (mut fishing, mut survival) = (Vec::new(), Vec::new());
        for k in 0..n_cells * n {
            // A cell that is fished like the last shares its rates, which keeps a graph small.
            if k >= n && by_fleet.iter().all(|rates| rates[k] == rates[k - n]) {
                fishing.push(fishing[k - n]);
                survival.push(survival[k - n]);
                continue;
            }
            let rates = by_fleet.iter().map(|rates| rates[k]);
            let mut active = rates.filter(|&rate| rate != zero);
            fishing.push(match active.clone().count() {
                0 | 1 => active.next().unwrap_or(zero),
                _ => a.linear(0.0, active.map(|rate| (1.0, rate))),
            });
            let log = a.linear(-natural[k % n], [(-1.0, fishing[k])]);
            survival.push(a.exp(log));
        }
        Self {
            timing,
            natural,
            by_fleet,
            fishing,
            survival,
        }
    }

    pub fn survivors<A: Arithmetic<Number = T>>(&self, a: &mut A, stock: &[T]) -> Vec<T> {
        let alive = |(&survival, &stock): (&T, &T)| a.product(survival, stock);
        self.survival.iter().zip(stock).map(alive).collect()
    }

    /// By all the fleets.
    pub fn caught<A: Arithmetic<Number = T>>(&self, a: &mut A, stock: &[T]) -> Vec<T> {
        let formula: Formula<A::Real> = match self.timing {
            Timing::Continuous => |[n, fishing, _], [natural, ..]| n * baranov(fishing, natural),
            Timing::Pulse => {
                |[n, fishing, _], [natural, ..]| n * (-fishing).exp_m1() * -(-0.5 * natural).exp()
            }
        };
        let (zero, natural) = (a.constant(0.0), self.natural.iter().cycle());
        let take = |((&fishing, &natural), &stock): ((&T, &f64), &T)| match fishing == zero {
            true => zero,
            false => a.formula(formula, &[stock, fishing], [natural, 0.0, 0.0]),
        };
        let rates = self.fishing.iter().zip(natural);
        rates.zip(stock).map(take).collect()
    }

    /// One fleet's part of what is caught.
    pub fn landed<A: Arithmetic<Number = T>>(
        &self,
        a: &mut A,
        fleet: usize,
        caught: &[T],
    ) -> Vec<T> {
        let zero = a.constant(0.0);
        let part = |((&own, &all), &caught): ((&T, &T), &T)| match own {
            _ if own == zero => zero,
            _ if own == all => caught,
            _ => {
                let share = a.formula(|[own, all, _], _| own / all, &[own, all], [0.0; 3]);
                a.product(share, caught)
            }
        };
        let rates = self.by_fleet[fleet].iter().zip(&self.fishing);
        rates.zip(caught).map(part).collect()
    }
}
