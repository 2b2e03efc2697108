//! Second derivatives of `f` in the parameters, and the cheap curvature of `L` that they give.
//!
//! For a parameter, let `a` be its effect on the predictors, `b = ∂²f/∂u∂θ`, and `c` the part of `b`
//! that does not pass through `a`. Coefficients have curvature `aᵀWa − bᵀΣb`. Variance parameters
//! have the average information of a linear mixed model, `½ (aᵀWa + cᵀQ⁻¹c − bᵀΣb)`.

use super::design::Patch;
use super::loadings::Loadings;
use super::model::{IndexModel, Point};
use super::sites::Adjoint;
use crate::laplace::Model;
use crate::linalg::{axpy, dot, Factor, SparseVector};
use crate::{Monitor, Result};
use faer::Mat;
use rayon::prelude::*;
use std::collections::BTreeMap;

pub(super) struct Column {
    /// `b`
    pub cross: SparseVector,
    /// `c`
    direct: SparseVector,
    /// `aᵀWa` against every parameter.
    pub complete: Vec<f64>,
}

/// The likelihood's derivatives at the sites.
struct SiteTerms {
    slopes: Vec<f64>,
    squares: Vec<f64>,
    /// For each dispersion parameter: the slopes' derivative, and each patch's second derivative.
    by_dispersion: Vec<(Vec<f64>, Vec<f64>)>,
}

impl IndexModel<'_> {
    /// The parameters that one predictor of a patch depends on.
    fn patch_parameters(&self, patch: &Patch, loadings: &Loadings, predictor: usize) -> Vec<usize> {
        let sites = &self.design.sites[patch.sites.clone()];
        let terms = self.design.terms[patch.terms.clone()].iter();
        let terms = terms.filter(|term| sites[term.site as usize].predictor == predictor);
        let mut found: Vec<usize> = (sites.iter().filter(|site| site.predictor == predictor))
            .filter_map(|site| site.coefficient)
            .chain(
                terms.flat_map(|term| loadings.slopes[term.loading as usize].iter().map(|s| s.0)),
            )
            .chain(
                self.spec
                    .dispersions(patch.category)
                    .filter(|_| predictor == 1),
            )
            .collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    pub(super) fn find_dependents(&self) -> Vec<Vec<u32>> {
        let loadings = Loadings::new(self.spec, &vec![0.0; self.spec.parameters.len()]);
        let mut dependents = vec![Vec::new(); self.spec.parameters.len()];
        for (index, patch) in self.design.patches.iter().enumerate() {
            for j in (0..2).flat_map(|k| self.patch_parameters(patch, &loadings, k)) {
                if dependents[j].last() != Some(&(index as u32)) {
                    dependents[j].push(index as u32);
                }
            }
        }
        dependents
    }

    /// The parameters of each independent block of effects, and of each patch that has none.
    pub(super) fn parts(&self) -> Vec<Vec<usize>> {
        let loadings = Loadings::new(self.spec, &vec![0.0; self.spec.parameters.len()]);
        let component = self.pattern().components();
        let mut blocks = BTreeMap::<usize, Vec<usize>>::new();
        let mut parts = Vec::new();
        for (index, series) in self.prior.series.iter().enumerate() {
            let parameters = self.prior.parameters(self.spec, index);
            for step in (0..series.n_steps).filter(|_| !parameters.is_empty()) {
                let mut own: Vec<_> = (0..series.n_nodes)
                    .map(|v| component[series.effect(step, v)])
                    .collect();
                own.dedup();
                own.into_iter()
                    .for_each(|block| blocks.entry(block).or_default().extend(&parameters));
            }
        }
        for patch in &self.design.patches {
            let [mut first, mut second] =
                [0, 1].map(|k| self.patch_parameters(patch, &loadings, k));
            if self.spec.is_coupled() {
                second.append(&mut first);
            }
            for (terms, parameters) in patch
                .cliques(&self.design.terms)
                .iter()
                .zip([first, second])
            {
                match terms.first() {
                    Some(term) => blocks
                        .entry(component[term.effect as usize])
                        .or_default()
                        .extend(parameters),
                    None => parts.push(parameters),
                }
            }
        }
        parts.extend(blocks.into_values());
        for part in &mut parts {
            part.sort_unstable();
            part.dedup();
        }
        parts.sort();
        parts.dedup();
        parts
    }

    fn site_terms(&self, at: &Point, effects: &[f64]) -> SiteTerms {
        let (design, passes) = (&self.design, self.all_row_terms(at, effects));
        let by_dispersion = passes.iter().map(|terms| {
            let curvature = |patch: &Patch| {
                patch
                    .rows
                    .clone()
                    .map(|r| terms.row(r).dispersion_curvature())
                    .sum()
            };
            let slopes = design.site_sums(|row| terms.row(row).by_dispersion().gradient());
            (slopes, design.patches.iter().map(curvature).collect())
        });
        SiteTerms {
            slopes: design.site_sums(|row| passes[0].row(row).gradient()),
            squares: design.site_squares(|row| passes[0].row(row).hessian()),
            by_dispersion: by_dispersion.collect(),
        }
    }

    fn column(&self, at: &Point, effects: &[f64], terms: &SiteTerms, j: usize) -> Column {
        let (design, loadings) = (&self.design, &at.loadings);
        let slope_in_j =
            |slopes: &Vec<(usize, f64)>| slopes.iter().find(|s| s.0 == j).map_or(0.0, |s| s.1);
        let moved_loadings: Vec<f64> = loadings.slopes.iter().map(slope_in_j).collect();
        let mut adjoint = Adjoint::zeros(effects, loadings, &at.theta);
        let mut direct = vec![0.0; effects.len()];
        self.prior
            .add_cross(self.spec, &at.prior, effects, j, &mut direct);
        let (mut moved, mut response) = (Vec::new(), Vec::new());
        for &index in &self.dependents[j] {
            let patch = &design.patches[index as usize];
            let (sites, own) = (
                &design.sites[patch.sites.clone()],
                &design.terms[patch.terms.clone()],
            );
            let n = sites.len();
            moved.clear();
            moved.extend(
                sites
                    .iter()
                    .map(|site| f64::from(site.coefficient == Some(j))),
            );
            for term in own {
                let (site, effect) = (term.site as usize, term.effect as usize);
                moved[site] += moved_loadings[term.loading as usize] * effects[effect];
                direct[effect] +=
                    moved_loadings[term.loading as usize] * terms.slopes[patch.sites.start + site];
            }
            response.clear();
            response
                .extend((0..n).map(|s| dot(&terms.squares[patch.square + s * n..][..n], &moved)));
            for (other, (slopes, curvatures)) in self
                .spec
                .dispersions(patch.category)
                .zip(&terms.by_dispersion)
            {
                let slopes = &slopes[patch.sites.clone()];
                adjoint.parameters[other] += dot(slopes, &moved);
                if other == j {
                    axpy(&mut response, 1.0, slopes);
                    // A normal's log SD acts as if it moved each predictor by twice its residual.
                    adjoint.parameters[j] += 2.0 * curvatures[index as usize];
                }
            }
            design.add_patch(patch, &response, loadings, effects, &mut adjoint);
        }
        loadings.chain(&adjoint.loadings, &mut adjoint.parameters);
        axpy(&mut adjoint.effects, 1.0, &direct);
        Column {
            cross: SparseVector::from_dense(&adjoint.effects),
            direct: SparseVector::from_dense(&direct),
            complete: adjoint.parameters,
        }
    }

    pub(super) fn columns(&self, at: &Point, effects: &[f64], parameters: &[usize]) -> Vec<Column> {
        let terms = self.site_terms(at, effects);
        parameters
            .par_iter()
            .map(|&j| self.column(at, effects, &terms, j))
            .collect()
    }

    pub(super) fn average_information(
        &self,
        at: &Point,
        effects: &[f64],
        factor: &Factor,
        monitor: &Monitor,
    ) -> Result<Mat<f64>> {
        let (mut cross, mut direct, mut complete) = (Vec::new(), Vec::new(), Vec::new());
        let every: Vec<usize> = (0..at.theta.len()).collect();
        for column in self.columns(at, effects, &every) {
            cross.push(column.cross);
            direct.push(column.direct);
            complete.push(column.complete);
        }
        let missing = factor.inverse_form(&cross, monitor)?;
        let of_prior = self.prior.inverse_form(&at.prior, &direct, monitor)?;
        let mut is_coefficient = vec![false; cross.len()];
        self.levels()
            .into_iter()
            .for_each(|j| is_coefficient[j] = true);
        Ok(Mat::from_fn(cross.len(), cross.len(), |i, j| {
            let observed = complete[j][i] - missing[(i, j)];
            match (is_coefficient[i], is_coefficient[j]) {
                (true, true) => observed,
                (false, false) => 0.5 * (observed + of_prior[i.max(j)][i.min(j)]),
                _ => 0.0,
            }
        }))
    }
}
