//! A sparse matrix plus a few dense directions, such as a year's total catch adds to a Hessian.

use super::cholesky::Factor;
use super::correction::Correction;
use super::dense::{self, times};
use super::pattern::Pattern;
use super::vector::SparseVector;
use crate::{Error, Monitor, Result};
use faer::{Mat, MatRef};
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
}

impl Pattern {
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
