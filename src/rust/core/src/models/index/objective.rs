//! The index model as the Laplace engine sees it.

use super::model::{IndexModel, Point};
use super::sites::Adjoint;
use crate::laplace::{Curvature, LevelTerms, Model, Parameter, Solved};
use crate::linalg::{dot, Factor, Pattern, SparseVector, Symmetric};
use crate::observation::jet::{GRADIENT, HESSIAN};
use crate::{Monitor, Result};
use faer::Mat;

impl Model for IndexModel<'_> {
    type Point = Point;

    fn parameters(&self) -> &[Parameter] {
        &self.spec.parameters
    }

    fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<Point> {
        let prior = self.prior.point(theta, monitor)?;
        Ok(Point {
            theta: theta.to_vec(),
            loadings: self.spec.loadings(theta),
            prior,
        })
    }

    fn starting_effects(&self) -> Vec<f64> {
        let mut effects = vec![0.0; self.prior.n_effects()];
        for (term, range) in self.spec.terms.iter().zip(&self.prior.ranges) {
            effects[range.start..][..term.starts.len()].copy_from_slice(&term.starts);
        }
        effects
    }

    fn joint(&self, at: &Point, effects: &[f64]) -> (f64, Vec<f64>) {
        let (prior, mut gradient) = self.prior.joint(&at.prior, effects);
        let terms = self.row_terms::<GRADIENT>(at, effects, 0);
        let sums = self.design.site_sums(|row| terms.row(row).gradient());
        self.design
            .add_to_effects(&sums, &at.loadings, &mut gradient);
        let penalties = self.spec.penalties.iter();
        let penalty: f64 = penalties.map(|own| own.root(&at.theta).0.powi(2)).sum();
        (prior + terms.total() + penalty, gradient)
    }

    fn hessian(&self, at: &Point, effects: &[f64], curvature: Curvature) -> Symmetric {
        let squares = || {
            let terms = self.row_terms::<HESSIAN>(at, effects, 0);
            self.design.site_squares(|row| match curvature {
                Curvature::Exact => terms.row(row).hessian(),
                Curvature::Convex => terms.row(row).hessian().convex(),
            })
        };
        let (squares, mut hessian) =
            rayon::join(squares, || self.prior.hessian(&at.prior, &self.pattern));
        self.design
            .add_to_hessian(&squares, &at.loadings, &mut hessian);
        Symmetric {
            values: hessian,
            low_rank: None,
        }
    }

    /// A row's share of `f + g − vᵀ∇ᵤf` is `ℓ + ½ tr(S ℓ″) − δᵀℓ′`, where `S` and `δ` are the
    /// covariance and the shift of its predictors.
    fn gradient(
        &self,
        at: &Point,
        effects: &[f64],
        covariance: &[f64],
        factor: &Factor,
    ) -> (Vec<f64>, Vec<f64>) {
        let (design, loadings) = (&self.design, &at.loadings);
        let passes = self.all_row_terms(at, effects);
        let terms = &passes[0];
        let spreads = design.row_covariances(loadings, covariance, |_, _| ());
        let skews = self.skews((at, effects), terms, &spreads);
        let skew = |row: usize| skews[row];

        let mut trace_slope = vec![0.0; effects.len()];
        design.add_to_effects(&design.site_sums(skew), loadings, &mut trace_slope);
        let shift = factor.solve(&trace_slope);
        let shifts = design.predictors(None, loadings, &shift);

        let by_predictors = design.site_sums(|row| {
            let (slope, skew) = (terms.row(row).gradient(), skew(row));
            let moved = terms.row(row).hessian().times(shifts[row]);
            [0, 1].map(|k| slope[k] + skew[k] - moved[k])
        });
        let mut adjoint = Adjoint::zeros(effects, loadings, &at.theta);
        design.add_to_all(&by_predictors, loadings, effects, &mut adjoint);
        let by_shifts = design.site_sums(|row| terms.row(row).gradient().map(|slope| -slope));
        design.add_to_loadings(&by_shifts, &shift, &mut adjoint.loadings);
        let squares = design.site_squares(|row| terms.row(row).hessian());
        design.add_trace_to_loadings(&squares, loadings, covariance, &mut adjoint.loadings);

        let mut gradient = adjoint.parameters;
        loadings.chain(&adjoint.loadings, &mut gradient);
        for patch in &design.patches {
            for (terms, &j) in passes
                .iter()
                .zip(&self.spec.sources[patch.source].dispersion)
            {
                for row in patch.rows.clone() {
                    let by = terms.row(row).by_dispersion();
                    gradient[j] += by.value() + spreads[row].half_trace(&by.hessian())
                        - dot(&shifts[row], &by.gradient());
                }
            }
        }
        for (root, slopes) in self.spec.penalties.iter().map(|own| own.root(&at.theta)) {
            (slopes.iter()).for_each(|&(j, slope)| gradient[j] += 2.0 * root * slope);
        }
        let given = [effects, &shift, covariance];
        self.prior.add_gradient(&at.prior, given, &mut gradient);
        (gradient, shift)
    }

    fn cross(&self, at: &Point, effects: &[f64]) -> Vec<SparseVector> {
        let every: Vec<usize> = (0..at.theta.len()).collect();
        self.columns(at, effects, &every)
            .into_iter()
            .map(|column| column.cross)
            .collect()
    }

    fn information(
        &self,
        at: &Point,
        effects: &[f64],
        factor: &Factor,
        monitor: &Monitor,
    ) -> Option<Result<Mat<f64>>> {
        Some(self.average_information(at, effects, factor, monitor))
    }

    fn levels(&self) -> Vec<usize> {
        self.design.coefficients()
    }

    fn level_curvature(
        &self,
        at: &Point,
        effects: &[f64],
        factor: &Factor,
        monitor: &Monitor,
    ) -> Result<Mat<f64>> {
        let levels = self.levels();
        let columns = self.columns(at, effects, &levels).into_iter();
        let (cross, complete): (Vec<_>, Vec<_>) = columns.map(|c| (c.cross, c.complete)).unzip();
        let through_mode = factor.inverse_form(&cross, monitor)?;
        let entry = |i: usize, j: usize| complete[j][levels[i]] - through_mode[(i, j)];
        Ok(Mat::from_fn(levels.len(), levels.len(), entry))
    }

    fn level_terms<'m>(&'m self, fitted: Solved<'m, Point>) -> Option<LevelTerms<'m>> {
        // The rows of a combined tow do not hold its third derivatives.
        (self.design.combined.is_empty()).then(|| self.determinant_terms(fitted))
    }

    fn independent_parts(&self) -> Vec<Vec<usize>> {
        self.design.parts(self.spec, &self.prior, &self.pattern)
    }
}
