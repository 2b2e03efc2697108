//! The selected inverse: Takahashi's recursion, a front at a time.

use super::cholesky::Factor;
use super::dense::{self, Triangle};
use super::scratch::Buffer;
use crate::{Monitor, Result};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut};

const STRIP: usize = 32;

/// The inverse on a node's front, with both triangles filled.
struct Front<'a> {
    values: Buffer<'a>,
    height: usize,
}

impl<'a> Factor<'a> {
    /// The entries of the matrix's inverse, at the slots of its pattern.
    pub fn selected_inverse(&self, monitor: &Monitor) -> Result<Vec<f64>> {
        let pattern = self.pattern;
        let mut inverse = vec![0.0; pattern.n_slots()];
        let mut pieces = pattern.pieces(&mut inverse, |n| pattern.slots(n.columns.clone()).len());
        let nothing = Front {
            values: pattern.scratch.take(0),
            height: 0,
        };
        pattern.downwards(
            pattern.root(),
            &mut pieces,
            &nothing,
            &|index, piece, parent| {
                monitor.check()?;
                let (node, front) = (&pattern.nodes[index], self.invert_front(index, parent));
                let first = pattern.column_start[node.columns.start];
                for (local, column) in node.columns.clone().enumerate() {
                    for slot in pattern.slots(column..column + 1) {
                        let row = pattern.front_rows[slot] as usize;
                        piece[slot - first] = front.values[local * front.height + row];
                    }
                }
                Ok(front)
            },
        )?;
        if let Some(correction) = &self.correction {
            correction.adjust_inverse(pattern, &mut inverse);
        }
        Ok(inverse)
    }

    fn invert_front(&self, index: usize, parent: &Front) -> Front<'a> {
        let (node, scratch) = (&self.pattern.nodes[index], &self.pattern.scratch);
        let (width, border, height) = (node.width(), node.border.len(), node.height());
        let (triangle, below) = self.panel(index);
        let mut values = scratch.take(height * height);
        let mut regression = scratch.take(border * width);
        let mut regression = MatMut::from_column_major_slice_mut(&mut regression, border, width);
        let (left, right) = values.split_at_mut(width * height);
        let regress = || {
            regression.copy_from(below);
            let transposed = regression.rb_mut().transpose_mut();
            dense::solve(triangle, Triangle::Upper, transposed);
        };
        let gather_and_invert = || {
            dense::by_columns(right, height, |local, target| {
                let source = &parent.values[node.in_parent[local] as usize * parent.height..];
                for (target, &row) in target[width..].iter_mut().zip(&node.in_parent) {
                    *target = source[row as usize];
                }
            });
            let mut zeros = scratch.zeros(width * width);
            let zeros = MatMut::from_column_major_slice_mut(&mut zeros, width, width);
            let own =
                MatMut::from_column_major_slice_mut(left, height, width).subrows_mut(0, width);
            dense::inverse_from_factor(own, triangle, zeros);
        };
        dense::both(height, regress, gather_and_invert);

        let front = MatMut::from_column_major_slice_mut(&mut values, height, height);
        let (mut own, mut mirror, mut cross, known) = front.split_at_mut(width, width);
        dense::product(
            cross.rb_mut(),
            Accum::Replace,
            known.rb(),
            regression.rb(),
            -1.0,
        );
        let (transposed, cross) = (regression.rb().transpose(), cross.rb());
        let has_children = !node.children.is_empty();
        let finish_own = || {
            dense::lower_product(own.rb_mut(), Accum::Add, transposed, cross, -1.0);
            for column in (1..width).filter(|_| has_children) {
                (0..column).for_each(|row| own[(row, column)] = own[(column, row)]);
            }
        };
        dense::both(height, finish_own, || {
            // In strips, so that the rows being read stay in the cache.
            for first in (0..width).step_by(STRIP).filter(|_| has_children) {
                let count = STRIP.min(width - first);
                let strip = cross.subcols(first, count).transpose();
                mirror.rb_mut().subrows_mut(first, count).copy_from(strip);
            }
        });
        Front { values, height }
    }
}
