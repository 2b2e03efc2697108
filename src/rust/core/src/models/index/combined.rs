//! Tows that catch several categories at once. Their numbers add, and so does their biomass, so the
//! predictors are `P₁ = log Σ exp(p₁)` and `P₂ = log Σ exp(p₁ + p₂) − P₁`.
//!
//! Such a tow has a row for each category, and a row across each pair of predictors of two
//! categories. Its derivatives are shared out among those rows, so that every pass over the design
//! serves it unchanged.

use super::design::{Design, Row};
use super::spec::Spec;
use crate::observation::jet::ALL;
use crate::observation::{Derivatives, Pair, RowTerms};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The rows of one such tow. Its predictors are numbered by category, and then within it.
#[derive(Default)]
pub struct Combined {
    /// The row of each category. The first holds the catch.
    members: Vec<usize>,
    /// Each row across categories, with the two predictors that it has.
    crossings: Vec<(usize, [usize; 2])>,
}

/// `log Σ exp(aᵀη)` over some vectors `a`.
struct LogSum {
    value: f64,
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
    /// Each part's share of the sum, and its `a` less the gradient.
    parts: Vec<(f64, DVector<f64>)>,
}

impl LogSum {
    /// Each category's `a` takes its first `count` predictors.
    fn new(predictors: &[[f64; 2]], count: usize) -> Self {
        let n = 2 * predictors.len();
        let logs = predictors
            .iter()
            .map(|own| own[..count].iter().sum::<f64>());
        let most = logs.clone().fold(f64::MIN, f64::max);
        let value = most + logs.clone().map(|x| (x - most).exp()).sum::<f64>().ln();
        let taken = |c: usize| DVector::from_fn(n, |i, _| f64::from(i / 2 == c && i % 2 < count));
        let part = |(c, log): (usize, f64)| ((log - value).exp(), taken(c));
        let mut parts: Vec<_> = logs.enumerate().map(part).collect();
        let gradient: DVector<f64> = parts.iter().map(|(share, a)| a * *share).sum();
        parts.iter_mut().for_each(|(_, a)| *a -= &gradient);
        let square = |(share, a): &(f64, DVector<f64>)| a * a.transpose() * *share;
        Self {
            value,
            hessian: parts.iter().map(square).sum(),
            gradient,
            parts,
        }
    }

    /// The gradient of `tr(S · hessian)`.
    fn skew(&self, covariance: &DMatrix<f64>) -> DVector<f64> {
        let part = |(share, a): &(f64, DVector<f64>)| a * (share * a.dot(&(covariance * a)));
        self.parts.iter().map(part).sum()
    }
}

/// `P₁` and `P₂`, with their derivatives in the categories' predictors.
struct Sums {
    numbers: LogSum,
    biomass: LogSum,
}

impl Sums {
    fn both<T: std::ops::Sub<Output = T>>(&self, of: impl Fn(&LogSum) -> T) -> [T; 2] {
        [of(&self.numbers), of(&self.biomass) - of(&self.numbers)]
    }

    /// With a column for each of `P₁` and `P₂`.
    fn jacobian(&self) -> DMatrix<f64> {
        DMatrix::from_columns(&self.both(|sum| sum.gradient.clone()))
    }
}

fn matrix(pair: Pair) -> DMatrix<f64> {
    DMatrix::from_fn(2, 2, |i, j| pair.0[i][j])
}

fn pair(matrix: &DMatrix<f64>, at: usize) -> Pair {
    let entry = |i: usize, j: usize| matrix[(at + i, at + j)];
    Pair::new(entry(0, 0), entry(0, 1), entry(1, 1))
}

impl Combined {
    fn sums(&self, predictors: &[[f64; 2]]) -> Sums {
        let own: Vec<_> = self.members.iter().map(|&row| predictors[row]).collect();
        Sums {
            numbers: LogSum::new(&own, 1),
            biomass: LogSum::new(&own, 2),
        }
    }

    fn covariance(&self, spreads: &[Pair]) -> DMatrix<f64> {
        let n = 2 * self.members.len();
        let own = |i: usize, j: usize| spreads[self.members[i / 2]].0[i % 2][j % 2];
        let mut all = DMatrix::from_fn(n, n, |i, j| if i / 2 == j / 2 { own(i, j) } else { 0.0 });
        for &(row, [i, j]) in &self.crossings {
            (all[(i, j)], all[(j, i)]) = (spreads[row].0[0][1], spreads[row].0[0][1]);
        }
        all
    }

    /// Each row's share of derivatives that are in `P₁` and `P₂`. Third derivatives are left out.
    fn shares<const N: usize>(
        &self,
        sums: &Sums,
        whole: &Derivatives<N>,
    ) -> Vec<(usize, Derivatives<N>)> {
        let (jacobian, bends) = (sums.jacobian(), sums.both(|sum| sum.hessian.clone()));
        let carried = whole.second_orders().map(|own| {
            let [first, second] = own.gradient();
            let hessian = &jacobian * matrix(own.hessian()) * jacobian.transpose();
            (
                own.value(),
                jacobian.column(0) * first + jacobian.column(1) * second,
                hessian + &bends[0] * first + &bends[1] * second,
            )
        });
        let member = |(c, &row): (usize, &usize)| {
            let own = carried.each_ref().map(|(value, gradient, hessian)| {
                let slopes = [gradient[2 * c], gradient[2 * c + 1]];
                Derivatives::second_order(f64::from(c == 0) * value, slopes, pair(hessian, 2 * c))
            });
            (
                row,
                Derivatives::from_second_orders(own, (c == 0).then_some(whole)),
            )
        };
        let crossing = |&(row, [i, j]): &(usize, [usize; 2])| {
            let own = carried.each_ref().map(|(_, _, hessian)| {
                Derivatives::second_order(0.0, [0.0; 2], Pair::new(0.0, hessian[(i, j)], 0.0))
            });
            (row, Derivatives::from_second_orders(own, None))
        };
        let members = self.members.iter().enumerate().map(member);
        members.chain(self.crossings.iter().map(crossing)).collect()
    }

    /// The gradient of `½ tr(S ℓ″)` in the categories' predictors.
    fn skew(&self, sums: &Sums, whole: &Derivatives<ALL>, spreads: &[Pair]) -> DVector<f64> {
        let (covariance, jacobian) = (self.covariance(spreads), sums.jacobian());
        let (bends, thirds) = (
            sums.both(|sum| sum.hessian.clone()),
            sums.both(|sum| sum.skew(&covariance)),
        );
        let spread = pair(&(jacobian.transpose() * &covariance * &jacobian), 0);
        let by_means = whole
            .hessian()
            .times([0, 1].map(|k| 0.5 * bends[k].dot(&covariance)));
        let pulled = &covariance * &jacobian * matrix(whole.hessian());
        let of = |k: usize| {
            jacobian.column(k) * (spread.half_trace(&whole.third()[k]) + by_means[k])
                + &bends[k] * pulled.column(k)
                + &thirds[k] * (0.5 * whole.gradient()[k])
        };
        of(0) + of(1)
    }
}

impl Spec {
    /// For each tow that has several, its categories.
    fn combined_tows(&self) -> BTreeMap<u32, &[u32]> {
        let each = self.combinations.iter();
        each.flat_map(|own| own.tows.iter().map(|&tow| (tow, &own.categories[..])))
            .collect()
    }

    /// The further rows that these tows need.
    pub(super) fn combined_rows(&self, rows: &[Row]) -> Vec<Row> {
        let (tows, mut further) = (self.combined_tows(), Vec::new());
        for row in rows {
            let categories = tows.get(&row.place).copied().unwrap_or_default();
            for (c, &category) in categories.iter().enumerate().skip(1) {
                let member = Row { category, ..*row };
                further.push(member);
                for &other in &categories[..c] {
                    further
                        .extend([[0, 0], [0, 1], [1, 0], [1, 1]].map(|k| member.across(other, k)));
                }
            }
        }
        further
    }

    /// Finds those rows once they are sorted.
    pub(super) fn find_combined(&self, rows: &[Row]) -> Vec<Combined> {
        let (tows, mut found) = (self.combined_tows(), BTreeMap::<u32, Combined>::new());
        for (index, row) in rows.iter().enumerate() {
            let Some(categories) = tows.get(&row.place) else {
                continue;
            };
            let own = found.entry(row.place).or_default();
            own.members.resize(categories.len(), 0);
            let predictors = row.sides().map(|(category, k)| {
                2 * categories
                    .iter()
                    .take_while(|&&c| c as usize != category)
                    .count()
                    + k
            });
            match row.across {
                None => own.members[predictors[0] / 2] = index,
                Some(_) => own.crossings.push((index, predictors)),
            }
        }
        found.into_values().collect()
    }

    /// Whether a row of a tow is the one that holds its catch.
    pub(super) fn holds_catch(&self, row: &Row) -> bool {
        row.across.is_none() && row.category == self.tows.sample.category[row.place as usize]
    }
}

impl Design {
    fn each_combined<T: Send>(
        &self,
        predictors: &[[f64; 2]],
        work: impl Fn(&Combined, &Sums) -> T + Sync,
    ) -> Vec<T> {
        let tows = self.combined.par_iter().with_min_len(64);
        tows.map(|tow| work(tow, &tow.sums(predictors))).collect()
    }

    /// The predictors, with `P₁` and `P₂` in the rows that hold combined catches.
    pub fn with_sums(&self, mut predictors: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
        let sums = |tow: &Combined, sums: &Sums| (tow.members[0], sums.both(|sum| sum.value));
        for (row, both) in self.each_combined(&predictors, sums) {
            predictors[row] = both;
        }
        predictors
    }

    /// Their covariances likewise, to first order.
    pub fn with_summed_spreads(
        &self,
        predictors: &[[f64; 2]],
        mut spreads: Vec<Pair>,
    ) -> Vec<Pair> {
        let spread = |tow: &Combined, sums: &Sums| {
            let jacobian = sums.jacobian();
            let both = jacobian.transpose() * tow.covariance(&spreads) * jacobian;
            (tow.members[0], pair(&both, 0))
        };
        for (row, both) in self.each_combined(predictors, spread) {
            spreads[row] = both;
        }
        spreads
    }

    /// Shares out terms that were taken at [`Self::with_sums`].
    pub fn share_out<const N: usize>(&self, predictors: &[[f64; 2]], terms: &mut RowTerms<N>) {
        let shares = |tow: &Combined, sums: &Sums| tow.shares(sums, terms.row(tow.members[0]));
        for (row, share) in self.each_combined(predictors, shares).into_iter().flatten() {
            *terms.row_mut(row) = share;
        }
    }

    /// Writes the gradient of `½ tr(S ℓ″)` for those tows, from terms that are not shared out.
    pub fn combined_skews(
        &self,
        (predictors, spreads): (&[[f64; 2]], &[Pair]),
        terms: &RowTerms<ALL>,
        skews: &mut [[f64; 2]],
    ) {
        let skew = |tow: &Combined, sums: &Sums| tow.skew(sums, terms.row(tow.members[0]), spreads);
        for (tow, skew) in self
            .combined
            .iter()
            .zip(self.each_combined(predictors, skew))
        {
            for (c, &row) in tow.members.iter().enumerate() {
                skews[row] = [skew[2 * c], skew[2 * c + 1]];
            }
        }
    }
}
