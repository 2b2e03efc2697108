//! Density at places, a block of them at a time.

use super::design::{Design, Row, Target};
use super::loadings::Loadings;
use super::predict::Fitted;
use super::prior::Prior;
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
    pub(super) fn cell_design(
        &self,
        prior: &Prior,
        places: &Places,
        cells: &[u32],
        [category, year]: [u32; 2],
    ) -> Design {
        let triangle = |place: u32| places.positions.triangle[place as usize];
        let row = |&place: &u32| Row {
            year,
            category,
            triangle: triangle(place),
            vessel: 0,
            place,
        };
        Design::new(
            self,
            prior,
            places,
            cells.iter().map(row).collect(),
            Target::Density,
        )
    }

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
                let log_density = self.link.log_density(both, certain);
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
        let loadings = Loadings::new(self, theta);
        let predictors = |design: &Design| design.predictors(Some(theta), &loadings, effects);
        self.densities_from(&Prior::new(self)?, predictors, places, slices, monitor)
    }

    fn densities_from(
        &self,
        prior: &Prior,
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
                for cells in order.chunks(BLOCK) {
                    monitor.check()?;
                    let design = self.cell_design(prior, places, cells, slice);
                    let predictors = predictors(&design);
                    for (row, log) in design
                        .rows
                        .iter()
                        .zip(self.log_densities::<VALUE>(&design, &predictors))
                    {
                        out[row.place as usize] = log.value().exp();
                    }
                }
                Ok(())
            })?;
        Ok(densities)
    }
}

impl Fitted<'_> {
    /// Densities at a joint draw, with the predictors taken as linear in it. A larger loading goes
    /// with smaller effects, but a normal draw follows that curve only to first order: the product
    /// of their errors would add a spread that the data rule out.
    pub fn drawn_densities(
        &self,
        (theta, effects): (&[f64], &[f64]),
        places: &Places,
        slices: &[[u32; 2]],
    ) -> Result<Vec<f64>> {
        let (mode, loadings) = (
            &self.posterior.fitted.mode,
            Loadings::new(self.model.spec, theta),
        );
        let moves: Vec<f64> = effects
            .iter()
            .zip(&mode.effects)
            .map(|(u, at)| u - at)
            .collect();
        let predictors = |design: &Design| {
            let by_parameters = design.predictors(Some(theta), &loadings, &mode.effects);
            let by_effects = design.predictors(None, &mode.at.loadings, &moves);
            let pairs = by_parameters.into_iter().zip(by_effects);
            pairs.map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect()
        };
        self.model
            .spec
            .densities_from(&self.model.prior, predictors, places, slices, self.monitor)
    }
}
