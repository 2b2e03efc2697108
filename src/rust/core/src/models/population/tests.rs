//! Small population models, against differences and closed forms.

use super::data::{Data, Space};
use super::delay_difference::{self, BevertonHolt, DelayDifference, Fishing, LifeHistory};
use super::mortality::{Mortality, Timing};
use super::movement::{Flows, Rates, Scheme};
use super::production::{self, Growth, Production};
use super::selectivity::Selectivity;
use super::size::fleet::{self, CatchRecord, Rate};
use super::size::life::{Class, Life};
use super::size::model::{Recruitment, SizeStructured};
use super::size::process::{Covariance, Process};
use super::spec::Kind;
use super::survey::*;
use super::*;
use crate::dynamics::Plain;
use crate::laplace::{testing::check_derivatives, Laplace, Parameter};
use crate::linalg::dot;
use crate::observation::{Distribution, Generator};
use crate::space::matern::tests::lattice;
use crate::Monitor;
use rand::{Rng, SeedableRng};

const CELLS: usize = 6;
const YEARS: usize = 5;
const CATCH: [f64; YEARS] = [3.0, 4.0, 0.0, 2.0, 5.0];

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
        catchability: Catchability::Prior {
            parameter: 4,
            median: 1.0,
            sd: 0.3,
        },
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
    };
    let model = DelayDifference {
        life,
        stock_recruit,
        log_recruitment: 5,
        sigma_epsilon: 6,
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

fn specs() -> [Spec; 6] {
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

#[test]
fn derivatives_agree_with_differences() {
    specs()
        .iter()
        .for_each(|spec| check_derivatives(&spec.build().unwrap()));
}

/// The survey's tows as two surveys, cut after this many.
fn split(survey: &Survey, cut: usize) -> Vec<Survey> {
    let part = |rows: std::ops::Range<usize>| {
        let mut survey = survey.clone();
        let Samples::Tows(tows) = &mut survey.samples else {
            unreachable!()
        };
        for column in [&mut tows.cell, &mut tows.year, &mut tows.category] {
            *column = column[rows.clone()].to_vec();
        }
        for column in [&mut tows.amount, &mut tows.swept] {
            *column = column[rows.clone()].to_vec();
        }
        tows.weights.take_if(|_| rows.start > 0);
        survey
    };
    vec![part(0..cut), part(cut..140)]
}

fn starts(spec: &Spec) -> Vec<f64> {
    spec.parameters.iter().map(|own| own.start).collect()
}

#[test]
fn two_surveys_that_split_the_tows_of_one_are_that_survey() {
    let monitor = &Monitor::default();
    let answers = |spec: &Spec| {
        let (model, theta) = (spec.build().unwrap(), starts(spec));
        let found = Laplace::new(&model, monitor)
            .evaluate(&theta, None)
            .unwrap();
        let generators = vec![Generator::seed_from_u64(1)];
        let catches = (model.graph).simulate((&theta, &found.mode.effects), generators, monitor);
        [
            vec![found.objective],
            found.gradient,
            catches.unwrap().concat(),
        ]
        .concat()
    };
    for mut spec in specs() {
        let one = answers(&spec);
        spec.surveys = split(&spec.surveys[0], 50);
        let two = answers(&spec);
        assert_eq!(one.len(), two.len());
        assert!(one.iter().zip(two).all(|(a, b)| (a - b).abs() < 1e-7));
    }
}

/// A yearly series of a stock with this many categories.
fn series(n_categories: usize) -> Survey {
    let mean = |year: usize| YearlyMean {
        year,
        density: vec![3.0 + year as f64; n_categories],
        sd: 0.2,
        sample_size: 10.0,
    };
    Survey {
        catchability: Catchability::Fixed(0.8),
        selectivity: None,
        is_weight: true,
        samples: Samples::Series(vec![mean(1), mean(3)]),
    }
}

#[test]
fn a_series_is_lognormal_around_the_mean_density() {
    use crate::laplace::Model;
    let monitor = &Monitor::default();
    for mut spec in specs().into_iter().take(4) {
        let (model, theta) = (spec.build().unwrap(), starts(&spec));
        let (effects, names) = (model.starting_effects(), ["biomass".into()]);
        let biomass = model.graph.values((&theta, &effects), &names, monitor);
        let (biomass, area) = (
            biomass.unwrap().concat(),
            spec.data.area.iter().sum::<f64>(),
        );
        let loss = |year: usize| {
            let (seen, mean) = (3.0 + year as f64, 0.8 * biomass[year] / area);
            let law = statrs::distribution::LogNormal::new(mean.ln() - 0.02, 0.2).unwrap();
            -statrs::distribution::Continuous::ln_pdf(&law, seen)
        };
        spec.surveys.push(series(1));
        let [without, with] = [model, spec.build().unwrap()].map(|model| {
            model
                .joint(&model.point(&theta, monitor).unwrap(), &effects)
                .0
        });
        assert!((with - without - loss(1) - loss(3)).abs() < 1e-9);
    }
}

#[test]
fn derivatives_agree_with_differences_for_several_surveys_and_fleets() {
    for mut spec in specs() {
        spec.surveys = split(&spec.surveys[0], 50);
        let second = &mut spec.surveys[1];
        second.catchability = Catchability::Fixed(0.7);
        if let Samples::Tows(tows) = &mut second.samples {
            (tows.distribution, tows.encounter) = (Distribution::Lognormal, Encounter::Singly);
            tows.dispersion = Dispersion::Logs(vec![0]);
        }
        let catch = vec![1.0, 0.0, 0.5, 1.0, 0.4];
        match &mut spec.model {
            Kind::Production(model) => {
                let mut fleet = model.fleets[0].clone();
                fleet.effort.reverse();
                model.fleets.push(production::Fleet { catch, ..fleet });
            }
            Kind::DelayDifference(model) => model.fleets.push(delay_difference::Fleet {
                catch,
                catch_sd: 0.3,
                fishing: Fishing::Fixed(vec![12; 4]),
            }),
            Kind::SizeStructured(model) => {
                let mut fleet = model.fleets[0].clone();
                fleet.selectivity = Selectivity::Fixed(vec![1.0, 0.4]);
                fleet.rates.rotate_left(1);
                fleet.records.rotate_left(1);
                model.fleets.push(fleet);
            }
        }
        let is_sized = matches!(spec.model, Kind::SizeStructured(_));
        spec.surveys.push(series(1 + usize::from(is_sized)));
        check_derivatives(&spec.build().unwrap());
    }
}

#[test]
fn fleets_share_the_catch_as_baranov_says() {
    let plain = &mut Plain(&[]);
    let by_fleet = vec![vec![0.1, 0.0], vec![0.3, 0.5]];
    let deaths = Mortality::new(plain, 2, vec![0.2], Timing::Continuous, by_fleet.clone());
    let caught = deaths.caught(plain, &[7.0, 7.0]);
    for (fleet, rates) in by_fleet.iter().enumerate() {
        let landed = deaths.landed(plain, fleet, &caught);
        for (cell, total) in [0.6f64, 0.7].into_iter().enumerate() {
            let expected = 7.0 * rates[cell] / total * (1.0 - (-total).exp());
            assert!((landed[cell] - expected).abs() < 1e-12);
        }
    }
}

#[test]
fn each_fleet_of_a_fit_takes_its_own_catch() {
    let monitor = &Monitor::default();
    let mut spec = production(Growth::Gompertz, Rates::Fixed([0.1; 4]));
    let Kind::Production(model) = &mut spec.model else {
        unreachable!()
    };
    // The same map of effort, so that the scales must be as the catches.
    model.fleets[0].catch_sd = 1e-3;
    model.fleets.push(model.fleets[0].clone());
    model.fleets[1].catch = CATCH.map(|catch| catch / 4.0).to_vec();
    let (model, theta) = (spec.build().unwrap(), starts(&spec));
    let mode = Laplace::new(&model, monitor)
        .evaluate(&theta, None)
        .unwrap()
        .mode;
    let names = ["scale", "catch"].map(String::from);
    let found = (model.graph.values((&theta, &mode.effects), &names, monitor)).unwrap();
    for (year, scales) in found[0].chunks(2).enumerate() {
        assert!((scales[1] - scales[0] / 4.0).abs() < 1e-6);
        assert!((found[1][year] - 1.25 * CATCH[year]).abs() < 1e-3);
    }
}

#[test]
fn two_fleets_that_halve_the_effort_of_one_project_as_it_does() {
    for mut spec in specs() {
        let (monitor, target) = (&Monitor::default(), &Target::Catch(vec![2.5]));
        let mut fishery = fishery(&spec);
        let one = spec.advance(&fishery, target, None, monitor).unwrap();
        fishery.effort = vec![0.5; 2 * CELLS];
        if let Kind::SizeStructured(model) = &mut spec.model {
            model.fleets.push(model.fleets[0].clone());
            let known = &mut fishery.stocks[0].productivity;
            known.splice(4..4, known[4..7].to_vec());
        }
        let two = spec.advance(&fishery, target, None, monitor).unwrap();
        assert!((one[0].scale - two[0].scale).abs() < 1e-9);
        assert!((one[0].state.iter().zip(&two[0].state)).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}

fn fishery(spec: &Spec) -> Fishery {
    let (model, monitor) = (spec.build().unwrap(), &Monitor::default());
    let theta = starts(spec);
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
            dot(&spec.data.area, &years.unwrap()[0].catch)
        };
        assert!((caught(2.5) - 2.5).abs() < 1e-9);
        assert_eq!(caught(0.0), 0.0);
        assert!(caught(1e9) < dot(&spec.data.area, &fishery(&spec).stocks[0].state));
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
