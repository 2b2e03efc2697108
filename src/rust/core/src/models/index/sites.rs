//! The passes over a design: values and covariances out to the rows, derivatives back from them.

use super::design::{Design, Patch};
use super::loadings::Loadings;
use crate::observation::Pair;

/// Derivatives of some total in the effects, and directly in the loadings and the coefficients.
pub struct Adjoint {
    pub effects: Vec<f64>,
    pub loadings: Vec<f64>,
    pub parameters: Vec<f64>,
}

impl Adjoint {
    pub fn zeros(effects: &[f64], loadings: &Loadings, theta: &[f64]) -> Self {
        let zeros = |like: &[f64]| vec![0.0; like.len()];
        Self {
            effects: zeros(effects),
            loadings: zeros(&loadings.values),
            parameters: zeros(theta),
        }
    }
}

impl Design {
    /// Each row's predictors. Without `theta`, the part that the effects contribute.
    pub fn predictors(
        &self,
        theta: Option<&[f64]>,
        loadings: &Loadings,
        effects: &[f64],
    ) -> Vec<[f64; 2]> {
        let fill = |patch: &Patch, rows: &mut [[f64; 2]], values: &mut Vec<f64>| {
            let sites = &self.sites[patch.sites.clone()];
            values.extend(
                sites
                    .iter()
                    .map(|s| theta.zip(s.coefficient).map_or(0.0, |(t, j)| t[j])),
            );
            for term in &self.terms[patch.terms.clone()] {
                values[term.site as usize] +=
                    loadings.values[term.loading as usize] * effects[term.effect as usize];
            }
            for (out, (_, weights)) in rows.iter_mut().zip(self.weighted_rows(patch)) {
                for ((site, weight), value) in sites.iter().zip(weights).zip(&*values) {
                    out[site.predictor] += weight * value;
                }
            }
        };
        self.by_patch(|patch| patch.rows.len(), fill)
    }

    /// Each site's weighted sum of a derivative in its predictor.
    pub fn site_sums(&self, of_row: impl Fn(usize) -> [f64; 2] + Sync) -> Vec<f64> {
        let fill = |patch: &Patch, sums: &mut [f64], _: &mut Vec<f64>| {
            let sites = &self.sites[patch.sites.clone()];
            for (row, weights) in self.weighted_rows(patch) {
                let slope = of_row(row);
                for ((sum, site), weight) in sums.iter_mut().zip(sites).zip(weights) {
                    *sum += weight * slope[site.predictor];
                }
            }
        };
        self.by_patch(|patch| patch.sites.len(), fill)
    }

    /// Each patch's square matrix over sites, from a second derivative in the predictors.
    pub fn site_squares(&self, of_row: impl Fn(usize) -> Pair + Sync) -> Vec<f64> {
        let fill = |patch: &Patch, square: &mut [f64], scaled: &mut Vec<f64>| {
            let sites = &self.sites[patch.sites.clone()];
            let n = sites.len();
            for (row, weights) in self.weighted_rows(patch) {
                scaled.clear();
                for curvature in of_row(row).0 {
                    scaled.extend(
                        sites
                            .iter()
                            .zip(weights)
                            .map(|(s, w)| w * curvature[s.predictor]),
                    );
                }
                for (s, (site, &weight)) in sites.iter().zip(weights).enumerate() {
                    crate::linalg::axpy(
                        &mut square[s * n..][..n],
                        weight,
                        &scaled[site.predictor * n..],
                    );
                }
            }
        };
        self.by_patch(|patch| patch.sites.len().pow(2), fill)
    }

    pub fn add_to_effects(&self, sums: &[f64], loadings: &Loadings, by_effects: &mut [f64]) {
        for patch in &self.patches {
            let sums = &sums[patch.sites.clone()];
            for term in &self.terms[patch.terms.clone()] {
                by_effects[term.effect as usize] +=
                    loadings.values[term.loading as usize] * sums[term.site as usize];
            }
        }
    }

    pub fn add_to_loadings(&self, sums: &[f64], effects: &[f64], by_loadings: &mut [f64]) {
        for patch in &self.patches {
            let sums = &sums[patch.sites.clone()];
            for term in &self.terms[patch.terms.clone()] {
                by_loadings[term.loading as usize] +=
                    effects[term.effect as usize] * sums[term.site as usize];
            }
        }
    }

    /// Carries derivatives in a patch's sites back to everything that they depend on.
    pub fn add_patch(
        &self,
        patch: &Patch,
        sums: &[f64],
        loadings: &Loadings,
        effects: &[f64],
        adjoint: &mut Adjoint,
    ) {
        for term in &self.terms[patch.terms.clone()] {
            let (effect, loading) = (term.effect as usize, term.loading as usize);
            adjoint.effects[effect] += loadings.values[loading] * sums[term.site as usize];
            adjoint.loadings[loading] += effects[effect] * sums[term.site as usize];
        }
        for (site, sum) in self.sites[patch.sites.clone()].iter().zip(sums) {
            site.coefficient
                .into_iter()
                .for_each(|j| adjoint.parameters[j] += sum);
        }
    }

    pub fn add_to_all(
        &self,
        sums: &[f64],
        loadings: &Loadings,
        effects: &[f64],
        adjoint: &mut Adjoint,
    ) {
        for patch in &self.patches {
            self.add_patch(
                patch,
                &sums[patch.sites.clone()],
                loadings,
                effects,
                adjoint,
            );
        }
    }

    pub fn add_to_hessian(&self, squares: &[f64], loadings: &Loadings, hessian: &mut [f64]) {
        for patch in &self.patches {
            let n = patch.sites.len();
            self.for_pairs(patch, |_, term, others, slots| {
                let line = &squares[patch.square + term.site as usize * n..][..n];
                let own = loadings.values[term.loading as usize];
                for (other, &slot) in others.iter().zip(slots) {
                    hessian[slot as usize] +=
                        own * loadings.values[other.loading as usize] * line[other.site as usize];
                }
            });
        }
    }

    /// The covariance of each term's effect with each site of its patch, a term after a term.
    fn term_covariances(
        &self,
        patch: &Patch,
        loadings: &Loadings,
        covariance: &[f64],
        out: &mut Vec<f64>,
    ) {
        let n = patch.sites.len();
        out.resize(patch.terms.len() * n, 0.0);
        self.for_pairs(patch, |i, term, others, slots| {
            let (own, first) = (loadings.values[term.loading as usize], i + 1 - others.len());
            for (j, (other, &slot)) in (first..).zip(others.iter().zip(slots)) {
                let value = covariance[slot as usize];
                out[i * n + other.site as usize] += loadings.values[other.loading as usize] * value;
                if j != i {
                    out[j * n + term.site as usize] += own * value;
                }
            }
        });
    }

    /// The covariance of each row's predictors. `add` may add to each patch's covariance of sites.
    pub fn row_covariances(
        &self,
        loadings: &Loadings,
        covariance: &[f64],
        add: impl Fn(&Patch, &mut [f64]) + Sync,
    ) -> Vec<Pair> {
        let fill = |patch: &Patch, rows: &mut [Pair], scratch: &mut Vec<f64>| {
            let sites = &self.sites[patch.sites.clone()];
            let (n, used) = (sites.len(), sites.len() * patch.terms.len());
            self.term_covariances(patch, loadings, covariance, scratch);
            scratch.resize(used + n * n, 0.0);
            let (by_term, square) = scratch.split_at_mut(used);
            for (i, term) in self.terms[patch.terms.clone()].iter().enumerate() {
                let (line, loading) = (
                    term.site as usize * n,
                    loadings.values[term.loading as usize],
                );
                crate::linalg::axpy(&mut square[line..][..n], loading, &by_term[i * n..]);
            }
            add(patch, square);
            for (out, (_, weights)) in rows.iter_mut().zip(self.weighted_rows(patch)) {
                for (s, (site, weight)) in sites.iter().zip(weights).enumerate() {
                    let (mut first, mut both) = (0.0, 0.0);
                    for ((other, w), value) in sites.iter().zip(weights).zip(&square[s * n..]) {
                        both += w * value;
                        first += if other.predictor == 0 { w * value } else { 0.0 };
                    }
                    out.0[site.predictor][0] += weight * first;
                    out.0[site.predictor][1] += weight * (both - first);
                }
            }
        };
        self.by_patch(|patch| patch.rows.len(), fill)
    }

    /// Adds the derivative of `½ tr(Σ H)` in the loadings, with the rows' curvatures held fixed.
    pub fn add_trace_to_loadings(
        &self,
        squares: &[f64],
        loadings: &Loadings,
        covariance: &[f64],
        by_loadings: &mut [f64],
    ) {
        let fill = |patch: &Patch, out: &mut [f64], by_term: &mut Vec<f64>| {
            let n = patch.sites.len();
            self.term_covariances(patch, loadings, covariance, by_term);
            for (i, term) in self.terms[patch.terms.clone()].iter().enumerate() {
                let line = &squares[patch.square + term.site as usize * n..][..n];
                out[i] = crate::linalg::dot(line, &by_term[i * n..]);
            }
        };
        for (term, value) in self
            .terms
            .iter()
            .zip(self.by_patch(|patch| patch.terms.len(), fill))
        {
            by_loadings[term.loading as usize] += value;
        }
    }
}
