//! The index model as the Laplace engine sees it.

use super::design::{Design, Row, Target};
use super::loadings::Loadings;
use super::prior::{Prior, PriorPoint};
use super::sites::Adjoint;
use super::spec::{Places, Spec};
use crate::laplace::{Curvature, LevelTerms, Marginal, Model, Parameter};
use crate::linalg::{axpy, Cliques, Factor, Pattern, SparseVector, Symmetric};
use crate::observation::jet::{ALL, GRADIENT, HESSIAN};
use crate::observation::{Batches, Family, RowTerms};
use crate::space::Positions;
use crate::{Monitor, Result};
use faer::Mat;

/// Where the covariance of the predictors will be wanted. It widens the Hessian's pattern.
#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    /// At the fitted tows, which is all that fitting needs.
    Fitted,
    /// At every tow, and for density anywhere on the mesh in any year.
    Everywhere,
}

pub struct IndexModel<'s> {
    pub(super) spec: &'s Spec,
    pub(super) prior: Prior,
    /// The tows in the likelihood.
    pub(super) design: Design,
    /// For each parameter, the patches that depend on it.
    pub(super) dependents: Vec<Vec<u32>>,
    batches: Batches,
    pattern: Pattern,
}

pub struct Point {
    pub(super) theta: Vec<f64>,
    pub(super) loadings: Loadings,
    pub(super) prior: PriorPoint,
}

pub(super) fn tow_design(spec: &Spec, prior: &Prior, keep: impl Fn(usize) -> bool) -> Design {
    let tows = &spec.tows;
    let row = |tow| Row {
        vessel: tows.vessel.get(tow).map_or(0, |&v| v),
        ..tows.sample.row(tow)
    };
    let rows = (0..tows.amount.len())
        .filter(|&tow| keep(tow))
        .map(row)
        .collect();
    Design::new(spec, prior, &tows.sample.places, rows, Target::Catch)
}

/// Adds the pairs that a density in any triangle, year and category needs.
fn cover_mesh(spec: &Spec, prior: &Prior, cliques: &mut Cliques) {
    let anywhere = Places {
        positions: Positions {
            triangle: vec![0],
            weights: vec![0.0; 3],
        },
        covariates: [0, 1].map(|k| vec![0.0; spec.n_covariates(k)]),
        by_year: false,
    };
    for year in 0..spec.n_years as u32 {
        for category in 0..spec.n_categories as u32 {
            let row = |triangle| Row {
                year,
                category,
                triangle,
                vessel: 0,
                place: 0,
            };
            let rows = (0..spec.mesh.n_triangles() as u32).map(row).collect();
            Design::new(spec, prior, &anywhere, rows, Target::Density).add_cliques(cliques);
        }
    }
}

impl<'s> IndexModel<'s> {
    pub fn new(spec: &'s Spec, coverage: Coverage) -> Result<Self> {
        let (mut prior, held_out) = (Prior::new(spec)?, &spec.tows.held_out);
        let mut design = tow_design(spec, &prior, |tow| !held_out[tow]);
        let mut cliques = Cliques::default();
        prior.add_cliques(&mut cliques);
        design.add_cliques(&mut cliques);
        if coverage == Coverage::Everywhere {
            tow_design(spec, &prior, |tow| held_out[tow]).add_cliques(&mut cliques);
            cover_mesh(spec, &prior, &mut cliques);
        }
        let pattern = Pattern::new(prior.n_effects(), &cliques)?;
        prior.attach(&pattern);
        design.attach(&pattern);
        let catches: Vec<_> = design
            .rows
            .iter()
            .map(|row| spec.catch(row.place as usize))
            .collect();
        let batches = Batches::new(&catches);
        let model = Self {
            spec,
            prior,
            design,
            dependents: Vec::new(),
            batches,
            pattern,
        };
        Ok(Self {
            dependents: model.find_dependents(),
            ..model
        })
    }

    pub(super) fn families<const N: usize>(&self, theta: &[f64], varied: usize) -> Vec<Family<N>> {
        let Spec {
            link, distribution, ..
        } = *self.spec;
        let family = |c| {
            Family::new(
                link,
                distribution,
                &self.spec.dispersion_values(c, theta),
                varied,
            )
        };
        (0..self.spec.n_categories).map(family).collect()
    }

    fn row_terms<const N: usize>(
        &self,
        at: &Point,
        effects: &[f64],
        varied: usize,
    ) -> RowTerms<'_, N> {
        let predictors = self
            .design
            .predictors(Some(&at.theta), &at.loadings, effects);
        self.terms_at(at, &predictors, varied)
    }

    pub(super) fn terms_at<const N: usize>(
        &self,
        at: &Point,
        predictors: &[[f64; 2]],
        varied: usize,
    ) -> RowTerms<'_, N> {
        self.batches
            .terms(&self.families(&at.theta, varied), predictors)
    }

    /// Every derivative: once for each dispersion parameter, and at least once.
    pub(super) fn all_row_terms(&self, at: &Point, effects: &[f64]) -> Vec<RowTerms<'_, ALL>> {
        let passes = self.spec.distribution.n_dispersions().max(1);
        (0..passes)
            .map(|varied| self.row_terms(at, effects, varied))
            .collect()
    }
}

impl Model for IndexModel<'_> {
    type Point = Point;

    fn parameters(&self) -> &[Parameter] {
        &self.spec.parameters
    }

    fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<Point> {
        let prior = self.prior.point(self.spec, theta, monitor)?;
        Ok(Point {
            theta: theta.to_vec(),
            loadings: Loadings::new(self.spec, theta),
            prior,
        })
    }

    fn joint(&self, at: &Point, effects: &[f64]) -> (f64, Vec<f64>) {
        let (prior, mut gradient) = self.prior.joint(&at.prior, effects);
        let terms = self.row_terms::<GRADIENT>(at, effects, 0);
        let sums = self.design.site_sums(|row| terms.row(row).gradient());
        self.design
            .add_to_effects(&sums, &at.loadings, &mut gradient);
        (prior + terms.total(), gradient)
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
        let skew = |row: usize| {
            terms
                .row(row)
                .third()
                .map(|third| spreads[row].half_trace(&third))
        };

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
        for (terms, numbers) in passes
            .iter()
            .zip(self.spec.dispersion.chunks(self.spec.n_categories))
        {
            for (index, row) in design.rows.iter().enumerate() {
                let by = terms.row(index).by_dispersion();
                gradient[numbers[row.category as usize]] += by.value()
                    + spreads[index].half_trace(&by.hessian())
                    - crate::linalg::dot(&shifts[index], &by.gradient());
            }
        }
        axpy(
            &mut gradient,
            1.0,
            &self
                .prior
                .gradient(self.spec, &at.prior, [effects, &shift, covariance]),
        );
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
        let mut levels: Vec<usize> = (self.design.sites.iter())
            .filter_map(|site| site.coefficient)
            .collect();
        levels.sort_unstable();
        levels.dedup();
        levels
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

    fn level_terms<'m>(&'m self, fitted: &'m Marginal<Self>) -> Option<LevelTerms<'m>> {
        Some(self.determinant_terms(fitted))
    }

    fn independent_parts(&self) -> Vec<Vec<usize>> {
        self.parts()
    }
}
