//! Solves with a sparse factor, for one right-hand side or many.

use super::cholesky::Factor;
use super::dense::{self, Triangle};
use super::pattern::Pattern;
use super::scratch::Buffer;
use super::vector::{axpy, SparseVector};
use crate::{Monitor, Result};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef};
use rayon::prelude::*;

/// Right-hand sides solved together: enough for the dense kernels, few enough for the cache.
const BATCH: usize = 32;
/// Rows of a half-solved batch that are kept or dropped together.
const BAND: usize = 256;

/// Solutions for several right-hand sides, a row for each variable.
pub struct Solutions<'a> {
    position: &'a [usize],
    pub(super) values: Vec<f64>,
    count: usize,
}

impl<'a> Solutions<'a> {
    pub fn zeros(pattern: &'a Pattern, count: usize) -> Self {
        Self {
            position: &pattern.position,
            values: vec![0.0; pattern.n_variables() * count],
            count,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn row_mut(&mut self, variable: usize) -> &mut [f64] {
        &mut self.values[self.position[variable] * self.count..][..self.count]
    }

    fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.position.len(), self.count)
    }

    /// The product of each of these with each of the others.
    pub fn products(&self, others: &Self) -> Mat<f64> {
        dense::times(self.matrix().transpose(), others.matrix())
    }

    #[inline(always)]
    pub fn row(&self, variable: usize) -> &[f64] {
        &self.values[self.position[variable] * self.count..][..self.count]
    }

    /// The product of `vector` with each solution.
    pub fn dots(&self, vector: &SparseVector) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        vector
            .entries()
            .for_each(|(variable, value)| axpy(&mut sums, value, self.row(variable)));
        sums
    }
}

fn is_zero(values: &[f64]) -> bool {
    values.iter().all(|&value| value == 0.0)
}

impl<'a> Factor<'a> {
    /// Solves `L y = b` in place. Branches that `b` does not reach are passed over.
    fn forward(&self, rows: &mut [f64], count: usize) {
        let pattern = self.pattern;
        let mut pieces = pattern.pieces(rows, |node| node.width() * count);
        let visit = |index: usize, own: &mut &mut [f64], updates: Vec<Option<Buffer>>| {
            if updates.iter().all(Option::is_none) && is_zero(own) {
                return Ok(None);
            }
            let node = &pattern.nodes[index];
            let (width, border) = (node.width(), node.border.len());
            let mut passed = pattern.scratch.zeros(border * count);
            for (&child, update) in node.children.iter().zip(&updates) {
                let rows = update.iter().flat_map(|update| update.chunks_exact(count));
                for (source, &row) in rows.zip(&pattern.nodes[child].in_parent) {
                    let target = match (row as usize).checked_sub(width) {
                        Some(row) => &mut passed[row * count..],
                        None => &mut own[row as usize * count..],
                    };
                    axpy(target, 1.0, source);
                }
            }
            let (triangle, below) = self.panel(index);
            let mut own = MatMut::from_row_major_slice_mut(own, width, count);
            dense::solve(triangle, Triangle::Lower, own.rb_mut());
            let target = MatMut::from_row_major_slice_mut(&mut passed, border, count);
            dense::product(target, Accum::Add, below, own.rb(), -1.0);
            Ok(Some(passed))
        };
        pattern
            .upwards(pattern.root(), &mut pieces, &visit)
            .expect("a solve cannot fail");
    }

    /// Solves `Lᵀ x = y` in place.
    fn backward(&self, rows: &mut [f64], count: usize) {
        let pattern = self.pattern;
        let mut pieces = pattern.pieces(rows, |node| node.width() * count);
        let visit = |index: usize, own: &mut &mut [f64], parent: &Option<Buffer<'a>>| {
            let node = &pattern.nodes[index];
            let (width, border) = (node.width(), node.border.len());
            if (parent.is_none() || border == 0) && is_zero(own) {
                return Ok(None);
            }
            let mut front = pattern.scratch.zeros(node.height() * count);
            let (top, known) = front.split_at_mut(width * count);
            if let Some(parent) = parent {
                for (target, &row) in known.chunks_exact_mut(count).zip(&node.in_parent) {
                    axpy(target, 1.0, &parent[row as usize * count..]);
                }
            }
            let (triangle, below) = self.panel(index);
            let mut solved = MatMut::from_row_major_slice_mut(own, width, count);
            let known = MatRef::from_row_major_slice(known, border, count);
            dense::product(solved.rb_mut(), Accum::Add, below.transpose(), known, -1.0);
            dense::solve(triangle, Triangle::Upper, solved);
            top.copy_from_slice(own);
            Ok(Some(front))
        };
        pattern
            .downwards(pattern.root(), &mut pieces, &None, &visit)
            .expect("a solve cannot fail");
    }

    fn solve_in_place(&self, rows: &mut [f64], count: usize) {
        self.forward(rows, count);
        self.backward(rows, count);
        if let Some(correction) = &self.correction {
            correction.adjust_solutions(&self.pattern.position, rows, count);
        }
    }

    fn in_model_order(&self, values: &[f64]) -> Vec<f64> {
        self.pattern.position.iter().map(|&at| values[at]).collect()
    }

    pub fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; rhs.len()];
        self.pattern
            .position
            .iter()
            .zip(rhs)
            .for_each(|(&at, &value)| values[at] = value);
        self.solve_in_place(&mut values, 1);
        self.in_model_order(&values)
    }

    /// Turns independent standard normal values into a draw whose precision is the matrix.
    pub fn correlate(&self, mut normals: Vec<f64>) -> Vec<f64> {
        self.backward(&mut normals, 1);
        if let Some(correction) = &self.correction {
            correction.adjust_draw(&self.pattern.position, &mut normals);
        }
        self.in_model_order(&normals)
    }

    fn as_rows(&self, columns: &[&SparseVector]) -> Solutions<'a> {
        let mut rows = Solutions::zeros(self.pattern, columns.len());
        for (column, rhs) in columns.iter().enumerate() {
            rhs.entries()
                .for_each(|(row, value)| rows.row_mut(row)[column] = value);
        }
        rows
    }

    pub fn solve_many(&self, columns: &[&SparseVector]) -> Solutions<'a> {
        let mut rows = self.as_rows(columns);
        self.solve_in_place(&mut rows.values, columns.len());
        rows
    }

    /// `Bᵀ A⁻¹ B` for a dense `B`, where `A` has no low-rank part.
    pub fn inverse_products(&self, mut columns: Solutions) -> Mat<f64> {
        assert!(self.correction.is_none());
        self.forward(&mut columns.values, columns.count);
        columns.products(&columns)
    }

    /// `Bᵀ A⁻¹ B`, for the matrix `B` of these columns.
    pub fn inverse_form(&self, columns: &[SparseVector], monitor: &Monitor) -> Result<Mat<f64>> {
        // Columns that reach the same branches go together, so that the others are passed over.
        let reach = |column: &SparseVector| {
            column
                .entries()
                .map(|(variable, _)| self.pattern.position[variable])
                .max()
        };
        let mut order: Vec<_> = (0..columns.len())
            .filter(|&j| !columns[j].0.is_empty())
            .collect();
        order.sort_by_cached_key(|&j| reach(&columns[j]));
        let batches: Vec<&[usize]> = order.chunks(BATCH).collect();
        let half_solve = |batch: &&[usize]| {
            monitor.check()?;
            let mut rows = self.as_rows(&batch.iter().map(|&j| &columns[j]).collect::<Vec<_>>());
            self.forward(&mut rows.values, batch.len());
            let bands = rows.values.chunks(BAND * batch.len());
            let kept = |band: &[f64]| {
                let band = (!is_zero(band)).then_some(band)?;
                let rows = band.len() / batch.len();
                Some(MatRef::from_column_major_slice(band, batch.len(), rows).to_owned())
            };
            Ok(bands.map(kept).collect())
        };
        let halves: Vec<Vec<Option<Mat<f64>>>> =
            batches.par_iter().map(half_solve).collect::<Result<_>>()?;
        let pairs = (0..batches.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
        let pairs: Vec<_> = pairs.collect();
        let block = |&(a, b): &(usize, usize)| {
            let mut sum = Mat::zeros(batches[a].len(), batches[b].len());
            for bands in halves[a].iter().zip(&halves[b]) {
                if let (Some(one), Some(other)) = bands {
                    dense::product(
                        sum.as_mut(),
                        Accum::Add,
                        one.as_ref(),
                        other.transpose(),
                        1.0,
                    );
                }
            }
            sum
        };
        let blocks: Vec<Mat<f64>> = pairs.par_iter().map(block).collect();
        let mut form = Mat::zeros(columns.len(), columns.len());
        for (&(a, b), block) in pairs.iter().zip(blocks) {
            for (row, &i) in batches[a].iter().enumerate() {
                for (column, &j) in batches[b].iter().enumerate() {
                    (form[(i, j)], form[(j, i)]) = (block[(row, column)], block[(row, column)]);
                }
            }
        }
        if let Some(correction) = &self.correction {
            correction.adjust_form(&self.pattern.position, columns, &mut form);
        }
        Ok(form)
    }
}
