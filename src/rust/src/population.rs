//! Routines for the population models.

use crate::bridge::{routines, Columns};
use crate::request::Draws;
use fishfield_core::dynamics::{Arithmetic, Fitted, GraphModel, Source};
use fishfield_core::laplace::{Control, Costs, Estimate, Moments};
use fishfield_core::models::population::{Fishery, Noise, Spec, Stock, Target, Total, Year};
use fishfield_core::observation::{generators, Generator, Residuals};
use fishfield_core::{Monitor, Result};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

type Request<T> = crate::request::Request<Spec, T>;

/// R sends a list, because the binding cannot read a character vector.
type Names = Vec<String>;

#[derive(Deserialize)]
struct Entries {
    names: Names,
    /// Which of their values, from zero.
    entries: Vec<usize>,
}

#[derive(Deserialize)]
struct Advance {
    fishery: Fishery,
    target: Target,
    /// Absent for no process error.
    seed: Option<u32>,
}

/// A year of a simulated stock, whose chance events are given.
#[derive(Deserialize)]
struct Step {
    spec: Spec,
    stock: Stock,
    /// The fishing mortality for each cell and then fleet.
    fishing: Vec<f64>,
    noise: Noise,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Steady {
    Scales(Vec<f64>),
    /// The greatest yield, up to this mean fishing mortality.
    Maximum(f64),
    /// What leaves a share of a total's unfished value, up to the same limit.
    Leaving {
        total: Total,
        share: f64,
        most: f64,
    },
}

#[derive(Deserialize)]
struct Equilibria {
    fishery: Fishery,
    at: Steady,
}

/// The negative log-likelihood of each kind of data, given the effects.
#[derive(Serialize)]
struct DataLosses {
    /// Those of tows, and then the series without.
    surveys: Vec<f64>,
    /// For each survey too, with zero where it has none.
    mean_weights: Vec<f64>,
    fishery: f64,
}

/// For each parameter, the negative log density of its priors.
#[derive(Serialize)]
struct PriorLosses {
    value: Vec<f64>,
    slope: Vec<f64>,
    curvature: Vec<f64>,
}

#[derive(Deserialize)]
struct Sensitivities {
    stock: Stock,
    effort: Vec<f64>,
    scales: Vec<f64>,
    totals: Vec<Total>,
}

#[derive(Deserialize)]
struct Outputs {
    names: Names,
    /// Two more outputs, each given by its slopes in the parameters and then in `productivity`.
    biomass_msy: Vec<Vec<f64>>,
    fishing_msy: Vec<Vec<f64>>,
}

fn with_fitted<T, R>(
    request: &Request<T>,
    monitor: &Monitor,
    work: impl FnOnce(&Fitted) -> Result<R>,
) -> Result<R> {
    let model = request.spec.build()?;
    let fitted = Fitted::new(&model, request.values(), &request.covariance, monitor)?;
    work(&fitted)
}

/// The scale, catch densities and state of each year in turn.
fn year_columns(years: impl IntoIterator<Item = Year>) -> Columns {
    Columns(
        years
            .into_iter()
            .flat_map(|year| [vec![year.scale], year.catch, year.state])
            .collect(),
    )
}

fn population_fit(request: Request<Control>, monitor: &Monitor) -> Result<Estimate> {
    let model = request.spec.build_for_fitting()?;
    request.laplace(&model, monitor).optimise(request.ask)
}

fn population_objective(request: Request<()>, monitor: &Monitor) -> Result<Columns> {
    request.objective(&request.spec.build_for_fitting()?, monitor)
}

fn population_losses(request: Request<()>, monitor: &Monitor) -> Result<DataLosses> {
    let graph = request.spec.graph()?;
    let sums = graph.losses_by_source(request.values(), monitor)?;
    let of = |source| sums.get(&source).copied().unwrap_or(0.0);
    let surveys = || 0..request.spec.surveys.len();
    let indices = (0..request.spec.indices.len()).map(Source::Index);
    let n_all = surveys().len() + indices.len();
    Ok(DataLosses {
        surveys: (surveys().map(Source::Survey).chain(indices))
            .map(of)
            .collect(),
        mean_weights: (0..n_all).map(Source::MeanWeights).map(of).collect(),
        fishery: of(Source::Fishery),
    })
}

/// Of the model's own priors and the request's together.
fn population_priors(request: Request<()>, _: &Monitor) -> Result<PriorLosses> {
    let (graph, theta) = (request.spec.graph()?, &request.theta);
    let given = (request.priors.iter()).map(|prior| (prior.parameter, prior.loss(theta)));
    let mut sums = [(); 3].map(|_| vec![0.0; theta.len()]);
    for (parameter, terms) in graph.prior_losses(theta).chain(given) {
        for (sum, term) in sums.iter_mut().zip(terms) {
            sum[parameter] += term;
        }
    }
    let [value, slope, curvature] = sums;
    Ok(PriorLosses {
        value,
        slope,
        curvature,
    })
}

fn population_costs(request: Request<()>, monitor: &Monitor) -> Result<Costs> {
    request.costs(&request.spec.build_for_fitting()?, monitor)
}

fn population_values(request: Request<Names>, monitor: &Monitor) -> Result<Columns> {
    request
        .spec
        .graph()?
        .values(request.values(), &request.ask, monitor)
        .map(Columns)
}

/// The value, bias, conditional covariance and covariance of the distinct nodes of all the named
/// outputs, and then each output's places among those.
fn population_moments(request: Request<Outputs>, monitor: &Monitor) -> Result<Columns> {
    let (mut graph, ask, names) = (request.spec.graph()?, &request.ask, &request.ask.names);
    let mut inputs: Vec<_> = (0..request.theta.len())
        .map(|j| graph.parameter(j))
        .collect();
    inputs.extend(graph.outputs(&["productivity".into()])?);
    for (name, strata) in [
        ("biomass_msy", &ask.biomass_msy),
        ("fishing_msy", &ask.fishing_msy),
    ] {
        for slopes in strata {
            let node = graph.linear(0.0, slopes.iter().copied().zip(inputs.iter().copied()));
            graph.output(name, [node]);
        }
    }
    let model = GraphModel::new(graph, request.spec.parameters.clone())?;
    let mut nodes = model.graph.outputs(names)?;
    nodes.sort_unstable();
    nodes.dedup();
    let Moments {
        value,
        bias,
        conditional,
        covariance,
    } = Fitted::new(&model, request.values(), &request.covariance, monitor)?.moments(&nodes)?;
    let mut columns = vec![value, bias, conditional, covariance];
    for name in names.chunks(1) {
        let place = |node| nodes.partition_point(|&other| other < node) as f64;
        columns.push(model.graph.outputs(name)?.into_iter().map(place).collect());
    }
    Ok(Columns(columns))
}

fn population_errors(request: Request<Entries>, monitor: &Monitor) -> Result<Vec<f64>> {
    with_fitted(&request, monitor, |fitted| {
        let nodes = fitted.model.graph.outputs(&request.ask.names)?;
        fitted.errors(
            &request
                .ask
                .entries
                .iter()
                .map(|&entry| nodes[entry])
                .collect::<Vec<_>>(),
        )
    })
}

/// The parameters and then each named output, for each draw in turn.
fn population_draws(request: Request<Draws<Names>>, monitor: &Monitor) -> Result<Columns> {
    let ask = &request.ask;
    with_fitted(&request, monitor, |fitted| {
        let draw = |mut rng: Generator| {
            let (theta, effects) = fitted
                .posterior
                .draw_within(&request.spec.parameters, &mut rng)?;
            let outputs = fitted
                .model
                .graph
                .values((&theta, &effects), &ask.of, monitor)?;
            Ok([vec![theta], outputs].concat())
        };
        let draws: Vec<_> = generators(ask.seed, ask.count)
            .into_par_iter()
            .map(draw)
            .collect::<Result<_>>()?;
        Ok(Columns(draws.concat()))
    })
}

fn population_residuals(request: Request<u32>, monitor: &Monitor) -> Result<Residuals> {
    with_fitted(&request, monitor, |fitted| {
        fitted.residuals(&mut generators(request.ask, 1)[0])
    })
}

fn population_simulate(request: Request<Draws<()>>, monitor: &Monitor) -> Result<Columns> {
    let generators = generators(request.ask.seed, request.ask.count);
    request
        .spec
        .graph()?
        .simulate(request.values(), generators, monitor)
        .map(Columns)
}

/// Matérn fields of unit variance at the mesh's vertices.
fn population_fields(request: Request<Draws<()>>, monitor: &Monitor) -> Result<Columns> {
    let field = request.spec.fields(monitor)?;
    generators(request.ask.seed, request.ask.count)
        .into_iter()
        .map(|mut rng| field(&request.theta, &mut rng))
        .collect::<Result<_>>()
        .map(Columns)
}

fn population_advance(request: Request<Advance>, monitor: &Monitor) -> Result<Columns> {
    let Advance {
        fishery,
        target,
        seed,
    } = &request.ask;
    let generators = seed.map(|seed| generators(seed, fishery.stocks.len()));
    request
        .spec
        .advance(fishery, target, generators.as_deref(), monitor)
        .map(year_columns)
}

fn population_step(step: Step, _: &Monitor) -> Result<Columns> {
    let forecast = step.spec.forecast(&step.stock, &step.fishing)?;
    Ok(year_columns([forecast.year(1.0, Some(&step.noise))]))
}

/// For each stock in turn, a steady year at each rate asked for.
fn population_equilibria(request: Request<Equilibria>, monitor: &Monitor) -> Result<Columns> {
    let found =
        request
            .spec
            .each_stock(&request.ask.fishery, monitor, |_, stock| {
                match &request.ask.at {
                    Steady::Scales(scales) => Ok(scales
                        .iter()
                        .map(|&scale| stock.steady_year(scale))
                        .collect()),
                    Steady::Maximum(most) => Ok(vec![stock.maximum_yield(*most)?]),
                    Steady::Leaving { total, share, most } => {
                        Ok(vec![stock.leaving(total, *share, *most)?])
                    }
                }
            })?;
    Ok(year_columns(found.into_iter().flatten()))
}

/// For each scale in turn, and each total: its steady value, and then its slopes.
fn population_sensitivities(request: Request<Sensitivities>, monitor: &Monitor) -> Result<Columns> {
    let ask = &request.ask;
    let at = |&scale: &f64| {
        (request.spec).sensitivities(&ask.stock, &ask.effort, scale, &ask.totals, monitor)
    };
    let found: Vec<_> = ask.scales.par_iter().map(at).collect::<Result<_>>()?;
    Ok(Columns(found.concat()))
}

routines!(population: population_fit, population_objective, population_costs, population_values, population_moments,
    population_losses, population_priors,
    population_errors, population_draws, population_residuals, population_simulate,
    population_fields, population_advance, population_step, population_equilibria,
    population_sensitivities);
