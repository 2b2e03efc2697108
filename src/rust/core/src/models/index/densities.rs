//! Density at places, a block of them at a time.

use super::design::Design;
use super::spec::{Places, Spec};
use crate::observation::jet::{lanes, Variable, LANES, VALUE};
use crate::observation::{Derivatives, Jet};
use crate::{Monitor, Result};
use rayon::prelude::*;

/// Cells taken at a time, so that memory does not grow with the grid.
pub(super) const BLOCK: usize = 1 << 14;

impl Places {
    /// Sorts places so that each block of them touches few triangles.
    pub(super) fn by_triangle(&self, mut places: Vec<u32>) -> Vec<u32> {
        places.sort_by_key(|&place| self.positions.triangle[place as usize]);
        places
    }
}

impl Spec {
    /// Each row's log density, with its derivatives in the predictors.
    pub(super) fn log_densities<const N: usize>(
        &self,
        design: &Design,
        predictors: &[[f64; 2]],
    ) -> Vec<Derivatives<N>> {
        let mut logs = Vec::with_capacity(predictors.len());
        for patch in &design.patches {
            let certain =
                self.is_certain(patch.category, design.rows[patch.rows.start].year as usize);
            for rows in predictors[patch.rows.clone()].chunks(LANES) {
                let jet = |k: usize, variable| {
                    Jet::<N>::variable(lanes(|l| rows[l % rows.len()][k]), variable)
                };
                let both = [jet(0, Variable::First), jet(1, Variable::Second)];
                let log_density = self.links[patch.category].log_density(both, certain);
                logs.extend((0..rows.len()).map(|lane| log_density.derivatives(lane)));
            }
        }
        logs
    }

    /// The density of every place, for each `[category, year]` in turn.
    pub fn densities(
        &self,
        (theta, effects): (&[f64], &[f64]),
        places: &Places,
        slices: &[[u32; 2]],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let loadings = self.loadings(theta);
        let predictors = |design: &Design| design.predictors(Some(theta), &loadings, effects);
        self.densities_from(predictors, places, slices, monitor)
    }

    pub(super) fn densities_from(
        &self,
        predictors: impl Fn(&Design) -> Vec<[f64; 2]> + Sync,
        places: &Places,
        slices: &[[u32; 2]],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let n = places.positions.triangle.len();
        let order = places.by_triangle((0..n as u32).collect());
        let mut densities = vec![0.0; n * slices.len()];
        densities
            .par_chunks_mut(n.max(1))
            .zip(slices)
            .try_for_each(|(out, &slice)| {
                let link = self.links[slice[0] as usize];
                for cells in order.chunks(BLOCK) {
                    monitor.check()?;
                    let design = self.cell_design(places, cells, slice);
                    let predictors = predictors(&design);
                    for (row, log) in design
                        .rows
                        .iter()
                        .zip(self.log_densities::<VALUE>(&design, &predictors))
                    {
                        out[row.place as usize] = link.density(log.value())[0];
                    }
                }
                Ok(())
            })?;
        Ok(densities)
    }
}
