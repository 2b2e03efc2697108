//! Routines for posterior draws, and for the criteria that choose among index models.

use crate::bridge::{routines, Columns};
use crate::request::{Draws, Request};
use fishfield_core::laplace::{Chain, Model};
use fishfield_core::models::index::{self, Coverage, Criteria, Fitted, Grid, IndexModel};
use fishfield_core::models::population;
use fishfield_core::observation::generators;
use fishfield_core::{Error, Monitor, Result};
use rayon::prelude::*;
use serde::Deserialize;

/// Draws whose maps are held at once, where only their totals are wanted.
const DRAWS_AT_ONCE: usize = 128;

#[derive(Deserialize)]
struct Chains {
    chains: usize,
}

#[derive(Deserialize)]
struct Maps {
    count: usize,
    grid: Grid,
    /// A category and a year, for each slice in turn.
    slices: Vec<u32>,
}

#[derive(Deserialize)]
struct Outputs {
    count: usize,
    names: Vec<String>,
}

/// `count` draws of one value, then of the next.
#[derive(Deserialize)]
struct Samples {
    values: Vec<f64>,
    count: usize,
    probabilities: Vec<f64>,
}

impl Maps {
    fn slices(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        self.slices.chunks_exact(2).map(|pair| [pair[0], pair[1]])
    }
}

/// The draws of a request whose parameters and effects hold `count`, one after another.
fn each_draw<S, T>(request: &Request<S, T>, count: usize) -> Vec<(&[f64], &[f64])> {
    fn part(values: &[f64], draw: usize, count: usize) -> &[f64] {
        &values[draw * (values.len() / count)..][..values.len() / count]
    }
    let of_draw = |draw| {
        (
            part(&request.theta, draw, count),
            part(&request.effects, draw, count),
        )
    };
    (0..count).map(of_draw).collect()
}

/// The parameters, effects and chance of acceptance of every draw, a chain after a chain.
fn sample<S: Sync>(
    request: &Request<S, Draws<Chains>>,
    model: &impl Model,
    monitor: &Monitor,
) -> Result<Columns> {
    let (ask, laplace) = (&request.ask, request.laplace(model, monitor));
    let root = &request.covariance.root;
    let chains: Vec<Chain> = generators(ask.seed, ask.of.chains)
        .into_par_iter()
        .map(|mut rng| laplace.sample(request.values(), root, ask.count, &mut rng))
        .collect::<Result<_>>()?;
    let mut columns = vec![Vec::new(); 3];
    for chain in chains {
        let parts = [chain.theta, chain.effects, chain.acceptance];
        for (column, part) in columns.iter_mut().zip(parts) {
            column.extend(part);
        }
    }
    Ok(Columns(columns))
}

fn index_sample(
    request: Request<index::Spec, Draws<Chains>>,
    monitor: &Monitor,
) -> Result<Columns> {
    let model = IndexModel::new(&request.spec, Coverage::Fitted)?;
    sample(&request, &model, monitor)
}

fn population_sample(
    request: Request<population::Spec, Draws<Chains>>,
    monitor: &Monitor,
) -> Result<Columns> {
    sample(&request, &request.spec.build()?, monitor)
}

/// For each slice, the amount in each cell, with the draw varying fastest.
fn index_drawn_maps(request: Request<index::Spec, Maps>, monitor: &Monitor) -> Result<Columns> {
    let (spec, ask) = (&request.spec, &request.ask);
    let draws = each_draw(&request, ask.count);
    let of_slice = |slice| {
        let maps = &spec.drawn_amounts(&draws, &ask.grid, slice, monitor)?;
        let mut values = Vec::with_capacity(ask.grid.area.len() * ask.count);
        for cell in 0..ask.grid.area.len() {
            values.extend(maps.iter().map(|map| map[cell]));
        }
        Ok(values)
    };
    ask.slices()
        .map(of_slice)
        .collect::<Result<_>>()
        .map(Columns)
}

/// For each slice, each draw's totals, with the stratum varying fastest.
fn index_drawn_totals(request: Request<index::Spec, Maps>, monitor: &Monitor) -> Result<Columns> {
    let (spec, ask) = (&request.spec, &request.ask);
    let draws = each_draw(&request, ask.count);
    let of_slice = |slice| {
        let mut totals = Vec::new();
        for draws in draws.chunks(DRAWS_AT_ONCE) {
            for map in spec.drawn_amounts(draws, &ask.grid, slice, monitor)? {
                let total = |cells: &Vec<u32>| cells.iter().map(|&c| map[c as usize]).sum::<f64>();
                totals.extend(ask.grid.strata.iter().map(total));
            }
        }
        Ok(totals)
    };
    ask.slices()
        .map(of_slice)
        .collect::<Result<_>>()
        .map(Columns)
}

/// For each draw, the named outputs one after another.
fn population_drawn_values(
    request: Request<population::Spec, Outputs>,
    monitor: &Monitor,
) -> Result<Columns> {
    let (model, ask) = (request.spec.build()?, &request.ask);
    each_draw(&request, ask.count)
        .into_par_iter()
        .map(|draw| Ok(model.graph.values(draw, &ask.names, monitor)?.concat()))
        .collect::<Result<_>>()
        .map(Columns)
}

/// Each tow's log likelihood at the mean, on average, and when left out.
fn index_criteria(request: Request<index::Spec, ()>, monitor: &Monitor) -> Result<Columns> {
    let model = IndexModel::new(&request.spec, Coverage::Fitted)?;
    let rows = Fitted::new(&model, request.values(), &request.covariance, monitor)?.criteria()?;
    let column = |value: fn(&Criteria) -> f64| rows.iter().map(value).collect();
    Ok(Columns(vec![
        column(|row| row.at_mean),
        column(|row| row.mean),
        column(|row| row.left_out),
    ]))
}

/// The mean, standard deviation and quantiles of each value in turn. The quantiles are R's type 6,
/// between which a further draw falls with the stated chance however few the draws are.
fn summarise_samples(mut samples: Samples, _: &Monitor) -> Result<Columns> {
    let (n, probabilities) = (samples.count, &samples.probabilities);
    if n < 2 {
        return Err(Error::Input("A summary needs two draws or more.".into()));
    }
    let summary = |draws: &mut [f64]| {
        let mean = draws.iter().sum::<f64>() / n as f64;
        let squares: f64 = draws.iter().map(|x| (x - mean).powi(2)).sum();
        let mut found = vec![mean, (squares / (n - 1) as f64).sqrt()];
        for probability in probabilities {
            let place = (probability * (n + 1) as f64 - 1.0).clamp(0.0, (n - 1) as f64);
            let (_, below, rest) = draws.select_nth_unstable_by(place as usize, f64::total_cmp);
            let above = rest.iter().copied().reduce(f64::min).unwrap_or(*below);
            found.push(*below + place.fract() * (above - *below));
        }
        found
    };
    let each = samples.values.par_chunks_exact_mut(n);
    Ok(Columns(vec![each.flat_map_iter(summary).collect()]))
}

routines!(posterior: index_sample, population_sample, index_drawn_maps, index_drawn_totals,
    population_drawn_values, index_criteria, summarise_samples);
