//! The grid at many draws of the parameters and effects.

use super::design::Design;
use super::expansion::involved;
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
            let categories = involved(&grid.expansions, slice[0] as usize);
            let design =
                |&category: &usize| self.cell_design(places, cells, [category as u32, slice[1]]);
            let designs: Vec<_> = categories.iter().map(design).collect();
            let fill = |(out, &(theta, effects)): (&mut Vec<f64>, &(&[f64], &[f64]))| {
                let loadings = self.loadings(theta);
                let mut logs = vec![Vec::new(); self.n_categories];
                for (&category, design) in categories.iter().zip(&designs) {
                    let predictors = design.predictors(Some(theta), &loadings, effects);
                    logs[category] = self.log_densities::<VALUE>(design, &predictors);
                }
                for (index, row) in designs[0].rows.iter().enumerate() {
                    let density = |c: usize| self.links[c].density(logs[c][index].value())[0];
                    out[row.place as usize] =
                        grid.amount(row.place as usize, slice[0] as usize, density);
                }
            };
            amounts.par_iter_mut().zip(draws).for_each(fill);
        }
        Ok(amounts)
    }
}

impl Fitted<'_> {
    /// The predictors at a joint draw, taken as linear in it. A larger loading goes with smaller
    /// effects, but a normal draw follows that curve only to first order: the product of their
    /// errors would add a spread that the data rule out.
    pub(super) fn drawn_predictors<'d>(
        &'d self,
        (theta, effects): (&'d [f64], &[f64]),
    ) -> impl Fn(&Design) -> Vec<[f64; 2]> + Sync + 'd {
        let mode = &self.posterior.fitted.mode;
        let (fitted_effects, fitted_loadings) = (&mode.effects, &mode.at.loadings);
        let (loadings, mut moves) = (self.model.spec.loadings(theta), effects.to_vec());
        crate::linalg::axpy(&mut moves, -1.0, fitted_effects);
        move |design: &Design| {
            let by_parameters = design.predictors(Some(theta), &loadings, fitted_effects);
            let by_effects = design.predictors(None, fitted_loadings, &moves);
            let pairs = by_parameters.into_iter().zip(by_effects);
            pairs.map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect()
        }
    }

    pub fn drawn_densities(
        &self,
        draw: (&[f64], &[f64]),
        places: &Places,
        slices: &[[u32; 2]],
    ) -> Result<Vec<f64>> {
        let predictors = self.drawn_predictors(draw);
        (self.model.spec).densities_from(predictors, places, slices, self.monitor)
    }
}
