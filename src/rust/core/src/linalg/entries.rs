//! A positive definite matrix given as values at a fixed list of entries, such as a precision.

use super::{dot, Cliques, Factor, Pattern};
use crate::{Monitor, Result};

pub struct Entries {
    /// The row and column of each value, in the lower triangle.
    pub list: Vec<(usize, usize)>,
    pattern: Pattern,
    slots: Vec<u32>,
}

/// The matrix at given parameters, with its slopes in each of them.
#[derive(Default)]
pub struct Definite {
    pub values: Vec<f64>,
    pub slopes: Vec<Vec<f64>>,
    pub log_determinant: f64,
    pub log_determinant_slopes: Vec<f64>,
}

impl Entries {
    pub fn new(size: usize, list: Vec<(usize, usize)>) -> Result<Self> {
        let mut cliques = Cliques::default();
        list.iter().for_each(|&(i, j)| cliques.add([i, j]));
        let pattern = Pattern::new(size, &cliques)?;
        Ok(Self {
            slots: list.iter().map(|&(i, j)| pattern.slot(i, j)).collect(),
            list,
            pattern,
        })
    }

    pub fn factorise(&self, values: &[f64], monitor: &Monitor) -> Result<Factor<'_>> {
        let mut matrix = vec![0.0; self.pattern.n_slots()];
        for (&slot, &value) in self.slots.iter().zip(values) {
            matrix[slot as usize] = value;
        }
        self.pattern.factorise(&matrix, monitor)
    }

    /// Adds the log determinant and its slopes.
    pub fn at(&self, values: Vec<f64>, slopes: Vec<Vec<f64>>, by: &Monitor) -> Result<Definite> {
        let factor = self.factorise(&values, by)?;
        let inverse = factor.selected_inverse(by)?;
        let both_triangles = |(&slot, (i, j)): (&u32, &(usize, usize))| {
            inverse[slot as usize] * if i == j { 1.0 } else { 2.0 }
        };
        let entries = self.slots.iter().zip(&self.list);
        let inverse: Vec<f64> = entries.map(both_triangles).collect();
        Ok(Definite {
            log_determinant: factor.log_determinant(),
            log_determinant_slopes: slopes.iter().map(|slope| dot(&inverse, slope)).collect(),
            values,
            slopes,
        })
    }
}
