//! The numerical factorisation.

use super::dense::{self, Triangle};
use super::low_rank::Correction;
use super::pattern::Pattern;
use super::scratch::Buffer;
use crate::{Monitor, Result};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef};

/// The Cholesky factor of a matrix on a [`Pattern`].
pub struct Factor<'a> {
    pub(super) pattern: &'a Pattern,
    /// For each node, its columns of the factor: a dense matrix as tall as its front.
    panels: Vec<Buffer<'a>>,
    pub(super) correction: Option<Correction>,
}

type Diagonal<'a> = &'a (dyn Fn(MatMut<f64>, usize) -> Result<()> + Sync);

impl Pattern {
    /// Fails with [`crate::Error::Numerical`] if the matrix is not positive definite.
    pub fn factorise(&self, values: &[f64], monitor: &Monitor) -> Result<Factor<'_>> {
        self.factorise_with(values, monitor, &|block, _| dense::cholesky(block))
    }

    /// `diagonal` factorises each front's own block, given the place of its first column.
    pub(super) fn factorise_with(
        &self,
        values: &[f64],
        monitor: &Monitor,
        diagonal: Diagonal,
    ) -> Result<Factor<'_>> {
        let size = |node: &super::pattern::Node| node.width() * node.height();
        let mut panels: Vec<_> = self
            .nodes
            .iter()
            .map(|n| self.scratch.take(size(n)))
            .collect();
        self.upwards(self.root(), &mut panels, &|node, panel, updates| {
            monitor.check()?;
            self.eliminate(node, values, panel, updates, diagonal)
        })?;
        Ok(Factor {
            pattern: self,
            panels,
            correction: None,
        })
    }

    /// Factorises one front, and returns the lower triangle of what it adds to its parent's.
    fn eliminate<'a>(
        &'a self,
        node: usize,
        values: &[f64],
        panel: &mut [f64],
        updates: Vec<Buffer>,
        diagonal: Diagonal,
    ) -> Result<Buffer<'a>> {
        let node = &self.nodes[node];
        let (width, border, height) = (node.width(), node.border.len(), node.height());
        panel.fill(0.0);
        for (local, column) in node.columns.clone().enumerate() {
            for slot in self.slots(column..column + 1) {
                panel[local * height + self.front_rows[slot] as usize] = values[slot];
            }
        }
        let children = || {
            node.children
                .iter()
                .map(|&c| &self.nodes[c].in_parent)
                .zip(&updates)
        };
        for (rows, update) in children() {
            extend_add(panel, 0..width, height, rows, update);
        }

        let panel = MatMut::from_column_major_slice_mut(panel, height, width);
        let (mut top, mut below) = panel.split_at_row_mut(width);
        diagonal(top.rb_mut(), node.columns.start)?;
        dense::solve(top.rb(), Triangle::Lower, below.rb_mut().transpose_mut());

        let mut own = self.scratch.take(border * border);
        let square = MatMut::from_column_major_slice_mut(&mut own, border, border);
        dense::lower_product(
            square,
            Accum::Replace,
            below.rb(),
            below.rb().transpose(),
            -1.0,
        );
        for (rows, update) in children() {
            extend_add(&mut own, width..height, border, rows, update);
        }
        Ok(own)
    }
}

/// Adds the columns of a child's update that fall within `columns` of the parent's front.
/// `target` holds those columns, from the row of their first diagonal down.
fn extend_add(
    target: &mut [f64],
    columns: std::ops::Range<usize>,
    height: usize,
    rows: &[u32],
    update: &[f64],
) {
    let n = rows.len();
    for (source, &column) in rows.iter().enumerate() {
        if !columns.contains(&(column as usize)) {
            continue;
        }
        let target = &mut target[(column as usize - columns.start) * height..][..height];
        for (&row, value) in rows[source..].iter().zip(&update[source * n + source..]) {
            target[row as usize - columns.start] += value;
        }
    }
}

impl<'a> Factor<'a> {
    pub fn pattern(&self) -> &'a Pattern {
        self.pattern
    }

    /// A node's triangle of the factor, and the rectangle below it.
    pub(super) fn panel(&self, node: usize) -> (MatRef<'_, f64>, MatRef<'_, f64>) {
        let (width, height) = (
            self.pattern.nodes[node].width(),
            self.pattern.nodes[node].height(),
        );
        MatRef::from_column_major_slice(&self.panels[node], height, width).split_at_row(width)
    }

    pub fn log_determinant(&self) -> f64 {
        let of_node = |node| {
            let (triangle, _) = self.panel(node);
            triangle
                .diagonal()
                .column_vector()
                .iter()
                .map(|pivot| pivot.ln())
                .sum::<f64>()
        };
        2.0 * (0..self.panels.len()).map(of_node).sum::<f64>()
            + self
                .correction
                .as_ref()
                .map_or(0.0, Correction::log_determinant)
    }
}
