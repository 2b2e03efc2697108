//! Small population models, against differences and closed forms.

use super::delay_difference::{self, Fishing};
use super::growth::Growth;
use super::index::{Index, IndexValue};
use super::mortality::{Mortality, Timing};
use super::movement::Rates;
use super::production::{self, FlatPrior};
use super::quantity::SharedError;
use super::quantity::{Deviation, Positive};
use super::selectivity::Selectivity;
use super::spec::Kind;
use super::survey::Schooling;
use super::survey::*;
use super::testing::{production, specs, CATCH, CELLS};
use super::weights::WeightLaw;
use super::*;
use crate::dynamics::Plain;
use crate::laplace::{testing::check_derivatives, Laplace};
use crate::linalg::dot;
use crate::observation::{Distribution, Generator};
use crate::Monitor;
use rand::SeedableRng;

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
        catchability: Positive::Fixed(0.8),
        catchability_sd: None,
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
        second.catchability = Positive::Fixed(0.7);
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

fn index() -> Index {
    let value = |(year, timing)| IndexValue {
        year,
        timing,
        value: 9.0,
        sd: 0.2,
    };
    Index {
        catchability: Positive::Free(1),
        extra_sd: 3,
        values: [(0, 0.0), (2, 0.3), (4, 0.6)].map(value).to_vec(),
    }
}

#[test]
fn derivatives_agree_with_differences_for_yearly_errors_and_indices() {
    for mut spec in specs() {
        spec.indices.push(index());
        spec.surveys[0].catchability_sd = Some(Deviation::Free(0));
        match &mut spec.model {
            Kind::Production(model) => {
                model.sigma_year = Some(Deviation::Free(3));
                let Samples::Tows(tows) = &mut spec.surveys[0].samples else {
                    unreachable!()
                };
                tows.availability_sd = Some(Deviation::Free(3));
                tows.schooling = Some(Schooling {
                    power: 0,
                    log_typical: 0.4,
                    errors: vec![SharedError::Cell(Deviation::Free(3))],
                });
            }
            Kind::DelayDifference(model) => {
                model.sigma_year = Some(Deviation::Free(3));
                model.tails = delay_difference::Tails::Light;
                model.prerecruits = Some(delay_difference::Prerecruits {
                    seen: Positive::Free(2),
                    weight: 0.2,
                });
                let Samples::Tows(tows) = &mut spec.surveys[0].samples else {
                    unreachable!()
                };
                let weights = tows.weights.as_mut().unwrap();
                // The Hessian's steps are shares of the scales, and a fit gives this one its own.
                spec.parameters[weights.extra_cv].scale = 0.1;
                weights.law = WeightLaw::Lognormal;
                weights.errors = vec![
                    SharedError::Year(Deviation::Free(0)),
                    SharedError::Cell(Deviation::Free(3)),
                ];
            }
            Kind::SizeStructured(_) => {}
        }
        check_derivatives(&spec.build().unwrap());
    }
}

#[test]
fn derivatives_agree_with_differences_without_local_recruitment() {
    for mut spec in specs() {
        if let Kind::DelayDifference(model) = &mut spec.model {
            model.sigma_year = model.sigma_epsilon.take().map(Deviation::Free);
            check_derivatives(&spec.build().unwrap());
        }
    }
}

#[test]
fn derivatives_agree_with_differences_for_the_classic_curves() {
    let shapes = [Positive::Fixed(2.0), Positive::Free(3)];
    let curves = shapes.map(Growth::PellaTomlinson).into_iter();
    for growth in curves.chain([Growth::Fox]) {
        for has_errors in [true, false] {
            let mut spec = production(growth, Rates::Fixed([0.1; 4]));
            let Kind::Production(model) = &mut spec.model else {
                unreachable!()
            };
            (model.mu, model.initial_depletion) = (None, Some(Positive::Free(2)));
            (model.flat_in, model.log_capacity_area) = (FlatPrior::LogCatch, 0.1);
            model.log_sigma_epsilon.take_if(|_| !has_errors);
            check_derivatives(&spec.build().unwrap());
        }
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
    let names = ["fleet_scale", "catch"].map(String::from);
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
