//! An index model set up for work: its prior, its tows and the pattern of its Hessian.

use super::design::Design;
use super::spec::{Places, Spec};
use crate::linalg::{Cliques, Pattern};
use crate::observation::jet::ALL;
use crate::observation::{Batches, Family, RowTerms};
use crate::terms::{Loadings, Prior, PriorPoint};
use crate::Result;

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
    pub(super) pattern: Pattern,
}

pub struct Point {
    pub(super) theta: Vec<f64>,
    pub(super) loadings: Loadings,
    pub(super) prior: PriorPoint,
}

/// Adds the pairs that a density in any triangle, year and category needs.
fn cover_mesh(spec: &Spec, cliques: &mut Cliques) {
    let (n, mut places) = (spec.mesh.n_triangles(), Places::default());
    places.positions.triangle = (0..n as u32).collect();
    places.positions.weights = vec![0.0; 3 * n];
    places.covariates = [0, 1].map(|k| vec![0.0; n * spec.n_covariates(k)]);
    for year in 0..spec.n_years as u32 {
        for category in 0..spec.n_categories as u32 {
            let design = spec.cell_design(&places, &places.positions.triangle, [category, year]);
            design.add_cliques(cliques);
        }
    }
}

impl<'s> IndexModel<'s> {
    pub fn new(spec: &'s Spec, coverage: Coverage) -> Result<Self> {
        let mut prior = Prior::new(&spec.terms, &spec.mesh, spec.n_years)?;
        let held_out = &spec.tows.held_out;
        let mut design = spec.tow_design(|tow| !held_out[tow]);
        let mut cliques = Cliques::default();
        prior.add_cliques(&mut cliques);
        design.add_cliques(&mut cliques);
        if coverage == Coverage::Everywhere {
            let others = spec.tow_design(|tow| held_out[tow]);
            others.add_cliques(&mut cliques);
            cover_mesh(spec, &mut cliques);
        }
        let pattern = Pattern::new(prior.n_effects(), &cliques)?;
        prior.attach(&pattern);
        design.attach(&pattern);
        let catches = design.rows.iter().map(|row| spec.catch(row.place as usize));
        Ok(Self {
            batches: Batches::new(&catches.collect::<Vec<_>>()),
            dependents: design.dependents(spec),
            spec,
            prior,
            design,
            pattern,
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

    pub(super) fn row_terms<const N: usize>(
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
