//! What was observed: one row, and four at a time.

use super::jet::{Lanes, LANES};
use super::special::log_gamma_derivatives;

/// One row of a survey.
#[derive(Debug, Clone, Copy)]
pub struct Catch {
    pub amount: f64,
    pub area: f64,
    /// The chance of an encounter is fixed at one.
    pub certain: bool,
    /// The most that a count could have been: its trials, or the upper end of a censored one.
    pub most: f64,
}

impl Catch {
    pub fn new(amount: f64, area: f64, certain: bool) -> Self {
        Self {
            amount,
            area,
            certain,
            most: amount,
        }
    }
}

/// Four rows that take the same branches of the formulas.
pub struct Catches {
    pub amount: Lanes,
    pub log_amount: Lanes,
    pub log_factorial: Lanes,
    pub log_area: Lanes,
    pub most: Lanes,
    pub positive: bool,
    pub certain: bool,
}

impl Catches {
    pub fn new(rows: [Catch; LANES]) -> Self {
        Self {
            amount: rows.map(|row| row.amount),
            log_amount: rows.map(|row| row.amount.ln()),
            log_factorial: rows.map(|row| log_gamma_derivatives(row.amount + 1.0)[0]),
            log_area: rows.map(|row| row.area.ln()),
            most: rows.map(|row| row.most),
            positive: rows[0].amount > 0.0,
            certain: rows[0].certain,
        }
    }
}
