//! Routines for the index model.

use crate::bridge::{routines, Columns};
use crate::request::Draws;
use fishfield_core::laplace::{Control, Costs, Estimate, Moments};
use fishfield_core::models::index::spec::{Places, Sample};
use fishfield_core::models::index::{Coverage, Edges, Effects, Fitted, Grid, IndexModel, Spec};
use fishfield_core::observation::{generators, Residuals};
use fishfield_core::{Monitor, Result};
use serde::Deserialize;

type Request<T> = crate::request::Request<Spec, T>;

#[derive(Deserialize)]
struct Slices {
    places: Places,
    /// A category and a year, for each slice in turn.
    slices: Vec<u32>,
}

#[derive(Deserialize)]
struct DrawnGrid {
    grid: Grid,
    slices: Vec<u32>,
    keeps_density: bool,
}

#[derive(Deserialize)]
struct DrawnEdges {
    edges: Edges,
    slices: Vec<u32>,
}

#[derive(Deserialize)]
struct Chosen {
    parameters: Vec<usize>,
    effects: Vec<usize>,
}

impl<T> Request<T> {
    fn with_fitted<R>(
        &self,
        coverage: Coverage,
        monitor: &Monitor,
        work: impl FnOnce(&Fitted) -> Result<R>,
    ) -> Result<R> {
        let model = IndexModel::new(&self.spec, coverage)?;
        let fitted = Fitted::new(&model, self.values(), &self.covariance, monitor)?;
        work(&fitted)
    }
}

fn pairs(slices: &[u32]) -> Vec<[u32; 2]> {
    slices
        .chunks_exact(2)
        .map(|pair| [pair[0], pair[1]])
        .collect()
}

fn index_fit(request: Request<Control>, monitor: &Monitor) -> Result<Estimate> {
    let model = IndexModel::new(&request.spec, Coverage::Fitted)?;
    request.laplace(&model, monitor).optimise(request.ask)
}

fn index_objective(request: Request<()>, monitor: &Monitor) -> Result<Columns> {
    request.objective(&IndexModel::new(&request.spec, Coverage::Fitted)?, monitor)
}

fn index_costs(request: Request<()>, monitor: &Monitor) -> Result<Costs> {
    request.costs(&IndexModel::new(&request.spec, Coverage::Fitted)?, monitor)
}

fn index_totals(request: Request<Grid>, monitor: &Monitor) -> Result<Vec<Moments>> {
    let coverage = Coverage::Totals(&request.ask);
    request.with_fitted(coverage, monitor, |fitted| fitted.totals(&request.ask))
}

/// Densities alone, which need no factorisation.
fn index_densities(request: Request<Slices>, monitor: &Monitor) -> Result<Columns> {
    let ask = &request.ask;
    Ok(Columns(vec![request.spec.densities(
        request.values(),
        &ask.places,
        &pairs(&ask.slices),
        monitor,
    )?]))
}

fn index_predict_slices(request: Request<Slices>, monitor: &Monitor) -> Result<Columns> {
    let ask = &request.ask;
    let found = request.with_fitted(Coverage::Grid(&ask.places), monitor, |fitted| {
        fitted.predict_slices(&ask.places, &pairs(&ask.slices))
    })?;
    Ok(Columns(vec![found.log_density, found.se_log]))
}

fn index_predict_sample(request: Request<Sample>, monitor: &Monitor) -> Result<Columns> {
    let (sample, coverage) = (&request.ask, Coverage::Sample(&request.ask));
    let found = request.with_fitted(coverage, monitor, |fitted| fitted.predict_sample(sample))?;
    Ok(Columns(vec![found.log_density, found.se_log]))
}

/// The joint covariance within each set of parameters and effects.
fn index_covariance(request: Request<Vec<Chosen>>, monitor: &Monitor) -> Result<Columns> {
    request.with_fitted(Coverage::Fitted, monitor, |fitted| {
        let within = |set: &Chosen| {
            monitor.check()?;
            Ok(fitted
                .posterior
                .covariance_of(&set.parameters, &set.effects))
        };
        request
            .ask
            .iter()
            .map(within)
            .collect::<Result<_>>()
            .map(Columns)
    })
}

/// The request says whether the random effects are taken at their mode.
fn index_log_scores(request: Request<bool>, monitor: &Monitor) -> Result<Vec<f64>> {
    request.with_fitted(Coverage::Everywhere, monitor, |fitted| {
        fitted.log_scores(request.ask)
    })
}

fn index_residuals(request: Request<u32>, monitor: &Monitor) -> Result<Residuals> {
    request.with_fitted(Coverage::Everywhere, monitor, |fitted| {
        Ok(fitted.residuals(&mut generators(request.ask, 1)[0]))
    })
}

fn index_simulate(request: Request<Draws<Effects>>, monitor: &Monitor) -> Result<Columns> {
    let (model, ask) = (
        IndexModel::new(&request.spec, Coverage::Fitted)?,
        &request.ask,
    );
    model
        .simulate(
            request.values(),
            ask.of,
            generators(ask.seed, ask.count),
            monitor,
        )
        .map(Columns)
}

/// Parameters, effects, the index and perhaps the densities, for each draw in turn.
fn index_draws(request: Request<Draws<DrawnGrid>>, monitor: &Monitor) -> Result<Columns> {
    let (ask, grid) = (&request.ask, &request.ask.of.grid);
    request.with_fitted(Coverage::Everywhere, monitor, |fitted| {
        let mut columns = Vec::new();
        for (index, mut rng) in generators(ask.seed, ask.count).into_iter().enumerate() {
            monitor.report(format!("draw {} of {}", index + 1, ask.count));
            let (theta, effects) = fitted.posterior.draw(&mut rng);
            let slices = pairs(&ask.of.slices);
            let densities = fitted.drawn_densities((&theta, &effects), &grid.places, &slices)?;
            let index = grid.indices(&densities, request.spec.n_categories);
            columns.extend([
                theta,
                effects,
                index,
                if ask.of.keeps_density {
                    densities
                } else {
                    vec![]
                },
            ]);
        }
        Ok(Columns(columns))
    })
}

/// For each slice: its edges at the estimates, and then at each draw.
fn index_edges(request: Request<Draws<DrawnEdges>>, monitor: &Monitor) -> Result<Columns> {
    let ask = &request.ask;
    // With the pattern of `index_draws`, one seed gives the same draws.
    request.with_fitted(Coverage::Everywhere, monitor, |fitted| {
        let mode = &fitted.posterior.fitted.mode;
        let mut draws = vec![(mode.theta.clone(), mode.effects.clone())];
        let generators = generators(ask.seed, ask.count).into_iter();
        draws.extend(generators.map(|mut rng| fitted.posterior.draw(&mut rng)));
        let slices = pairs(&ask.of.slices);
        let of_slice = |(index, &slice): (usize, _)| {
            monitor.report(format!("range edges: {} of {}", index + 1, slices.len()));
            fitted.edges(&ask.of.edges, &draws, slice)
        };
        slices
            .iter()
            .enumerate()
            .map(of_slice)
            .collect::<Result<_>>()
            .map(Columns)
    })
}

routines!(index: index_fit, index_objective, index_costs, index_totals, index_densities,
    index_predict_slices, index_predict_sample, index_log_scores, index_residuals, index_simulate,
    index_draws, index_edges, index_covariance);
