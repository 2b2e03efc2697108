//! Second derivatives of `f` in the parameters, and the cheap curvature of `L` that they give.
//!
//! For a parameter, let `a` be its effect on the predictors, `b = ∂²f/∂u∂θ`, and `c` the part of `b`
//! that does not pass through `a`. Coefficients have curvature `aᵀWa − bᵀΣb`. Variance parameters
//! have the average information of a linear mixed model, `½ (aᵀWa + cᵀQ⁻¹c − bᵀΣb)`.

use super::design::Patch;
use super::model::{IndexModel, Point};
use super::sites::Adjoint;
use crate::linalg::{axpy, dot, Factor, SparseVector};
use crate::{Monitor, Result};
use faer::Mat;
use rayon::prelude::*;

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
        let moved_loadings = loadings.slopes_in(j);
        let mut adjoint = Adjoint::zeros(effects, loadings, &at.theta);
        let mut direct = self.prior.cross(&at.prior, effects, j);
        let (mut moved, mut response) = (Vec::new(), Vec::new());
        for &index in &self.dependents[j] {
            let patch = &design.patches[index as usize];
            let (sites, n) = (design.sites_of(patch), patch.sites.len());
            moved.clear();
            moved.extend(sites.iter().map(|site| {
                f64::from(site.coefficient == Some(j))
                    + site.level.map_or(0.0, |l| moved_loadings[l as usize])
            }));
            for entry in design.entries_of(patch) {
                let (site, effect) = (entry.site as usize, entry.effect as usize);
                moved[site] += moved_loadings[entry.loading as usize] * effects[effect];
                direct[effect] +=
                    moved_loadings[entry.loading as usize] * terms.slopes[patch.sites.start + site];
            }
            response.clear();
            response
                .extend((0..n).map(|s| dot(&terms.squares[patch.square + s * n..][..n], &moved)));
            let dispersion = &self.spec.sources[patch.source].dispersion;
            for (&other, (slopes, curvatures)) in dispersion.iter().zip(&terms.by_dispersion) {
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
        let coefficients = self.design.coefficients();
        let is_coefficient = |j: usize| coefficients.binary_search(&j).is_ok();
        let mut information = Mat::from_fn(cross.len(), cross.len(), |i, j| {
            let observed = complete[j][i] - missing[(i, j)];
            match (is_coefficient(i), is_coefficient(j)) {
                (true, true) => observed,
                (false, false) => 0.5 * (observed + of_prior[i.max(j)][i.min(j)]),
                _ => 0.0,
            }
        });
        for (_, slopes) in self.spec.penalties.iter().map(|own| own.root(&at.theta)) {
            for &(i, left) in &slopes {
                (slopes.iter()).for_each(|&(j, right)| information[(i, j)] += 2.0 * left * right);
            }
        }
        Ok(information)
    }
}
