//! How biomass grows in a production model.

use super::quantity::Positive;
use crate::dynamics::{Arithmetic, Formula, Real};
use serde::Deserialize;

/// With `r` the rate and `K` the carrying capacity per km².
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Growth {
    /// Log density gains `r · log(K / m) + ω` after the catch and movement.
    Gompertz,
    /// The same with `r · (1 − m / K) + ω`.
    Ricker,
    /// The surplus is `r / (n − 1) · b · (1 − (b / K)ⁿ⁻¹)`, from the biomass before the catch, and a
    /// cell's capacity is `K · exp(ω)`. This is `n`.
    PellaTomlinson(Positive),
    /// Its limit at `n = 1`.
    Fox,
}

/// A year's growth, at some values of its parameters.
pub(super) struct Curve<T> {
    growth: Growth,
    omega: Vec<T>,
    pub rate: T,
    log_capacity: T,
}

/// Survival plus surplus, for each unit of biomass. Far above capacity that would be negative, so
/// below half of the survival it bends toward zero, with three continuous derivatives.
fn kept_positive<R: Real>([survival, surplus, _]: [R; 3], _: [f64; 3]) -> R {
    let (sum, floor) = (survival + surplus, survival * 0.5);
    if sum.value() >= floor.value() {
        return sum;
    }
    let gap = -(sum / floor) + 1.0;
    floor / (((gap + 1.0) * gap + 1.0) * gap + 1.0)
}

impl Growth {
    /// Whether it adds a surplus to biomass, and does not act on the log of what is left.
    pub(super) fn has_surplus(self) -> bool {
        matches!(self, Self::PellaTomlinson(_) | Self::Fox)
    }
}

impl<T: Copy> Curve<T> {
    pub fn new(growth: Growth, omega: Vec<T>, rate: T, log_capacity: T) -> Self {
        Self {
            growth,
            omega,
            rate,
            log_capacity,
        }
    }

    pub fn n_cells(&self) -> usize {
        self.omega.len()
    }

    /// What is left after the catch, with any surplus.
    pub fn before_moving<A: Arithmetic<Number = T>>(
        &self,
        a: &mut A,
        density: &[T],
        survival: &[T],
    ) -> Vec<T> {
        let one_cell = |((&density, &survival), &omega): ((&T, &T), &T)| {
            if !self.growth.has_surplus() {
                return a.product(survival, density);
            }
            let log = a.ln(density);
            let fullness = a.linear(0.0, [(1.0, log), (-1.0, self.log_capacity), (-1.0, omega)]);
            let room = if let Growth::PellaTomlinson(shape) = self.growth {
                let room: Formula<A::Real> =
                    |[x, _, log_n], _| -(x * log_n.exp_m1()).exp_m1() / log_n.exp_m1();
                let inputs = [fullness, a.constant(0.0), shape.log(a)];
                a.formula(room, &inputs, [0.0; 3])
            } else {
                a.linear(0.0, [(-1.0, fullness)])
            };
            let surplus = a.sum([(self.rate, room)]);
            let factor = a.formula(kept_positive, &[survival, surplus], [0.0; 3]);
            a.product(factor, density)
        };
        let cells = density.iter().zip(survival).zip(&self.omega);
        cells.map(one_cell).collect()
    }

    /// The log of next year's density, before its process error.
    pub fn after_moving<A: Arithmetic<Number = T>>(&self, a: &mut A, moved: &[T]) -> Vec<T> {
        let per_capacity: Formula<A::Real> = |[r, log_k, _], _| -r * (-log_k).exp();
        let (alpha, minus_beta) = match self.growth {
            Growth::Gompertz => (
                a.product(self.rate, self.log_capacity),
                a.linear(0.0, [(-1.0, self.rate)]),
            ),
            Growth::Ricker => (
                self.rate,
                a.formula(per_capacity, &[self.rate, self.log_capacity], [0.0; 3]),
            ),
            _ => return a.logs(moved),
        };
        let one = a.constant(1.0);
        let grow = |(&density, &omega): (&T, &T)| {
            let log = a.ln(density);
            let crowding = match self.growth {
                Growth::Gompertz => log,
                _ => density,
            };
            let gains = [(one, log), (one, alpha), (one, omega)];
            a.sum(gains.into_iter().chain([(minus_beta, crowding)]))
        };
        moved.iter().zip(&self.omega).map(grow).collect()
    }

    /// In each cell, where growth settles around a log level under a steady error, to first order.
    pub fn settled<A: Arithmetic<Number = T>>(&self, a: &mut A, level: T, error: T) -> Vec<T> {
        let one = a.constant(1.0);
        let slowness = match self.growth.has_surplus() {
            true => one,
            false => a.formula(|[one, rate, _], _| one / rate, &[one, self.rate], [0.0; 3]),
        };
        let log = |&omega: &T| a.sum([(one, level), (slowness, error), (slowness, omega)]);
        let logs: Vec<T> = self.omega.iter().map(log).collect();
        a.exps(&logs)
    }
}
