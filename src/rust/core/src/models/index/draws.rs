//! The grid at many draws of the parameters and effects.

use super::design::Design;
use super::predict::Fitted;
use super::spec::{Places, Spec};
use super::totals::Grid;
use crate::observation::jet::VALUE;
use crate::{Monitor, Result};
use rayon::prelude::*;

/// Few enough that their design stays in the cache while the draws pass over it.
const CELLS: usize = 2048;

impl Spec {
    /// The amount in every cell of one `[category, year]`, for each draw.
    pub fn drawn_amounts(
        &self,
        draws: &[(&[f64], &[f64])],
        grid: &Grid,
        slice: [u32; 2],
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let (n, places) = (grid.area.len(), &grid.places);
        let mut amounts = vec![vec![0.0; n]; draws.len()];
        for cells in places.by_triangle((0..n as u32).collect()).chunks(CELLS) {
            monitor.check()?;
            let design = self.cell_design(places, cells, slice);
            let fill = |(out, &(theta, effects)): (&mut Vec<f64>, &(&[f64], &[f64]))| {
                let loadings = self.loadings(theta);
                let predictors = design.predictors(Some(theta), &loadings, effects);
                let logs = self.log_densities::<VALUE>(&design, &predictors);
                for (row, log) in design.rows.iter().zip(logs) {
                    let [density, ..] = self.links[slice[0] as usize].density(log.value());
                    out[row.place as usize] = grid.area[row.place as usize] * density;
                }
            };
            amounts.par_iter_mut().zip(draws).for_each(fill);
        }
        Ok(amounts)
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
        let (spec, mode) = (self.model.spec, &self.posterior.fitted.mode);
        let (loadings, mut moves) = (spec.loadings(theta), effects.to_vec());
        crate::linalg::axpy(&mut moves, -1.0, &mode.effects);
        let predictors = |design: &Design| {
            let by_parameters = design.predictors(Some(theta), &loadings, &mode.effects);
            let by_effects = design.predictors(None, &mode.at.loadings, &moves);
            let pairs = by_parameters.into_iter().zip(by_effects);
            pairs.map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect()
        };
        spec.densities_from(predictors, places, slices, self.monitor)
    }
}
