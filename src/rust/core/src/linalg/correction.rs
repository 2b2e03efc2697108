//! What a low-rank part changes in the results of a sparse factor.
//!
//! With `H = A + U W Uᵀ`, choose directions `V = U T` for which `Vᵀ A⁻¹ V = I` and
//! `H = A + V diag(d) Vᵀ`. Then `H⁻¹ = A⁻¹ − Y diag(d / (1 + d)) Yᵀ`, with `Y = A⁻¹ V`.

use super::dense::{self, times};
use super::pattern::Pattern;
use super::vector::{axpy, dot, SparseVector};
use faer::{Accum, Mat, MatMut};
use rayon::prelude::*;

pub(super) struct Correction {
    pub columns: Vec<SparseVector>,
    /// `T`
    pub turn: Mat<f64>,
    /// `d`
    pub strengths: Vec<f64>,
    /// `Yᵀ`, with a column for each variable in the order of elimination.
    pub solved: Mat<f64>,
}

impl Correction {
    pub fn log_determinant(&self) -> f64 {
        self.strengths.iter().map(|d| d.ln_1p()).sum()
    }

    /// Adds `Y diag(weight(d)) Vᵀ x` to `x`, which has `count` values for each variable.
    fn adjust(&self, position: &[usize], x: &mut [f64], count: usize, weight: impl Fn(f64) -> f64) {
        let mut along = Mat::zeros(count, self.columns.len());
        for (j, column) in self.columns.iter().enumerate() {
            let sums = along.col_as_slice_mut(j);
            column
                .entries()
                .for_each(|(i, value)| axpy(sums, value, &x[position[i] * count..]));
        }
        let mut along = times(along.as_ref(), self.turn.as_ref());
        for (j, &d) in self.strengths.iter().enumerate() {
            along
                .col_as_slice_mut(j)
                .iter_mut()
                .for_each(|value| *value *= weight(d));
        }
        let x = MatMut::from_column_major_slice_mut(x, count, position.len());
        dense::product(x, Accum::Add, along.as_ref(), self.solved.as_ref(), 1.0);
    }

    /// Turns solutions with `A` into solutions with `H`.
    pub fn adjust_solutions(&self, position: &[usize], x: &mut [f64], count: usize) {
        self.adjust(position, x, count, |d| -d / (1.0 + d));
    }

    /// Turns a draw with precision `A` into one with precision `H`.
    pub fn adjust_draw(&self, position: &[usize], x: &mut [f64]) {
        self.adjust(position, x, 1, |d| 1.0 / (1.0 + d).sqrt() - 1.0);
    }

    /// `Yᵀ B`, for the matrix `B` of these columns.
    pub fn overlap(&self, position: &[usize], columns: &[SparseVector]) -> Mat<f64> {
        let mut overlap = Mat::zeros(self.strengths.len(), columns.len());
        for (j, column) in columns.iter().enumerate() {
            let sums = overlap.col_as_slice_mut(j);
            column
                .entries()
                .for_each(|(i, value)| axpy(sums, value, self.solved.col_as_slice(position[i])));
        }
        overlap
    }

    /// Turns `Bᵀ A⁻¹ B` into `Bᵀ H⁻¹ B`.
    pub fn adjust_form(&self, position: &[usize], columns: &[SparseVector], form: &mut Mat<f64>) {
        let (overlap, d) = (self.overlap(position, columns), &self.strengths);
        let weighted = Mat::from_fn(d.len(), columns.len(), |k, j| {
            overlap[(k, j)] * d[k] / (1.0 + d[k])
        });
        let (out, weighted) = (form.as_mut(), weighted.as_ref());
        dense::product(out, Accum::Add, overlap.transpose(), weighted, -1.0);
    }

    /// Turns the selected inverse of `A` into that of `H`.
    pub fn adjust_inverse(&self, pattern: &Pattern, inverse: &mut [f64]) {
        let pieces = pattern.pieces(inverse, |node| pattern.slots(node.columns.clone()).len());
        pieces
            .into_par_iter()
            .zip(&pattern.nodes)
            .for_each(|(piece, node)| {
                let first = pattern.column_start[node.columns.start];
                for column in node.columns.clone() {
                    let own = self.solved.col_as_slice(column).iter().zip(&self.strengths);
                    let weighted: Vec<f64> = own.map(|(y, d)| y * d / (1.0 + d)).collect();
                    for slot in pattern.slots(column..column + 1) {
                        piece[slot - first] -= dot(
                            &weighted,
                            self.solved.col_as_slice(pattern.rows[slot] as usize),
                        );
                    }
                }
            });
    }
}
