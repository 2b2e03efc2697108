//! A small model with every kind of term, against differences of its own objective.

use super::spec::*;
use super::*;
use crate::laplace::{Control, Covariance, Laplace, Model, Parameter};
use crate::linalg::SparseVector;
use crate::observation::{Distribution, Generator, Link, Source};
use crate::space::{matern::tests::lattice, Positions};
use crate::terms::transition::{Factorisation, Fishing, Interactions};
use crate::terms::{
    precision, Form, Loading, Map, Penalty, Role, Term, Transition, YearLoadings, Years,
};
use crate::Monitor;
use rand::{Rng, SeedableRng};

const YEARS: usize = 3;
const TOWS: usize = 240;

fn places(n: usize, rng: &mut Generator) -> Places {
    let corner = |_| {
        let (a, b) = (rng.random_range(0.0..0.5), rng.random_range(0.0..0.5));
        [a, b, 1.0 - a - b]
    };
    let weights = (0..n).flat_map(corner).collect();
    Places {
        positions: Positions {
            triangle: (0..n).map(|_| rng.random_range(0..18)).collect(),
            weights,
        },
        covariates: [0, 1].map(|_| (0..n).map(|_| rng.random_range(-1.0..1.0)).collect()),
        by_year: false,
    }
}

fn spec(link: Link, distribution: Distribution) -> Spec {
    let rng = &mut Generator::seed_from_u64(3);
    let mut parameters = Vec::new();
    let mut new = |start: f64| {
        let start = start + 0.03 * (parameters.len() as f64).sin();
        parameters.push(Parameter {
            start,
            lower: -5.0,
            upper: 5.0,
            scale: 1.0,
        });
        parameters.len() - 1
    };
    let anisotropy = [new(0.2), new(-0.3)];
    let dispersion: Vec<_> = (0..2 * distribution.n_dispersions())
        .map(|_| new(-0.3))
        .collect();
    let mut terms = Vec::new();
    let predictors = [0, 1].map(|predictor| {
        let [near, far] = [0.3, 0.0].map(|x| [new(x), anisotropy[0], anisotropy[1]]);
        let mut add = |map, years, column, forms: &[Form]| {
            let loading = |(i, &form)| Loading {
                category: 2 - forms.len() + i,
                column,
                source: None,
                form,
            };
            let matern = |shape: [usize; 3]| precision::Spec::Matern(shape.into());
            let (role, n_nodes, precision) = match map {
                Map::Vertices if years == Years::Same => (Role::Density, 16, matern(far)),
                Map::Vertices => (Role::Density, 16, matern(near)),
                Map::Levels(_) => (Role::Catchability, 5, precision::Spec::Independent),
                Map::Rows => (Role::Catchability, TOWS, precision::Spec::Independent),
                _ => (Role::Density, 1, precision::Spec::Independent),
            };
            terms.push(Term {
                loadings: forms.iter().enumerate().map(loading).collect(),
                predictor,
                role,
                map,
                n_nodes,
                precision,
                years,
                by_year: None,
                starts: Vec::new(),
            });
        };
        let (correlation, log_sd, rho) = (new(0.8), new(-1.0), Years::Autoregressive(new(0.5)));
        let ordered = |factor| Form::Ordered {
            correlation,
            log_sd,
            factor,
        };
        let free = [0.4, -0.2, 0.3, 0.2, 0.3].map(|x| Form::Free(new(x)));
        add(Map::Vertices, Years::Same, None, &[ordered(0); 2]);
        add(Map::Vertices, Years::Same, None, &[ordered(1)]);
        add(Map::Vertices, rho, None, &free[..2]);
        add(Map::Single, Years::RandomWalk, None, &free[2..3]);
        add(Map::Vertices, Years::Same, Some(0), &[Form::Log(new(-1.0))]);
        add(Map::Levels(1), Years::Same, None, &free[3..]);
        if predictor == 1 && distribution == Distribution::LognormalPoisson {
            let spreads = [0, 1].map(|category| Form::Log(dispersion[category]));
            add(Map::Rows, Years::Same, None, &spreads);
        }
        Predictor {
            intercepts: (0..2 * YEARS).map(|_| new(0.5) as i32).collect(),
            slopes: vec![new(0.1) as i32, -1],
            catchability: [[new(-0.2) as i32; 2], [-1; 2]].concat(),
            density_offset: None,
            catchability_offset: None,
        }
    });
    let with_vessels = |speeds: Vec<f64>| {
        let line = |(tow, speed)| [speed, f64::from(tow % 5)];
        (0..).zip(speeds).flat_map(line).collect()
    };
    let cycle = |length: usize| (0..TOWS).map(|tow| (tow % length) as u32).collect();
    let mut tows = Tows {
        most: Vec::new(),
        source: Vec::new(),
        sample: Sample {
            places: places(TOWS, rng),
            year: cycle(YEARS),
            category: cycle(2),
        },
        amount: (0..TOWS)
            .map(|_| f64::from(rng.random_range(-2..7).max(0)))
            .collect(),
        area: (0..TOWS).map(|_| rng.random_range(0.5..1.5)).collect(),
        catchability: places(TOWS, rng).covariates.map(with_vessels),
        held_out: (0..TOWS).map(|tow| tow % 17 == 0).collect(),
    };
    tows.source = tows.sample.category.clone();
    let source = |category: usize| Source {
        link,
        distribution,
        dispersion: dispersion
            .iter()
            .copied()
            .skip(category)
            .step_by(2)
            .collect(),
    };
    let (mesh, certain) = (lattice(4), vec![false; 2 * YEARS]);
    let (n_years, n_categories) = (YEARS, 2);
    Spec {
        mesh,
        n_years,
        n_categories,
        links: vec![link; 2],
        sources: [0, 1].map(source).into(),
        parameters,
        predictors,
        terms,
        certain,
        tows,
        transitions: Vec::new(),
        penalties: Vec::new(),
        combinations: Vec::new(),
    }
}

/// Gives each place a level, a basis of three columns with some zeros, and an offset.
fn with_more_columns(places: &mut Places) {
    for values in &mut places.covariates {
        let line =
            |(i, &x): (u32, &f64)| [x, f64::from(i % 4), x.max(0.0), x * x, x.sin(), 0.3 * x];
        *values = (0..).zip(&*values).flat_map(line).collect();
    }
}

/// Adds what formulas do: a smooth, correlated random effects, a slope for each year and offsets.
fn with_formulas(mut spec: Spec, is_restricted: bool) -> Spec {
    with_more_columns(&mut spec.tows.sample.places);
    let (model, first) = (spec.terms[0].clone(), spec.parameters.len());
    let like = spec.parameters[0];
    let starts = [0.5, 0.3, 0.4, 0.4, 0.3, 0.2, 1.2, 1.9, 0.7];
    (spec.parameters).extend(starts.map(|start| Parameter { start, ..like }));
    let mut add = |predictor, map, n_nodes, precision, forms: Vec<(Option<usize>, Form)>| {
        let loading = |(column, form)| Loading {
            category: 1,
            column,
            source: None,
            form,
        };
        let loadings = forms.into_iter().map(loading).collect();
        spec.terms.push(Term {
            predictor,
            map,
            n_nodes,
            precision,
            loadings,
            ..model.clone()
        });
    };
    let (independent, free) = (precision::Spec::Independent, |j| Form::Free(first + j));
    add(
        0,
        Map::Basis(2),
        3,
        independent.clone(),
        vec![(None, free(0))],
    );
    let memory = precision::Spec::Autoregressive(first + 2);
    add(1, Map::Years, YEARS, memory, vec![(Some(0), free(1))]);
    for factor in 0..3 {
        let loading = |row: usize| {
            let (sd, first_angle) = (first + 3 + row, first + 5 + row);
            let form = Form::Correlated {
                sd,
                first_angle,
                n_angles: row,
                factor,
            };
            ([None, Some(0), Some(3)][row], form)
        };
        add(
            1,
            Map::Levels(1),
            4,
            independent.clone(),
            (factor..3).map(loading).collect(),
        );
    }
    if is_restricted {
        let scales: Vec<f64> = (1..=18).map(|j| 1.0 + 0.1 * f64::from(j)).collect();
        let loadings = scales.iter().map(|&x| (None, Form::Fixed(x))).collect();
        add(
            0,
            Map::Coefficients,
            18,
            precision::Spec::Flat(scales),
            loadings,
        );
    }
    let mut nodes = 0..;
    for own in &mut spec.predictors {
        own.slopes.resize(12, -1);
        (own.density_offset, own.catchability_offset) = (Some(5), Some(0));
        let all = [&mut own.intercepts, &mut own.slopes, &mut own.catchability];
        for number in all
            .into_iter()
            .flatten()
            .filter(|j| is_restricted && **j >= 0)
        {
            *number = nodes.next().unwrap();
        }
    }
    spec
}

/// Presence, counts and weights in one patch, with none, one and two dispersion parameters.
fn with_data_types(mut spec: Spec) -> Spec {
    let both = spec.sources[0].dispersion.clone();
    let source = |link, distribution, dispersion: &[usize]| Source {
        link,
        distribution,
        dispersion: dispersion.into(),
    };
    let other = spec.sources[1].dispersion.clone();
    spec.sources = vec![
        source(Link::Cloglog, Distribution::Binomial, &[]),
        source(Link::Log, Distribution::Nbinom2, &other[..1]),
        source(Link::Poisson, Distribution::Gamma, &other[1..]),
        source(Link::LogSum, Distribution::TweedieGlm, &both),
    ];
    spec.tows.source = (0..TOWS as u32).map(|tow| tow / 2 % 4).collect();
    spec.tows.most = spec.tows.amount.iter().map(|y| y + 1.0).collect();
    spec
}

fn free<const N: usize>(spec: &mut Spec, starts: [f64; N]) -> [usize; N] {
    starts.map(|start| {
        spec.parameters.push(Parameter {
            start,
            ..spec.parameters[0]
        });
        spec.parameters.len() - 1
    })
}

/// Adds two yearly fields that interact, and fishing.
fn with_interactions(mut spec: Spec, form: Factorisation, among_categories: bool) -> Spec {
    let [own, shared, other, up, down, scale] = free(&mut spec, [0.5, 0.2, 0.4, 0.6, -0.3, -0.2]);
    let (first_term, mut term) = (spec.terms.len(), spec.terms[2].clone());
    (term.loadings[0].form, term.loadings[1].form) = (Form::Free(own), Form::Free(shared));
    spec.terms.push(term.clone());
    term.loadings.remove(0);
    term.loadings[0].form = Form::Free(other);
    spec.terms.push(term);
    let psi = [scale, free(&mut spec, [0.3])[0]].map(Form::Free).into();
    spec.transitions.push(Transition {
        first_term,
        n_terms: 2,
        interactions: Some(Interactions {
            form,
            chi: [up, down].map(Form::Free).into(),
            psi,
        }),
        among_categories,
        starts_unfished: among_categories,
        fishing: Some(Fishing {
            mortality: vec![0.1, 0.3, 0.2, 0.0],
            at_equilibrium: !among_categories,
        }),
    });
    spec.penalties.push(Penalty::Length {
        parameters: vec![up, down],
    });
    spec
}

/// Loads one field on the years, and moves another to a network.
fn with_years_and_streams(mut spec: Spec) -> Spec {
    let [first, last, log_kappa] = free(&mut spec, [0.9, -0.5, -0.4]);
    spec.terms[0].by_year = Some(YearLoadings {
        years: vec![0, 2],
        forms: [first, last].map(Form::Free).into(),
        centred: true,
    });
    spec.penalties.push(Penalty::Sum {
        parameters: vec![first, last],
        weight: 2.0,
    });
    spec.terms[2].precision = precision::Spec::Network(precision::Reaches {
        log_kappa,
        children: (2..16).collect(),
        parents: (2..16).map(|child| child / 2).collect(),
        distances: (2..16).map(|child| 0.3 * f64::from(child)).collect(),
    });
    spec
}

/// Some tows of each category catch the other too.
fn with_combinations(mut spec: Spec) -> Spec {
    let combination = |own: u32| Combination {
        categories: vec![own, 1 - own],
        tows: (own..TOWS as u32).step_by(4).collect(),
    };
    spec.combinations = [0, 1].map(combination).into();
    spec
}

fn specs() -> [Spec; 14] {
    let usual = || spec(Link::Poisson, Distribution::Gamma);
    [
        with_interactions(usual(), Factorisation::Eigen, true),
        with_interactions(usual(), Factorisation::Product, false),
        with_years_and_streams(usual()),
        with_combinations(usual()),
        with_combinations(with_formulas(usual(), true)),
        with_data_types(spec(Link::Poisson, Distribution::GeneralisedGamma)),
        with_formulas(spec(Link::Poisson, Distribution::Gamma), false),
        with_formulas(spec(Link::Conventional, Distribution::Gamma), true),
        spec(Link::Poisson, Distribution::Gamma),
        spec(Link::Conventional, Distribution::Lognormal),
        spec(Link::Conventional, Distribution::GeneralisedGamma),
        spec(Link::Poisson, Distribution::Tweedie),
        spec(Link::Conventional, Distribution::NegativeBinomial),
        spec(Link::Conventional, Distribution::LognormalPoisson),
    ]
}

#[test]
fn derivatives_agree_with_differences() {
    for spec in specs() {
        crate::laplace::testing::check_derivatives(
            &IndexModel::new(&spec, Coverage::Fitted).unwrap(),
        );
    }
}

#[test]
fn sampled_curvature_agrees_with_differences() {
    let settled = specs().map(|spec| {
        let model = IndexModel::new(&spec, Coverage::Fitted).unwrap();
        spec.combinations.is_empty()
            && !model.levels().is_empty()
            && crate::laplace::testing::check_level_curvature(&model)
    });
    // With so few tows the trace is a large share, and some families must decline.
    assert!(settled.contains(&true) && settled.contains(&false));
}

#[test]
fn the_priors_inverse_agrees_with_its_factorisation() {
    let (spec, monitor) = (
        with_interactions(
            spec(Link::Poisson, Distribution::Gamma),
            Factorisation::Eigen,
            true,
        ),
        &Monitor::default(),
    );
    let model = IndexModel::new(&spec, Coverage::Fitted).unwrap();
    let (at, pattern) = (
        model.point(&spec.starts(), monitor).unwrap(),
        model.pattern(),
    );
    let rng = &mut Generator::seed_from_u64(5);
    let mut column = |share: f64| {
        let value = |_| f64::from(rng.random_bool(share)) * rng.random_range(-1.0..1.0);
        SparseVector::from_dense(&(0..pattern.n_variables()).map(value).collect::<Vec<_>>())
    };
    let columns = [0.0, 0.05, 0.5, 1.0].map(&mut column);
    let factor = pattern.factorise(&model.prior.hessian(&at.prior, pattern), monitor);
    let expected = factor.unwrap().inverse_form(&columns, monitor).unwrap();
    let found = model.prior.inverse_form(&at.prior, &columns, monitor);
    for (j, found) in found.unwrap().iter().enumerate() {
        for (found, expected) in found.iter().zip(expected.col_as_slice(j)) {
            assert!((found - expected).abs() < 1e-9 * (1.0 + expected.abs()));
        }
    }
}

#[test]
fn a_cell_has_the_same_error_as_a_stratum_of_that_cell_alone() {
    for spec in specs() {
        let (theta, rng) = (spec.starts(), &mut Generator::seed_from_u64(4));
        let (mut places, ones) = (places(5, rng), vec![1.0; 5]);
        if spec.n_covariates(0) > 1 {
            with_more_columns(&mut places);
        }
        let model = IndexModel::new(&spec, Coverage::Grid(&places)).unwrap();
        let monitor = &Monitor::default();
        let covariance = Covariance {
            root: (0..3 * theta.len())
                .map(|_| rng.random_range(-0.2..0.2))
                .collect(),
        };
        let effects = vec![0.0; model.pattern().n_variables()];
        let fitted = Fitted::new(&model, (&theta, &effects), &covariance, monitor).unwrap();
        let cells = fitted.predict_slices(&places, &[[1, 2]]).unwrap();
        let grid = Grid {
            places,
            area: ones.clone(),
            east: ones.clone(),
            north: ones,
            strata: vec![vec![3]],
            expansions: Vec::new(),
            with_first_year: false,
        };
        let totals = &fitted.totals(&grid).unwrap()[2];
        assert!((totals.value[4].ln() - cells.log_density[3]).abs() < 1e-10);
        assert!(
            (totals.covariance[4 * 8 + 4].sqrt() / totals.value[4] - cells.se_log[3]).abs() < 1e-10
        );
    }
}

#[test]
fn the_optimum_has_the_same_digits_on_any_number_of_threads() {
    let spec = spec(Link::Poisson, Distribution::Gamma);
    let fit = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| {
                let model = IndexModel::new(&spec, Coverage::Fitted).unwrap();
                let control = Control {
                    most_iterations: 15,
                    wants_hessian: true,
                };
                Laplace::new(&model, &Monitor::default())
                    .optimise(control)
                    .unwrap()
            })
    };
    let (one, three) = (fit(1), fit(3));
    assert!(one.iterations > 5);
    assert_eq!((one.theta, one.hessian), (three.theta, three.hessian));
}
