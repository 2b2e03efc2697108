//! Sums of density over the grid, from which the index, centre of gravity and effective area follow.

use super::densities::BLOCK;
use super::predict::Fitted;
use super::sites::Adjoint;
use super::spec::Places;
use crate::laplace::{Derived, Model, Moments};
use crate::linalg::{dot, SparseVector};
use crate::observation::jet::HESSIAN;
use crate::observation::Derivatives;
use crate::Result;
use rayon::prelude::*;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
pub struct Grid {
    pub places: Places,
    pub area: Vec<f64>,
    pub east: Vec<f64>,
    pub north: Vec<f64>,
    /// The cells of each stratum.
    pub strata: Vec<Vec<u32>>,
}

/// `Σ area · weight · density^power`
#[derive(Clone, Copy)]
enum Total {
    Index,
    East,
    North,
    Squares,
}

const TOTALS: [Total; 4] = [Total::Index, Total::East, Total::North, Total::Squares];

impl Total {
    /// A cell's share, and its first two derivatives in whatever the density's are in.
    fn share(self, grid: &Grid, cell: usize, density: [f64; 3]) -> [f64; 3] {
        let [value, slope, curvature] = density;
        let (weight, terms) = match self {
            Self::Index => (1.0, density),
            Self::East => (grid.east[cell], density),
            Self::North => (grid.north[cell], density),
            Self::Squares => {
                let bend = 2.0 * (slope * slope + value * curvature);
                (1.0, [value * value, 2.0 * value * slope, bend])
            }
        };
        terms.map(|term| grid.area[cell] * term * weight)
    }
}

impl Grid {
    /// Each stratum's index, for each slice of densities in turn.
    pub fn indices(&self, densities: &[f64]) -> Vec<f64> {
        let total = |slice: &[f64], cells: &[u32]| {
            cells
                .iter()
                .map(|&cell| self.area[cell as usize] * slice[cell as usize])
                .sum()
        };
        let slices = densities.chunks(self.area.len());
        slices
            .flat_map(|slice| self.strata.iter().map(move |cells| total(slice, cells)))
            .collect()
    }
}

impl Fitted<'_> {
    fn slice_totals(&self, grid: &Grid, cells: &[u32], slice: [u32; 2]) -> Result<[Derived; 4]> {
        let (fitted, model) = (&self.posterior.fitted, self.model);
        let (theta, effects, loadings) = (
            &fitted.mode.theta,
            &fitted.mode.effects,
            &fitted.mode.at.loadings,
        );
        let mut sums =
            TOTALS.map(|_| (Derived::default(), Adjoint::zeros(effects, loadings, theta)));
        for cells in cells.chunks(BLOCK) {
            self.monitor.check()?;
            let mut design = model.spec.cell_design(&grid.places, cells, slice);
            design.attach(model.pattern());
            let logs = model.spec.log_densities::<HESSIAN>(
                &design,
                &design.predictors(Some(theta), loadings, effects),
            );
            let shifts = design.predictors(None, loadings, &fitted.shift);
            let spreads = design.row_covariances(loadings, &fitted.covariance, |_, _| ());
            // Each cell's density, and the mean departure and the variance of its log.
            let cell = |(row, log): (usize, &Derivatives<HESSIAN>)| {
                let departure =
                    spreads[row].half_trace(&log.hessian()) - dot(&shifts[row], &log.gradient());
                (
                    model.spec.links[slice[0] as usize].density(log.value()),
                    departure,
                    spreads[row].form(log.gradient()),
                )
            };
            let cells: Vec<_> = logs.iter().enumerate().map(cell).collect();
            for (total, (derived, adjoint)) in TOTALS.iter().zip(&mut sums) {
                let share =
                    |row: usize| total.share(grid, design.rows[row].place as usize, cells[row].0);
                for (row, (_, departure, variance)) in cells.iter().enumerate() {
                    let [value, slope, curvature] = share(row);
                    derived.value += value;
                    derived.bias += slope * departure + 0.5 * curvature * variance;
                }
                let slopes = design.site_sums(|row| {
                    let by_log = share(row)[1];
                    logs[row].gradient().map(|slope| by_log * slope)
                });
                design.add_to_all(&slopes, loadings, effects, adjoint);
            }
        }
        Ok(sums.map(|(derived, mut adjoint)| {
            loadings.chain(&adjoint.loadings, &mut adjoint.parameters);
            let by_effects = SparseVector::from_dense(&adjoint.effects);
            Derived {
                by_effects,
                by_parameters: adjoint.parameters,
                ..derived
            }
        }))
    }

    /// For each stratum, and within it each year: the four totals of each category in turn.
    /// They are the index, its moments east and north, and `Σ area · density²`.
    pub fn totals(&self, grid: &Grid) -> Result<Vec<Moments>> {
        let spec = self.model.spec;
        let mut all = Vec::new();
        for (stratum, cells) in grid.strata.iter().enumerate() {
            let cells = grid.places.by_triangle(cells.clone());
            let of_year = |year: usize| {
                self.monitor
                    .report(format!("index: stratum {}, year {}", stratum + 1, year + 1));
                let totals =
                    |category| self.slice_totals(grid, &cells, [category as u32, year as u32]);
                let group: Vec<_> = (0..spec.n_categories).map(totals).collect::<Result<_>>()?;
                Ok(self
                    .posterior
                    .moments(&group.into_iter().flatten().collect::<Vec<_>>()))
            };
            all.extend(
                (0..spec.n_years)
                    .into_par_iter()
                    .map(of_year)
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        Ok(all)
    }
}
