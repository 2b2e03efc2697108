//! The grid at many draws of the parameters and effects.

use super::loadings::Loadings;
use super::model::IndexModel;
use super::totals::Grid;
use crate::observation::jet::VALUE;
use crate::{Monitor, Result};
use rayon::prelude::*;

/// Few enough that their design stays in the cache while the draws pass over it.
const CELLS: usize = 2048;

impl IndexModel<'_> {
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
            let design = self.spec.cell_design(&self.prior, places, cells, slice);
            let fill = |(out, &(theta, effects)): (&mut Vec<f64>, &(&[f64], &[f64]))| {
                let loadings = Loadings::new(self.spec, theta);
                let predictors = design.predictors(Some(theta), &loadings, effects);
                let logs = self.spec.log_densities::<VALUE>(&design, &predictors);
                for (row, log) in design.rows.iter().zip(logs) {
                    out[row.place as usize] = grid.area[row.place as usize] * log.value().exp();
                }
            };
            amounts.par_iter_mut().zip(draws).for_each(fill);
        }
        Ok(amounts)
    }
}
