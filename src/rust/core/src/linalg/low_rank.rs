//! A sparse matrix plus a few dense directions, such as a year's total catch adds to a Hessian.
//!
//! With `H = A + U W Uᵀ`, choose directions `V = U T` for which `Vᵀ A⁻¹ V = I` and
//! `H = A + V diag(d) Vᵀ`. Then `H⁻¹ = A⁻¹ − Y diag(d / (1 + d)) Yᵀ`, with `Y = A⁻¹ V`.

use super::cholesky::Factor;
use super::dense::{self, times};
use super::vector::{axpy, dot, SparseVector};
use crate::{Error, Monitor, Result};
use faer::{Accum, Mat, MatMut, MatRef};
use rayon::prelude::*;
use std::sync::Mutex;

/// A pivot is weak below this share of its diagonal entry, and is then raised to a large multiple
/// of it, so that it does not weaken the next. Any choice gives the same inverse, up to rounding.
const WEAK_PIVOT: f64 = 0.01;
const PROPPED_PIVOT: f64 = 100.0;
/// Allows for pivots that are weak without being negative.
const SPARE_PROPS: usize = 100;

/// `U W Uᵀ`. The weights may be of either sign, and the columns need not be independent.
#[derive(Clone)]
pub struct LowRank {
    pub columns: Vec<SparseVector>,
    pub weights: Mat<f64>,
}

/// A symmetric matrix: values at the slots of a pattern, and perhaps a low-rank part.
pub struct Symmetric {
    pub values: Vec<f64>,
    pub low_rank: Option<LowRank>,
}

pub(super) struct Correction {
    columns: Vec<SparseVector>,
    /// `T`
    turn: Mat<f64>,
    /// `d`
    strengths: Vec<f64>,
    /// `Yᵀ`, with a column for each variable in the order of elimination.
    solved: Mat<f64>,
}

impl Correction {
    fn new(factor: &Factor, LowRank { columns, weights }: LowRank) -> Result<Self> {
        let k = columns.len();
        let plain = factor.solve_many(&columns.iter().collect::<Vec<_>>());
        let gram: Vec<Vec<f64>> = columns.iter().map(|column| plain.dots(column)).collect();
        let size: Vec<f64> = (0..k)
            .map(|i| gram[i][i].sqrt().max(f64::MIN_POSITIVE))
            .collect();
        let (values, vectors) =
            dense::eigen(&Mat::from_fn(k, k, |i, j| gram[i][j] / size[i] / size[j]))?;
        let kept: Vec<usize> = (0..k).filter(|&i| values[i] > 1e-13).collect();
        let scaled = |power: f64| {
            let entry = |i, j: usize| {
                vectors[(i, kept[j])] * (size[i] * values[kept[j]].sqrt()).powf(power)
            };
            Mat::from_fn(k, kept.len(), entry)
        };
        let (whiten, colour) = (scaled(-1.0), scaled(1.0));
        let inner = times(
            colour.transpose(),
            times(weights.as_ref(), colour.as_ref()).as_ref(),
        );
        let (strengths, rotation) = dense::eigen(&inner)?;
        if strengths
            .first()
            .is_some_and(|least| least.is_nan() || *least <= -1.0)
        {
            return Err(dense::INDEFINITE);
        }
        let turn = times(whiten.as_ref(), rotation.as_ref());
        let plain = MatRef::from_column_major_slice(&plain.values, k, factor.pattern.n_variables());
        Ok(Self {
            solved: times(turn.transpose(), plain),
            columns,
            turn,
            strengths,
        })
    }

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
    fn overlap(&self, position: &[usize], columns: &[SparseVector]) -> Mat<f64> {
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
    pub fn adjust_inverse(&self, pattern: &super::Pattern, inverse: &mut [f64]) {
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

impl super::Pattern {
    /// As [`Self::factorise`].
    pub fn factorise_sum(&self, matrix: &Symmetric, monitor: &Monitor) -> Result<Factor<'_>> {
        let plain = self.factorise(&matrix.values, monitor);
        let Some(mut part) = matrix
            .low_rank
            .clone()
            .filter(|part| !part.columns.is_empty())
        else {
            return plain;
        };
        let mut factor = match plain {
            Err(Error::Numerical(_)) => {
                self.factorise_propped(&matrix.values, &mut part, monitor)?
            }
            plain => plain?,
        };
        factor.correction = Some(Correction::new(&factor, part)?);
        Ok(factor)
    }

    /// The sum can be positive definite when the sparse part is not. Then each weak pivot is propped
    /// up, and the same amount is taken away again in the low-rank part.
    fn factorise_propped(
        &self,
        values: &[f64],
        part: &mut LowRank,
        monitor: &Monitor,
    ) -> Result<Factor<'_>> {
        let (props, rank) = (Mutex::new(Vec::new()), part.columns.len());
        let factor = self.factorise_with(values, monitor, &|block, first| {
            dense::cholesky_with(block, |column, pivot| {
                let size = values[self.column_start[first + column]].abs().max(1.0);
                if pivot > WEAK_PIVOT * size {
                    return Ok(pivot);
                }
                let mut props = props.lock().map_err(|_| dense::INDEFINITE)?;
                let propped = PROPPED_PIVOT * size.max(-pivot);
                props.push((first + column, propped - pivot));
                // The low-rank part can make up for no more directions than it has.
                (pivot.is_finite() && props.len() <= 2 * rank + SPARE_PROPS)
                    .then_some(propped)
                    .ok_or(dense::INDEFINITE)
            })
        })?;
        let mut props = props.into_inner().map_err(|_| dense::INDEFINITE)?;
        props.sort_by_key(|&(place, _)| place);
        let order = super::supernodes::inverse_permutation(&self.position);
        part.weights
            .resize_with(rank + props.len(), rank + props.len(), |_, _| 0.0);
        for (index, (place, amount)) in props.into_iter().enumerate() {
            part.columns
                .push(SparseVector(vec![(order[place] as u32, 1.0)]));
            part.weights[(rank + index, rank + index)] = -amount;
        }
        Ok(factor)
    }
}

impl Factor<'_> {
    /// `H⁻¹ U` for the columns of the low-rank part, with a column for each variable.
    pub fn solved_columns(&self) -> Mat<f64> {
        let (position, Some(part)) = (&self.pattern.position, &self.correction) else {
            return Mat::zeros(0, self.pattern.n_variables());
        };
        let plain = part.overlap(position, &part.columns);
        let overlap = Mat::from_fn(plain.nrows(), plain.ncols(), |k, j| {
            plain[(k, j)] / (1.0 + part.strengths[k])
        });
        let solved = times(overlap.transpose(), part.solved.as_ref());
        Mat::from_fn(solved.nrows(), solved.ncols(), |j, variable| {
            solved[(j, position[variable])]
        })
    }
}
