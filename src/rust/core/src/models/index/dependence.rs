//! Which parameters each part of the model depends on, so that work for the others is skipped.

use super::design::{Design, Patch};
use super::spec::Spec;
use crate::linalg::Pattern;
use crate::terms::{Loadings, Prior};
use std::collections::{BTreeMap, BTreeSet};

impl Design {
    /// The parameters that one predictor of a patch depends on, some of them more than once.
    fn parameters(&self, spec: &Spec, loadings: &Loadings, patch: &Patch, k: usize) -> Vec<usize> {
        let (sites, entries) = (self.sites_of(patch), self.entries_of(patch).iter());
        let entries = entries.filter(|entry| sites[entry.site as usize].predictor == k);
        let own = sites.iter().filter(|site| site.predictor == k);
        let used = (entries.map(|entry| entry.loading)).chain(own.clone().filter_map(|s| s.level));
        let slopes = used.flat_map(|loading| &loadings.slopes[loading as usize]);
        let dispersion = &spec.sources[patch.source].dispersion;
        own.filter_map(|site| site.coefficient)
            .chain(slopes.map(|slope| slope.0))
            .chain(dispersion.iter().copied().filter(|_| k == 1))
            .collect()
    }

    /// For each parameter, the patches that depend on it.
    pub fn dependents(&self, spec: &Spec) -> Vec<Vec<u32>> {
        let loadings = spec.loadings(&spec.starts());
        let mut dependents = vec![Vec::new(); spec.parameters.len()];
        for (index, patch) in (0..).zip(&self.patches) {
            for j in (0..2).flat_map(|k| self.parameters(spec, &loadings, patch, k)) {
                if dependents[j].last() != Some(&index) {
                    dependents[j].push(index);
                }
            }
        }
        dependents
    }

    /// The parameters of each independent block of effects, and of each patch that has none.
    pub fn parts(&self, spec: &Spec, prior: &Prior, pattern: &Pattern) -> Vec<Vec<usize>> {
        let loadings = spec.loadings(&spec.starts());
        let component = pattern.components();
        let mut blocks = BTreeMap::<usize, BTreeSet<usize>>::new();
        let mut parts = BTreeSet::new();
        for (index, series) in prior.series.iter().enumerate() {
            let parameters = prior.parameters(index, &spec.starts());
            for own in component[series.range()].chunk_by(usize::eq) {
                let block = blocks.entry(own[0]).or_default();
                block.extend(&parameters);
            }
        }
        for patch in &self.patches {
            let mut both = [0, 1].map(|k| self.parameters(spec, &loadings, patch, k));
            if spec.is_coupled() {
                both = [Vec::new(), both.concat()];
            }
            for (entries, own) in patch.cliques(&self.entries).iter().zip(both) {
                match entries
                    .first()
                    .map(|entry| component[entry.effect as usize])
                {
                    Some(block) => blocks.entry(block).or_default().extend(own),
                    None => _ = parts.insert(BTreeSet::from_iter(own)),
                }
            }
        }
        parts.extend(blocks.into_values());
        parts.into_iter().map(Vec::from_iter).collect()
    }
}
