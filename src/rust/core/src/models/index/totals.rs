//! Sums of density over the grid, from which the index, centre of gravity and effective area follow.

use super::design::{Design, Row, Target};
use super::loadings::Loadings;
use super::model::IndexModel;
use super::predict::Fitted;
use super::sites::Adjoint;
use super::spec::Places;
use crate::laplace::{Derived, Model, Moments};
use crate::linalg::{dot, SparseVector};
use crate::observation::jet::{lanes, Variable, HESSIAN, LANES, VALUE};
use crate::observation::{Derivatives, Jet};
use crate::{Monitor, Result};
use rayon::prelude::*;
use serde::Deserialize;

/// Cells taken at a time, so that memory does not grow with the grid.
pub(super) const BLOCK: usize = 1 << 14;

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
    /// A cell's share, and the power of the density in it.
    fn share(self, grid: &Grid, cell: usize, density: f64) -> (f64, f64) {
        let amount = grid.area[cell] * density;
        match self {
            Self::Index => (amount, 1.0),
            Self::East => (amount * grid.east[cell], 1.0),
            Self::North => (amount * grid.north[cell], 1.0),
            Self::Squares => (amount * density, 2.0),
        }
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

impl Places {
    /// Sorts places so that each block of them touches few triangles.
    pub(super) fn by_triangle(&self, mut places: Vec<u32>) -> Vec<u32> {
        places.sort_by_key(|&place| self.positions.triangle[place as usize]);
        places
    }
}

impl IndexModel<'_> {
    pub(super) fn cell_design(
        &self,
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
            self.spec,
            &self.prior,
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
            let certain = self
                .spec
                .is_certain(patch.category, design.rows[patch.rows.start].year as usize);
            for rows in predictors[patch.rows.clone()].chunks(LANES) {
                let jet = |k: usize, variable| {
                    Jet::<N>::variable(lanes(|l| rows[l % rows.len()][k]), variable)
                };
                let both = [jet(0, Variable::First), jet(1, Variable::Second)];
                let log_density = self.spec.link.log_density(both, certain);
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
        let loadings = Loadings::new(self.spec, theta);
        let predictors = |design: &Design| design.predictors(Some(theta), &loadings, effects);
        self.densities_from(predictors, places, slices, monitor)
    }

    fn densities_from(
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
                for cells in order.chunks(BLOCK) {
                    monitor.check()?;
                    let design = self.cell_design(places, cells, slice);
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
            .densities_from(predictors, places, slices, self.monitor)
    }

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
            let mut design = model.cell_design(&grid.places, cells, slice);
            design.attach(model.pattern());
            let logs = model.log_densities::<HESSIAN>(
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
                    log.value().exp(),
                    departure,
                    spreads[row].form(log.gradient()),
                )
            };
            let cells: Vec<_> = logs.iter().enumerate().map(cell).collect();
            for (total, (derived, adjoint)) in TOTALS.iter().zip(&mut sums) {
                let share =
                    |row: usize| total.share(grid, design.rows[row].place as usize, cells[row].0);
                for (row, (_, departure, variance)) in cells.iter().enumerate() {
                    let (share, power) = share(row);
                    derived.value += share;
                    derived.bias += share * power * (departure + 0.5 * power * variance);
                }
                let slopes = design.site_sums(|row| {
                    let (share, power) = share(row);
                    logs[row].gradient().map(|slope| share * power * slope)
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
