//! An index model set up for work: its prior, its tows and the pattern of its Hessian.

use super::densities::BLOCK;
use super::design::Design;
use super::spec::{Places, Sample, Spec};
use super::totals::Grid;
use crate::linalg::{Cliques, Pattern};
use crate::observation::jet::ALL;
use crate::observation::{Batches, Family, Pair, RowTerms};
use crate::terms::{Loadings, Map, Prior, PriorPoint, Role};
use crate::Result;

/// Where the covariance of the predictors will be wanted. It widens the Hessian's pattern.
#[derive(Clone, Copy)]
pub enum Coverage<'a> {
    /// At the fitted tows, which is all that fitting needs.
    Fitted,
    /// At every tow, and for the fields anywhere on the mesh in any year.
    Everywhere,
    /// There, and for density at these places in every year and category.
    Grid(&'a Places),
    /// As for those, and between the categories that an index joins.
    Totals(&'a Grid),
    /// There, and for density at these rows.
    Sample(&'a Sample),
}

pub struct IndexModel<'s> {
    pub(super) spec: &'s Spec,
    pub(super) prior: Prior<'s>,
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

/// Adds the pairs that the density at some places needs, in every year and category.
fn cover_places(spec: &Spec, places: &Places, cliques: &mut Cliques) {
    let order = places.by_triangle((0..places.positions.triangle.len() as u32).collect());
    for year in 0..spec.n_years as u32 {
        for category in 0..spec.n_categories as u32 {
            for cells in order.chunks(BLOCK) {
                let design = spec.cell_design(places, cells, [category, year]);
                design.add_cliques(cliques);
            }
        }
    }
}

/// Adds the pairs that are wanted beyond the fitted tows'.
fn cover(spec: &Spec, coverage: Coverage, cliques: &mut Cliques) {
    let held_out = spec.tow_design(|tow| spec.tows.held_out[tow]);
    held_out.add_cliques(cliques);
    let (n, mut mesh) = (spec.mesh.n_triangles(), Places::default());
    mesh.positions.triangle = (0..n as u32).collect();
    mesh.positions.weights = vec![0.0; 3 * n];
    mesh.covariates = [0, 1].map(|k| vec![0.0; n * spec.n_covariates(k)]);
    cover_places(spec, &mesh, cliques);
    if let Coverage::Totals(grid) = coverage {
        grid.cover_expansions(spec, cliques);
    }
    // That is enough, unless a place's columns decide which nodes it takes.
    let mut terms = spec.terms.iter().filter(|term| term.role == Role::Density);
    if terms.any(|term| matches!(term.map, Map::Levels(_) | Map::Basis(_) | Map::Coefficients)) {
        match coverage {
            Coverage::Grid(places) => cover_places(spec, places, cliques),
            Coverage::Totals(grid) => cover_places(spec, &grid.places, cliques),
            Coverage::Sample(sample) => {
                for rows in sample.sorted_rows().chunks(BLOCK) {
                    let design = spec.design(&sample.places, rows.to_vec(), Role::Density);
                    design.add_cliques(cliques);
                }
            }
            Coverage::Fitted | Coverage::Everywhere => {}
        }
    }
}

impl<'s> IndexModel<'s> {
    pub fn new(spec: &'s Spec, coverage: Coverage) -> Result<Self> {
        let mut prior = Prior::new(&spec.terms, &spec.transitions, &spec.mesh, spec.n_years)?;
        let held_out = &spec.tows.held_out;
        let mut design = spec.tow_design(|tow| !held_out[tow]);
        let mut cliques = Cliques::default();
        prior.add_cliques(&mut cliques);
        design.add_cliques(&mut cliques);
        if !matches!(coverage, Coverage::Fitted) {
            cover(spec, coverage, &mut cliques);
        }
        let pattern = Pattern::with_sites(prior.n_effects(), &cliques, &prior.sites())?;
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
        let sources = self.spec.sources.iter();
        sources.map(|source| source.family(theta, varied)).collect()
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
        if self.design.combined.is_empty() {
            return self.terms_at(at, &predictors, varied);
        }
        let mut terms = self.terms_at(at, &self.design.with_sums(predictors.clone()), varied);
        self.design.share_out(&predictors, &mut terms);
        terms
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

    /// Each row's gradient of `½ tr(S ℓ″)`, where `S` is the covariance of its predictors.
    pub(super) fn skews(
        &self,
        (at, effects): (&Point, &[f64]),
        terms: &RowTerms<ALL>,
        spreads: &[Pair],
    ) -> Vec<[f64; 2]> {
        let skew =
            |(row, spread): (usize, &Pair)| terms.row(row).third().map(|t| spread.half_trace(&t));
        let mut skews: Vec<_> = spreads.iter().enumerate().map(skew).collect();
        let design = &self.design;
        if !design.combined.is_empty() {
            let predictors = design.predictors(Some(&at.theta), &at.loadings, effects);
            let whole = self.terms_at(at, &design.with_sums(predictors.clone()), 0);
            design.combined_skews((&predictors, spreads), &whole, &mut skews);
        }
        skews
    }

    /// Every derivative: once for each dispersion parameter, and at least once.
    pub(super) fn all_row_terms(&self, at: &Point, effects: &[f64]) -> Vec<RowTerms<'_, ALL>> {
        let sources = self.spec.sources.iter();
        let passes = sources.fold(1, |most, source| source.dispersion.len().max(most));
        (0..passes)
            .map(|varied| self.row_terms(at, effects, varied))
            .collect()
    }
}
