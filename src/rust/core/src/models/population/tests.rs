//! Small population models, against differences and closed forms.

use super::data::{Catchability, Space, Tows};
use super::delay_difference::*;
use super::production::{Growth, Production};
use super::*;
use crate::laplace::{testing::check_derivatives, Laplace};
use crate::observation::Generator;
use crate::space::matern::tests::lattice;
use crate::space::movement::{Flows, Rates, Scheme};
use crate::Monitor;
use rand::{Rng, SeedableRng};

const CELLS: usize = 6;
const YEARS: usize = 5;

/// The first five parameters are shared, and the model's own follow.
fn spec(own: &[f64], model: Kind) -> Spec {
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
        catch: vec![3.0, 4.0, 0.0, 2.0, 5.0],
        catch_sd: 0.05,
        catchability: Catchability::Prior {
            parameter: 4,
            median: 1.0,
            sd: 0.3,
        },
        tows: Tows {
            cell: (0..140).map(|i| i % CELLS).collect(),
            year: (0..140).map(|i| [0, 1, 2, 4][i / 35]).collect(),
            amount: (0..140)
                .map(|_| f64::from(rng.random_range(0..7)))
                .collect(),
            swept: vec![0.5; 140],
        },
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
        model,
    }
}

fn production(growth: Growth, rates: Rates) -> Spec {
    let borders = (1..CELLS).flat_map(|i| [(i - 1, i), (i, i - 1)]);
    let (from, to) = borders.unzip();
    let widths = [[1.0, 0.3, 0.0, 0.0], [0.0, 0.0, 1.0, 0.3]]
        .repeat(CELLS - 1)
        .concat();
    let model = Production {
        growth,
        log_rate: 5,
        log_capacity: 6,
        mu: 7,
        log_sigma_epsilon: 8,
        log_cv: 9,
        log_encounter_rate: 10,
        flows: Flows { from, to, widths },
        rates,
        scheme: Scheme::Euler(2),
        effort: (0..CELLS * YEARS).map(|i| (i % 4) as f64).collect(),
        start_density: vec![1.7; CELLS * YEARS],
        start_fishing: vec![-2.5; YEARS],
    };
    spec(
        &[-0.6, 1.9, 1.8, -1.2, -0.3, -0.2, -2.0, -2.5],
        Kind::Production(model),
    )
}

fn delay(
    fishing: Fishing,
    stock_recruit: Option<BevertonHolt>,
    dispersion: Option<[usize; 2]>,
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
    };
    let model = DelayDifference {
        life,
        stock_recruit,
        log_recruitment: 5,
        sigma_epsilon: 6,
        fishing,
        dispersion,
        weights,
    };
    spec(
        &[0.7, 0.4, 0.2, 0.5, 0.3, -2.0, -1.8, -2.3, -1.6, -0.5],
        Kind::DelayDifference(model),
    )
}

/// Two sizes, of which the larger is immature or mature; the survey cannot tell which.
fn sized(timing: size::Timing, covariance: size::Covariance) -> Spec {
    use size::*;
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
        fishery: Fishery {
            selectivity: Selectivity::Logistic {
                size_50: 9,
                log_slope: 10,
            },
            rates: vec![local.clone(), shared.clone(), none, local, shared],
            records: vec![at_knots.clone(), at_size, vec![], at_knots, total],
            log_sigma_fishing: Some(11),
            log_sigma_catch: Some(12),
        },
        survey: Survey {
            selectivity: Selectivity::Fixed(vec![0.8, 1.0]),
            is_weight: true,
            distribution: crate::observation::Distribution::Gamma,
            is_certain: false,
            category: (0..140).map(|tow| tow / CELLS % 2).collect(),
            log_dispersion: Some(11),
            log_group_size: Some(10),
            yearly: vec![],
        },
    };
    let own = [1.4, 1.2, 1.6, 0.3, 1.2, 0.4, -0.6, -1.2, 0.25, 0.5];
    spec(&own, Kind::SizeStructured(Box::new(model)))
}

fn specs() -> [Spec; 6] {
    let walk = Fishing::RandomWalk {
        log_sd: 14,
        start: vec![-2.0; 4],
    };
    [
        production(Growth::Gompertz, Rates::Fixed([0.1, 0.2, 0.15, 0.05])),
        production(Growth::Ricker, Rates::Logs([11, 12, 11, 12])),
        delay(Fishing::Fixed(vec![10, 11, 12, 13]), None, None),
        delay(
            walk,
            Some(BevertonHolt {
                steepness: 0.7,
                lag: 2,
            }),
            Some([8, 9]),
        ),
        sized(
            size::Timing::Continuous,
            size::Covariance::Ar1 {
                sd: vec![8, 13],
                rho: 14,
            },
        ),
        sized(
            size::Timing::Pulse,
            size::Covariance::Factors {
                loadings: vec![vec![13, 14]],
                sd: vec![8, 13],
            },
        ),
    ]
}

#[test]
fn derivatives_agree_with_differences() {
    specs()
        .iter()
        .for_each(|spec| check_derivatives(&spec.build().unwrap()));
}

fn fishery(spec: &Spec) -> Fishery {
    let (model, monitor) = (spec.build().unwrap(), &Monitor::default());
    let theta: Vec<f64> = spec
        .parameters
        .iter()
        .map(|parameter| parameter.start)
        .collect();
    let effects = Laplace::new(&model, monitor)
        .evaluate(&theta, None)
        .unwrap()
        .mode
        .effects;
    let names = ["productivity", "state"].map(String::from);
    let [productivity, state] = model
        .graph
        .values((&theta, &effects), &names, monitor)
        .unwrap()
        .try_into()
        .unwrap();
    Fishery {
        stocks: vec![Stock {
            theta,
            productivity,
            state,
        }],
        effort: vec![1.0; CELLS],
    }
}

#[test]
fn a_projection_takes_the_catch_that_it_is_given() {
    for spec in specs() {
        let caught = |wanted: f64| {
            let years = spec.advance(
                &fishery(&spec),
                &Target::Catch(vec![wanted]),
                None,
                &Monitor::default(),
            );
            crate::linalg::dot(&spec.data.area, &years.unwrap()[0].catch)
        };
        assert!((caught(2.5) - 2.5).abs() < 1e-9);
        assert_eq!(caught(0.0), 0.0);
        assert!(caught(1e9) < crate::linalg::dot(&spec.data.area, &fishery(&spec).stocks[0].state));
    }
}

#[test]
fn gompertz_yield_is_greatest_where_its_closed_form_says() {
    let spec = production(Growth::Gompertz, Rates::Fixed([0.0; 4]));
    let found = spec.each_stock(&fishery(&spec), &Monitor::default(), |_, stock| {
        stock.maximum_yield(5.0)
    });
    // Yield is proportional to (1 − exp(−F)) · exp(−F (1 − β) / β), which peaks at F = −log(1 − β).
    let beta = (-0.6f64).exp();
    assert!((found.unwrap()[0].scale + (1.0 - beta).ln()).abs() < 1e-3);
}
