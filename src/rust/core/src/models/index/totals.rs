//! Sums of density over the grid, from which the index, centre of gravity and effective area follow.

use super::densities::BLOCK;
use super::design::Design;
use super::expansion::{involved, Amount, Cell, Expansion};
use super::predict::Fitted;
use super::sites::Adjoint;
use super::spec::{Places, Spec};
use crate::laplace::{Derived, Model, Moments};
use crate::linalg::{dot, Cliques, SparseVector};
use crate::observation::jet::HESSIAN;
use crate::observation::Derivatives;
use crate::terms::Role;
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
    /// For each category; or none, if all are by area.
    #[serde(default)]
    pub expansions: Vec<Expansion>,
    /// Each year's totals are followed by the first year's, so that their ratio has an error.
    #[serde(default)]
    pub with_first_year: bool,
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
    fn weight(self, grid: &Grid, cell: usize) -> f64 {
        match self {
            Self::Index | Self::Squares => 1.0,
            Self::East => grid.east[cell],
            Self::North => grid.north[cell],
        }
    }

    /// A cell's share, and its first two derivatives in whatever the density's are in.
    fn share(self, grid: &Grid, cell: usize, density: [f64; 3]) -> [f64; 3] {
        let [value, slope, curvature] = density;
        let terms = match self {
            Self::Squares => [
                value * value,
                2.0 * value * slope,
                2.0 * (slope * slope + value * curvature),
            ],
            _ => density,
        };
        terms.map(|term| grid.area[cell] * term * self.weight(grid, cell))
    }
}

/// One category's density at some cells in one year. Every category has them in the same order.
struct Densities {
    design: Design,
    logs: Vec<Derivatives<HESSIAN>>,
    /// Each cell's density with its derivatives, and the mean departure and the variance of its log.
    cells: Vec<([f64; 3], f64, f64)>,
}

type Sums = [(Derived, Adjoint); 4];

impl Grid {
    /// What a cell adds to a category's index, given each category's density there.
    pub(super) fn amount(
        &self,
        cell: usize,
        category: usize,
        density: impl Fn(usize) -> f64,
    ) -> f64 {
        if self.expansions.is_empty() {
            return self.area[cell] * density(category);
        }
        let cell = Cell {
            area: self.area[cell],
            density: &|category| Amount {
                value: density(category),
                ..Amount::default()
            },
            covariance: &[],
        };
        cell.amount(&self.expansions, category).value
    }

    /// Each stratum's index for each category and year, from densities in that order.
    pub fn indices(&self, densities: &[f64], n_categories: usize) -> Vec<f64> {
        let (n, mut indices) = (self.area.len(), Vec::new());
        for year in densities.chunks(n * n_categories) {
            for category in 0..n_categories {
                let amount = |&cell: &u32| {
                    self.amount(cell as usize, category, |c| year[c * n + cell as usize])
                };
                indices.extend(
                    self.strata
                        .iter()
                        .map(|cells| cells.iter().map(amount).sum::<f64>()),
                );
            }
        }
        indices
    }

    /// The designs across two categories' predictors, with the pair that each has.
    fn crossings<'a>(
        &'a self,
        spec: &'a Spec,
        cells: &'a [u32],
        [one, other, year]: [u32; 3],
    ) -> impl Iterator<Item = ([usize; 2], Design)> + 'a {
        let may_covary = move |[i, j]: &[u8; 2]| !spec.are_apart() && (i == j || spec.is_coupled());
        let pairs = [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter();
        pairs.filter(may_covary).map(move |pair| {
            let row = |&place: &u32| self.places.row(place, [one, year]).across(other, pair);
            let rows = cells.iter().map(row).collect();
            (
                pair.map(usize::from),
                spec.design(&self.places, rows, Role::Density),
            )
        })
    }

    /// Adds the pairs that the covariance between joined categories needs.
    pub(super) fn cover_expansions(&self, spec: &Spec, cliques: &mut Cliques) {
        let mut pairs = std::collections::BTreeSet::new();
        for joined in (0..self.expansions.len()).map(|c| involved(&self.expansions, c)) {
            for (a, &one) in joined.iter().enumerate() {
                pairs.extend(joined[..a].iter().map(|&other| [one as u32, other as u32]));
            }
        }
        let order = self
            .places
            .by_triangle((0..self.area.len() as u32).collect());
        for [one, other] in pairs {
            for (year, cells) in
                (0..spec.n_years as u32).flat_map(|t| order.chunks(BLOCK).map(move |c| (t, c)))
            {
                for (_, design) in self.crossings(spec, cells, [one, other, year]) {
                    design.add_cliques(cliques);
                }
            }
        }
    }
}

impl Fitted<'_> {
    fn densities(&self, grid: &Grid, cells: &[u32], slice: [u32; 2]) -> Densities {
        let (fitted, spec) = (&self.posterior.fitted, self.model.spec);
        let (mode, loadings) = (&fitted.mode, &fitted.mode.at.loadings);
        let mut design = spec.cell_design(&grid.places, cells, slice);
        design.attach(self.model.pattern());
        let predictors = design.predictors(Some(&mode.theta), loadings, &mode.effects);
        let logs = spec.log_densities::<HESSIAN>(&design, &predictors);
        let shifts = design.predictors(None, loadings, &fitted.shift);
        let spreads = design.row_covariances(loadings, &fitted.covariance, |_, _| ());
        let cell = |(row, log): (usize, &Derivatives<HESSIAN>)| {
            let departure =
                spreads[row].half_trace(&log.hessian()) - dot(&shifts[row], &log.gradient());
            (
                spec.links[slice[0] as usize].density(log.value()),
                departure,
                spreads[row].form(log.gradient()),
            )
        };
        let cells = logs.iter().enumerate().map(cell).collect();
        Densities {
            design,
            logs,
            cells,
        }
    }

    /// Carries each cell's slope in its log density back to the effects and parameters.
    fn add_slopes(&self, own: &Densities, by_log: impl Fn(usize) -> f64 + Sync, to: &mut Adjoint) {
        let mode = &self.posterior.fitted.mode;
        let slopes = own.design.site_sums(|row| {
            let by_log = by_log(row);
            own.logs[row].gradient().map(|slope| by_log * slope)
        });
        (own.design).add_to_all(&slopes, &mode.at.loadings, &mode.effects, to);
    }

    fn add_by_area(&self, grid: &Grid, cells: &[u32], slice: [u32; 2], sums: &mut Sums) {
        let own = self.densities(grid, cells, slice);
        for (total, (derived, adjoint)) in TOTALS.iter().zip(sums) {
            let share = |row: usize| {
                total.share(grid, own.design.rows[row].place as usize, own.cells[row].0)
            };
            for (row, (_, departure, variance)) in own.cells.iter().enumerate() {
                let [value, slope, curvature] = share(row);
                derived.value += value;
                derived.bias += slope * departure + 0.5 * curvature * variance;
            }
            self.add_slopes(&own, |row| share(row)[1], adjoint);
        }
    }

    /// For each cell, the covariance of some categories' log densities.
    fn joint_covariances(&self, grid: &Grid, cells: &[u32], joined: &[Densities]) -> Vec<f64> {
        let (fitted, n) = (&self.posterior.fitted, joined.len());
        let mut all = vec![0.0; cells.len() * n * n];
        for (a, one) in joined.iter().enumerate() {
            for (square, cell) in all.chunks_mut(n * n).zip(&one.cells) {
                square[a * n + a] = cell.2;
            }
            for (b, other) in joined[..a].iter().enumerate() {
                let [own, theirs] = [one, other].map(|both| both.design.rows[0]);
                let pair = [own.category, theirs.category, own.year];
                for ([i, j], mut design) in grid.crossings(self.model.spec, cells, pair) {
                    design.attach(self.model.pattern());
                    let spreads = design.row_covariances(
                        &fitted.mode.at.loadings,
                        &fitted.covariance,
                        |_, _| (),
                    );
                    for (row, square) in all.chunks_mut(n * n).enumerate() {
                        let slopes = one.logs[row].gradient()[i] * other.logs[row].gradient()[j];
                        square[a * n + b] += slopes * spreads[row].0[0][1];
                        square[b * n + a] = square[a * n + b];
                    }
                }
            }
        }
        all
    }

    /// An index that joins categories has no sum of squares.
    fn add_expanded(
        &self,
        grid: &Grid,
        cells: &[u32],
        [category, year]: [u32; 2],
        sums: &mut Sums,
    ) {
        let categories = involved(&grid.expansions, category as usize);
        let of = |&own: &usize| self.densities(grid, cells, [own as u32, year]);
        let joined: Vec<_> = categories.iter().map(of).collect();
        let (n, covariances) = (joined.len(), self.joint_covariances(grid, cells, &joined));
        let place = |row: usize| joined[0].design.rows[row].place as usize;
        let amount = |(row, covariance)| {
            let density = |own: usize| {
                let at = categories.partition_point(|&other| other < own);
                let ([value, slope, curvature], departure, variance) = joined[at].cells[row];
                Amount {
                    value,
                    bias: slope * departure + 0.5 * curvature * variance,
                    slopes: (0..n).map(|k| if k == at { slope } else { 0.0 }).collect(),
                }
            };
            let cell = Cell {
                area: grid.area[place(row)],
                density: &density,
                covariance,
            };
            cell.amount(&grid.expansions, category as usize)
        };
        let amounts: Vec<Amount> = covariances.chunks(n * n).enumerate().map(amount).collect();
        for (total, (derived, adjoint)) in TOTALS[..3].iter().zip(sums) {
            let weight = |row: usize| total.weight(grid, place(row));
            for (row, amount) in amounts.iter().enumerate() {
                derived.value += weight(row) * amount.value;
                derived.bias += weight(row) * amount.bias;
            }
            for (k, own) in joined.iter().enumerate() {
                self.add_slopes(own, |row| weight(row) * amounts[row].slopes[k], adjoint);
            }
        }
    }

    fn slice_totals(&self, grid: &Grid, cells: &[u32], slice: [u32; 2]) -> Result<[Derived; 4]> {
        let mode = &self.posterior.fitted.mode;
        let loadings = &mode.at.loadings;
        let zeros = || Adjoint::zeros(&mode.effects, loadings, &mode.theta);
        let mut sums = TOTALS.map(|_| (Derived::default(), zeros()));
        for cells in cells.chunks(BLOCK) {
            self.monitor.check()?;
            match grid.expansions.get(slice[0] as usize) {
                None | Some(Expansion::Area) => self.add_by_area(grid, cells, slice, &mut sums),
                Some(_) => self.add_expanded(grid, cells, slice, &mut sums),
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
                let years = [year as u32, 0]
                    .into_iter()
                    .take(1 + usize::from(grid.with_first_year));
                let slices =
                    years.flat_map(|year| (0..spec.n_categories as u32).map(move |c| [c, year]));
                let totals = |slice| self.slice_totals(grid, &cells, slice);
                let group: Vec<_> = slices.map(totals).collect::<Result<_>>()?;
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
