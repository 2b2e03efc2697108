//! The numerical factorisation.

use super::correction::Correction;
use super::dense::{self, Triangle};
use super::pattern::{Node, Pattern};
use super::scratch::Buffer;
use crate::{Monitor, Result};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef};

/// The Cholesky factor of a matrix on a [`Pattern`].
pub struct Factor<'a> {
    pub(super) pattern: &'a Pattern,
    /// For each node, its columns of the factor: a dense matrix as tall as its front.
    panels: Buffer<'a>,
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
        let mut panels = self.scratch.factor(self.factor_size());
        let mut pieces = self.pieces(&mut panels, |node| node.width() * node.height());
        self.upwards(self.root(), &mut pieces, &|node, panel, updates| {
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
        let children = node.children.iter().map(|&child| &self.nodes[child]);
        let children: Vec<(&Node, &[f64])> = children.zip(updates.iter().map(|u| &u[..])).collect();
        dense::by_columns(panel, height, |local, target| {
            target[local..].fill(0.0);
            let column = node.columns.start + local;
            for slot in self.slots(column..column + 1) {
                target[self.front_rows[slot] as usize] = values[slot];
            }
            extend_add(target, 0, local, &children);
        });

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
        if !children.is_empty() {
            dense::by_columns(&mut own, border, |local, target| {
                extend_add(target, width, width + local, &children)
            });
        }
        Ok(own)
    }
}

/// Adds the children's updates to one column of a front. `target` holds it from row `first` down.
fn extend_add(target: &mut [f64], first: usize, column: usize, children: &[(&Node, &[f64])]) {
    for (child, update) in children {
        let rows = &child.in_parent;
        let Ok(own) = rows.binary_search(&(column as u32)) else {
            continue;
        };
        let source = &update[own * rows.len()..][..rows.len()];
        for (&row, value) in rows[own..].iter().zip(&source[own..]) {
            target[row as usize - first] += value;
        }
    }
}

impl<'a> Factor<'a> {
    pub fn pattern(&self) -> &'a Pattern {
        self.pattern
    }

    /// A node's triangle of the factor, and the rectangle below it.
    pub(super) fn panel(&self, node: usize) -> (MatRef<'_, f64>, MatRef<'_, f64>) {
        let node = &self.pattern.nodes[node];
        let (width, height) = (node.width(), node.height());
        let values = &self.panels[node.panel..][..width * height];
        MatRef::from_column_major_slice(values, height, width).split_at_row(width)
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
        2.0 * (0..self.pattern.nodes.len()).map(of_node).sum::<f64>()
            + self
                .correction
                .as_ref()
                .map_or(0.0, Correction::log_determinant)
    }
}
