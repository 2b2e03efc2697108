//! Small population models of each kind, for tests.

use super::data::{Data, Space};
use super::delay_difference::{self, BevertonHolt, DelayDifference, Fishing, LifeHistory};
use super::growth::Growth;
use super::mortality::Timing;
use super::movement::{Flows, Rates, Scheme};
use super::production::{self, FlatPrior, Production};
use super::quantity::Positive;
use super::selectivity::Selectivity;
use super::size::fleet::{self, CatchRecord, Rate};
use super::size::life::{Class, Life};
use super::size::model::{Recruitment, SizeStructured};
use super::size::process::{Covariance, Process};
use super::spec::Kind;
use super::survey::*;
use super::weights::{WeightLaw, Weights};
use super::Spec;
use crate::laplace::Parameter;
use crate::observation::{Distribution, Generator};
use crate::space::matern::tests::lattice;
use rand::{Rng, SeedableRng};

pub const CELLS: usize = 6;
const YEARS: usize = 5;
pub const CATCH: [f64; YEARS] = [3.0, 4.0, 0.0, 2.0, 5.0];

fn tows(distribution: Distribution, dispersion: Dispersion, encounter: Encounter) -> Tows {
    let rng = &mut Generator::seed_from_u64(6);
    Tows {
        cell: (0..140).map(|i| i % CELLS).collect(),
        year: (0..140).map(|i| [0, 1, 2, 4][i / 35]).collect(),
        category: vec![0; 140],
        amount: (0..140).map(|_| rng.random_range(0..7).into()).collect(),
        swept: vec![0.5; 140],
        distribution,
        dispersion,
        encounter,
        schooling: None,
        availability_sd: None,
        weights: None,
    }
}

/// The first five parameters are shared, and the model's own follow.
fn spec(own: &[f64], tows: Tows, model: Kind) -> Spec {
    let rng = &mut Generator::seed_from_u64(5);
    let starts = [0.2, 0.1, -0.2, 0.4, -0.1].iter().chain(own);
    let area: Vec<f64> = (0..CELLS).map(|_| rng.random_range(0.5..1.5)).collect();
    let data = Data {
        strata: vec![area.clone()],
        area,
        space: Some(Space {
            mesh: lattice(3),
            shape: vec![0, 1, 2],
            sigma_omega: Some(3),
        }),
        n_years: YEARS,
    };
    let survey = Survey {
        catchability: Positive::Prior {
            parameter: 4,
            median: 1.0,
            sd: 0.3,
        },
        catchability_sd: None,
        selectivity: None,
        is_weight: tows.weights.is_none(),
        samples: Samples::Tows(Box::new(tows)),
    };
    let parameter = |&start| Parameter {
        start,
        lower: -9.0,
        upper: 9.0,
        scale: 1.0,
    };
    Spec {
        parameters: starts.map(parameter).collect(),
        data,
        surveys: vec![survey],
        indices: Vec::new(),
        model,
    }
}

pub fn production(growth: Growth, rates: Rates) -> Spec {
    let borders = (1..CELLS).flat_map(|i| [(i - 1, i), (i, i - 1)]);
    let (from, to) = borders.unzip();
    let widths = [[1.0, 0.3, 0.0, 0.0], [0.0, 0.0, 1.0, 0.3]]
        .repeat(CELLS - 1)
        .concat();
    let model = Production {
        growth,
        log_rate: 5,
        log_capacity: 6,
        log_capacity_area: 0.0,
        mu: Some(7),
        initial_depletion: None,
        log_sigma_epsilon: Some(8),
        sigma_year: None,
        flat_in: FlatPrior::LogRate,
        flows: Flows { from, to, widths },
        rates,
        scheme: Scheme::Euler(2),
        start_density: vec![1.7; CELLS * YEARS],
        fleets: vec![production::Fleet {
            catch: CATCH.to_vec(),
            catch_sd: 0.05,
            effort: (0..CELLS * YEARS).map(|i| (i % 4) as f64).collect(),
            start: vec![-2.5; YEARS],
        }],
    };
    spec(
        &[-0.6, 1.9, 1.8, -1.2, -0.3, -0.2, -2.0, -2.5],
        tows(
            Distribution::Gamma,
            Dispersion::Logs(vec![9]),
            Encounter::LogRate(10),
        ),
        Kind::Production(model),
    )
}

fn delay(
    fishing: Fishing,
    stock_recruit: Option<BevertonHolt>,
    (distribution, roots): (Distribution, Vec<usize>),
) -> Spec {
    let life = LifeHistory {
        natural_mortality: 0.3,
        ford_slope: 0.8,
        ford_intercept: 0.2,
        recruit_weight: 0.5,
    };
    let weights = Weights {
        cell: vec![0, 3, 5],
        year: vec![0, 2, 4],
        count: vec![4.0, 1.0, 9.0],
        mean: vec![0.7, 0.6, 0.8],
        variance: vec![0.02, 0.0, 0.01],
        sampling_cv: 0.1,
        extra_cv: 7,
        law: WeightLaw::Normal,
        errors: Vec::new(),
    };
    let model = DelayDifference {
        life,
        stock_recruit,
        log_recruitment: 5,
        sigma_epsilon: Some(6),
        sigma_year: None,
        tails: Default::default(),
        prerecruits: None,
        fleets: vec![delay_difference::Fleet {
            catch: CATCH.to_vec(),
            catch_sd: 0.05,
            fishing,
        }],
    };
    let mut tows = tows(distribution, Dispersion::Roots(roots), Encounter::Certain);
    tows.weights = Some(weights);
    spec(
        &[0.7, 0.4, 0.2, 0.5, 0.3, -2.0, -1.8, -2.3, -1.6, -0.5],
        tows,
        Kind::DelayDifference(model),
    )
}

/// Two sizes, of which the larger is immature or mature; the survey cannot tell which.
fn sized(timing: Timing, covariance: Covariance) -> Spec {
    let class = |size: usize, from: [f64; 3]| Class {
        size,
        category: size,
        natural_mortality: 0.3,
        weight: 0.5 + size as f64,
        spawning: from[2],
        recruits: f64::from(size == 0),
        is_fished: true,
        from: from.to_vec(),
    };
    let record = |cell, amounts: &[f64]| CatchRecord {
        cell,
        is_weight: cell.is_none(),
        amounts: amounts.to_vec(),
        least: 0.3,
        sample_size: None,
    };
    let local = Rate::Local {
        cells: vec![1, 4],
        start: vec![-1.5; 2],
    };
    let shared = Rate::Shared {
        effort: (0..CELLS).map(|cell| (cell % 3) as f64).collect(),
        start: -2.0,
    };
    let none = Rate::Local {
        cells: vec![],
        start: vec![],
    };
    let at_knots = vec![record(Some(1), &[0.4, 0.9]), record(Some(4), &[0.0, 0.7])];
    let (at_size, total) = (vec![record(None, &[1.0, 5.0])], vec![record(None, &[4.0])]);
    let model = SizeStructured {
        life: Life {
            sizes: vec![1.0, 2.0],
            classes: vec![
                class(0, [0.3, 0.0, 0.0]),
                class(1, [0.4, 0.5, 0.0]),
                class(1, [0.3, 0.5, 1.0]),
            ],
            timing,
        },
        recruitment: Recruitment::Fixed(vec![5, 6, 5, 6]),
        log_initial: vec![7, 7],
        process: Some(Process {
            covariance,
            sigma_stage: Some(3),
            sigma_initial: 8,
            start: vec![1.3; 3 * CELLS * YEARS],
        }),
        fleets: vec![fleet::Fleet {
            catch_sd: 0.05,
            selectivity: Selectivity::Logistic {
                size_50: 9,
                log_slope: 10,
            },
            rates: vec![local.clone(), shared.clone(), none, local, shared],
            records: vec![at_knots.clone(), at_size, vec![], at_knots, total],
            log_sigma_fishing: Some(11),
            log_sigma_catch: Some(12),
        }],
    };
    let mut tows = tows(
        Distribution::Gamma,
        Dispersion::Logs(vec![11]),
        Encounter::LogGroupSize(10),
    );
    tows.category = (0..140).map(|tow| tow / CELLS % 2).collect();
    let own = [1.4, 1.2, 1.6, 0.3, 1.2, 0.4, -0.6, -1.2, 0.25, 0.5];
    let mut spec = spec(&own, tows, Kind::SizeStructured(model));
    spec.surveys[0].selectivity = Some(Selectivity::Fixed(vec![0.8, 1.0]));
    spec
}

pub fn specs() -> [Spec; 6] {
    let walk = Fishing::RandomWalk {
        log_sd: 14,
        start: vec![-2.0; 4],
    };
    [
        production(Growth::Gompertz, Rates::Fixed([0.1, 0.2, 0.15, 0.05])),
        production(Growth::Ricker, Rates::Logs([11, 12, 11, 12])),
        delay(
            Fishing::Fixed(vec![10, 11, 12, 13]),
            None,
            (Distribution::Poisson, vec![]),
        ),
        delay(
            walk,
            Some(BevertonHolt {
                steepness: 0.7,
                lag: 2,
            }),
            (Distribution::NegativeBinomial, vec![8, 9]),
        ),
        sized(
            Timing::Continuous,
            Covariance::Ar1 {
                sd: vec![8, 13],
                rho: 14,
            },
        ),
        sized(
            Timing::Pulse,
            Covariance::Factors {
                loadings: vec![vec![13, 14]],
                sd: vec![8, 13],
            },
        ),
    ]
}
