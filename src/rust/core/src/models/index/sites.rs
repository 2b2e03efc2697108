//! The passes over a design: values and covariances out to the rows, derivatives back from them.

use super::design::{Design, Entry, Patch, Site};
use crate::linalg::{axpy, dot};
use crate::observation::Pair;
use crate::terms::Loadings;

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
        let mut rows = self.without_offsets(theta, loadings, effects);
        if theta.is_some() && !self.offsets.is_empty() {
            axpy(rows.as_flattened_mut(), 1.0, self.offsets.as_flattened());
        }
        rows
    }

    pub fn without_offsets(
        &self,
        theta: Option<&[f64]>,
        loadings: &Loadings,
        effects: &[f64],
    ) -> Vec<[f64; 2]> {
        let fill = |patch: &Patch, rows: &mut [[f64; 2]], values: &mut Vec<f64>| {
            let sites = self.sites_of(patch);
            let fixed = |site: &Site, theta: &[f64]| {
                site.coefficient.map_or(0.0, |j| theta[j])
                    + site.level.map_or(0.0, |l| loadings.values[l as usize])
            };
            values.extend(sites.iter().map(|s| theta.map_or(0.0, |t| fixed(s, t))));
            for entry in self.entries_of(patch) {
                values[entry.site as usize] +=
                    loadings.values[entry.loading as usize] * effects[entry.effect as usize];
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
            let sites = self.sites_of(patch);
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
            let sites = self.sites_of(patch);
            let n = sites.len();
            for (row, weights) in self.weighted_rows(patch) {
                scaled.clear();
                for curvature in of_row(row).0 {
                    let weighted = sites.iter().zip(weights);
                    scaled.extend(weighted.map(|(site, w)| w * curvature[site.predictor]));
                }
                for (s, (site, &weight)) in sites.iter().zip(weights).enumerate() {
                    let line = &scaled[site.predictor * n..];
                    axpy(&mut square[s * n..][..n], weight, line);
                }
            }
        };
        self.by_patch(|patch| patch.sites.len().pow(2), fill)
    }

    pub fn add_to_effects(&self, sums: &[f64], loadings: &Loadings, by_effects: &mut [f64]) {
        for patch in &self.patches {
            let sums = &sums[patch.sites.clone()];
            for entry in self.entries_of(patch) {
                by_effects[entry.effect as usize] +=
                    loadings.values[entry.loading as usize] * sums[entry.site as usize];
            }
        }
    }

    pub fn add_to_loadings(&self, sums: &[f64], effects: &[f64], by_loadings: &mut [f64]) {
        for patch in &self.patches {
            let sums = &sums[patch.sites.clone()];
            for entry in self.entries_of(patch) {
                by_loadings[entry.loading as usize] +=
                    effects[entry.effect as usize] * sums[entry.site as usize];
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
        for entry in self.entries_of(patch) {
            let (effect, loading) = (entry.effect as usize, entry.loading as usize);
            adjoint.effects[effect] += loadings.values[loading] * sums[entry.site as usize];
            adjoint.loadings[loading] += effects[effect] * sums[entry.site as usize];
        }
        for (site, sum) in self.sites_of(patch).iter().zip(sums) {
            if let Some(j) = site.coefficient {
                adjoint.parameters[j] += sum;
            }
            if let Some(level) = site.level {
                adjoint.loadings[level as usize] += sum;
            }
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
            let own = &sums[patch.sites.clone()];
            self.add_patch(patch, own, loadings, effects, adjoint);
        }
    }

    pub fn add_to_hessian(&self, squares: &[f64], loadings: &Loadings, hessian: &mut [f64]) {
        for patch in &self.patches {
            let n = patch.sites.len();
            self.for_pairs(patch, |_, entry, others, slots| {
                let line = &squares[patch.square + entry.site as usize * n..][..n];
                let own = loadings.values[entry.loading as usize];
                let mut add = |(other, &slot): (&Entry, &u32)| {
                    hessian[slot as usize] +=
                        own * loadings.values[other.loading as usize] * line[other.site as usize];
                };
                others.iter().zip(slots).for_each(&mut add);
                // Two entries of one effect lie together, and meet twice on its diagonal.
                let earlier = others.iter().zip(slots).rev().skip(1);
                (earlier.take_while(|(other, _)| other.effect == entry.effect)).for_each(add);
            });
        }
    }

    /// The covariance of each entry's effect with each site of its patch, an entry after an entry.
    fn entry_covariances(
        &self,
        patch: &Patch,
        loadings: &Loadings,
        covariance: &[f64],
        out: &mut Vec<f64>,
    ) {
        let n = patch.sites.len();
        out.resize(patch.entries.len() * n, 0.0);
        self.for_pairs(patch, |i, entry, others, slots| {
            let (own, first) = (
                loadings.values[entry.loading as usize],
                i + 1 - others.len(),
            );
            for (j, (other, &slot)) in (first..).zip(others.iter().zip(slots)) {
                let value = covariance[slot as usize];
                out[i * n + other.site as usize] += loadings.values[other.loading as usize] * value;
                if j != i {
                    out[j * n + entry.site as usize] += own * value;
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
            let sites = self.sites_of(patch);
            let (n, used) = (sites.len(), sites.len() * patch.entries.len());
            self.entry_covariances(patch, loadings, covariance, scratch);
            scratch.resize(used + n * n, 0.0);
            let (by_entry, square) = scratch.split_at_mut(used);
            for (i, entry) in self.entries_of(patch).iter().enumerate() {
                let line = entry.site as usize * n;
                let loading = loadings.values[entry.loading as usize];
                axpy(&mut square[line..][..n], loading, &by_entry[i * n..]);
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
        let fill = |patch: &Patch, out: &mut [f64], by_entry: &mut Vec<f64>| {
            let n = patch.sites.len();
            self.entry_covariances(patch, loadings, covariance, by_entry);
            for (i, entry) in self.entries_of(patch).iter().enumerate() {
                let line = &squares[patch.square + entry.site as usize * n..][..n];
                out[i] = dot(line, &by_entry[i * n..]);
            }
        };
        let values = self.by_patch(|patch| patch.entries.len(), fill);
        for (entry, value) in self.entries.iter().zip(values) {
            by_loadings[entry.loading as usize] += value;
        }
    }
}
