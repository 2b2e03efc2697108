//! What `½ log|H|` adds to the curvature among the coefficients, without a factorisation for each.
//!
//! Let `aⱼ` be how coefficient `j` moves the predictors, with the mode following it. The addition is
//! `aⱼᵀ D aₖ − ½ tr(Σ Ḣⱼ Σ Ḣₖ)`. A row's `D` is the second derivative of `½ tr(S ℓ″) − δᵀℓ′`, with
//! its `S` and `δ` held fixed. For a draw `z` with covariance `Σ`, the trace is the mean of
//! `yⱼᵀ Σ yₖ`, where `yⱼ = Ḣⱼ z`.

use super::model::{IndexModel, Point};
use crate::laplace::{LevelTerms, Solved};
use crate::linalg::{axpy, Factor, Solutions};
use crate::observation::jet::ALL;
use crate::observation::{Pair, RowTerms};
use faer::Mat;

/// The move in a predictor whose differences give fourth derivatives.
const NUDGE: f64 = 1e-4;

struct Levels<'m, 's> {
    model: &'m IndexModel<'s>,
    at: &'m Point,
    factor: &'m Factor<'m>,
    terms: RowTerms<'m, ALL>,
    /// Each parameter's place among the levels.
    places: Vec<usize>,
    /// How far back each level moves the mode.
    retreats: Solutions<'m>,
}

/// Lets [`Levels::response_to_squares`] use the CPU's best vector instructions.
struct Response<'r, 'm, 's>(&'r Levels<'m, 's>, &'r [f64]);

impl<'m> pulp::WithSimd for Response<'_, 'm, '_> {
    type Output = (Mat<f64>, Solutions<'m>);

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        self.0.response_to_squares(self.1)
    }
}

impl IndexModel<'_> {
    /// Each row's `D`.
    fn row_bends(&self, fitted: &Solved<Point>) -> Vec<Pair> {
        let (design, at) = (&self.design, fitted.at);
        let predictors = design.predictors(Some(&at.theta), &at.loadings, fitted.effects);
        let spreads = design.row_covariances(&at.loadings, fitted.covariance, |_, _| ());
        let shifts = design.predictors(None, &at.loadings, fitted.shift);
        let mut bends = vec![Pair::default(); predictors.len()];
        for (k, nudge) in [(0, NUDGE), (0, -NUDGE), (1, NUDGE), (1, -NUDGE)] {
            let mut moved = predictors.clone();
            moved.iter_mut().for_each(|row| row[k] += nudge);
            let terms = self.terms_at::<ALL>(at, &moved, 0);
            for (row, bend) in bends.iter_mut().enumerate() {
                let skew = terms.row(row).third().map(|t| spreads[row].half_trace(&t));
                axpy(&mut bend.0[k], 0.5 / nudge, &skew);
                let by_shift = terms.row(row).hessian().times(shifts[row]);
                axpy(&mut bend.0[k], -0.5 / nudge, &by_shift);
            }
        }
        bends
    }

    /// The exact term, and the means to sample the trace.
    pub(super) fn determinant_terms<'m>(&'m self, fitted: Solved<'m, Point>) -> LevelTerms<'m> {
        let numbers = self.design.coefficients();
        let mut places = vec![0; fitted.at.theta.len()];
        (numbers.iter().enumerate()).for_each(|(place, &j)| places[j] = place);
        let columns = self.columns(fitted.at, fitted.effects, &numbers);
        let cross: Vec<_> = columns.iter().map(|column| &column.cross).collect();
        let levels = Levels {
            model: self,
            at: fitted.at,
            factor: fitted.factor,
            terms: self.all_row_terms(fitted.at, fitted.effects).swap_remove(0),
            places,
            retreats: fitted.factor.solve_many(&cross),
        };
        let bends = self.row_bends(&fitted);
        let (by_levels, by_effects) = levels.response(|row| bends[row]);
        LevelTerms {
            exact: by_levels - by_effects.products(&levels.retreats),
            sample: Box::new(move |signs| levels.trace_sample(signs)),
        }
    }
}

impl<'m> Levels<'m, '_> {
    fn trace_sample(&self, signs: Vec<f64>) -> Mat<f64> {
        let draw = self.factor.correlate(signs);
        let moves = self.model.design.predictors(None, &self.at.loadings, &draw);
        let (_, by_effects) = self.response(|row| {
            let third = self.terms.row(row).third();
            Pair(third.map(|slope| slope.times(moves[row])))
        });
        self.factor.inverse_products(by_effects) * faer::Scale(-0.5)
    }

    /// Carries each row's `curvature · aⱼ` back to the levels and to the effects.
    fn response(&self, curvature: impl Fn(usize) -> Pair + Sync) -> (Mat<f64>, Solutions<'m>) {
        let squares = self.model.design.site_squares(curvature);
        pulp::Arch::new().dispatch(Response(self, &squares))
    }

    #[inline(always)]
    fn response_to_squares(&self, squares: &[f64]) -> (Mat<f64>, Solutions<'m>) {
        let (design, loadings) = (&self.model.design, &self.at.loadings.values);
        let count = self.retreats.count();
        let mut by_levels = Mat::zeros(count, count);
        let mut by_effects = Solutions::zeros(self.factor.pattern(), count);
        let (mut moves, mut sums) = (Vec::new(), Vec::new());
        for patch in &design.patches {
            let (sites, n) = (design.sites_of(patch), patch.sites.len());
            let entries = design.entries_of(patch);
            let own = || {
                let sites = sites.iter().enumerate();
                sites.filter_map(|(s, site)| Some((s, self.places[site.coefficient?])))
            };
            for values in [&mut moves, &mut sums] {
                values.clear();
                values.resize(n * count, 0.0);
            }
            own().for_each(|(s, level)| moves[s * count + level] = 1.0);
            for entry in entries {
                let retreat = self.retreats.row(entry.effect as usize);
                let site = &mut moves[entry.site as usize * count..];
                axpy(site, -loadings[entry.loading as usize], retreat);
            }
            let lines = squares[patch.square..].chunks_exact(n.max(1));
            for (sum, line) in sums.chunks_exact_mut(count).zip(lines) {
                for (&weight, moved) in line.iter().zip(moves.chunks_exact(count)) {
                    axpy(sum, weight, moved);
                }
            }
            for entry in entries {
                let site = &sums[entry.site as usize * count..];
                let effect = by_effects.row_mut(entry.effect as usize);
                axpy(effect, loadings[entry.loading as usize], site);
            }
            for (s, level) in own() {
                axpy(by_levels.col_as_slice_mut(level), 1.0, &sums[s * count..]);
            }
        }
        (by_levels, by_effects)
    }
}
