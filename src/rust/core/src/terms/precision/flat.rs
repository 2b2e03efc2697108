//! No prior at all, for the coefficients that REML integrates out.

use super::{Definite, Entries, Monitor, Precision, Result};

/// Too small to move an estimate, but it lets a coefficient that no row informs be factorised.
const RIDGE: f64 = 1e-8;

pub struct Flat {
    entries: Entries,
    log_determinant: f64,
}

impl Flat {
    /// A coefficient is its node's effect times its scale, and has a density of one.
    pub fn new(scales: &[f64]) -> Result<Self> {
        let n = scales.len();
        let constant = |scale: &f64| (std::f64::consts::TAU * scale * scale).ln();
        Ok(Self {
            entries: Entries::new(n, (0..n).map(|i| (i, i)).collect())?,
            log_determinant: scales.iter().map(constant).sum(),
        })
    }
}

impl Precision for Flat {
    fn entries(&self) -> &Entries {
        &self.entries
    }

    fn at(&self, _: &[f64], _: &Monitor) -> Result<Definite> {
        Ok(Definite {
            values: vec![RIDGE; self.entries.list.len()],
            log_determinant: self.log_determinant,
            ..Definite::default()
        })
    }
}
