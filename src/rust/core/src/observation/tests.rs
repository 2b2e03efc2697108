//! Every family against differences, against its own integral, and against closed forms.

use super::jet::{ALL, LANES, VALUE};
use super::special::{half_log_tau, log_gamma_derivatives};
use super::Distribution::*;
use super::*;
use rand::SeedableRng;
use statrs::function::gamma::{digamma, ln_gamma};

const AT: [f64; 2] = [0.4, 1.1];

fn families() -> Vec<(Link, Distribution, Vec<f64>)> {
    let laws = [
        (Lognormal, vec![-0.2]),
        (LognormalCv, vec![0.1]),
        (Gamma, vec![-0.3]),
        (GeneralisedGamma, vec![-0.3, 0.6]),
        (GeneralisedGamma, vec![-0.6, -0.3]),
        (GeneralisedGamma, vec![-0.3, 0.004]),
        (NegativeBinomial, vec![-0.5, -1.0]),
        (Poisson, vec![]),
        (LognormalPoisson, vec![-0.7]),
    ];
    let with = |link| {
        laws.iter()
            .map(move |(law, dispersion)| (link, *law, dispersion.clone()))
    };
    let tweedies = [-0.4, 0.0].map(|power| (Link::Poisson, Tweedie, vec![power]));
    let whole = [
        (Link::Log, TweedieGlm, vec![0.3, -0.4]),
        (Link::LogSum, TweedieGlm, vec![-0.2, 0.1]),
        (Link::Log, Poisson, vec![]),
        (Link::Log, Nbinom1, vec![0.5]),
        (Link::Log, Nbinom2, vec![0.5]),
        (Link::Log, CensoredPoisson, vec![]),
        (Link::Logit, Binomial, vec![]),
        (Link::Cloglog, Binomial, vec![]),
        (Link::Logit, BetaBinomial, vec![1.2]),
        (Link::Cloglog, BetaBinomial, vec![0.2]),
        (Link::Identity, Gaussian, vec![0.7]),
        (Link::Identity, Student, vec![0.4, 2.0]),
    ];
    with(Link::Conventional)
        .chain(with(Link::Poisson))
        .chain(tweedies)
        .chain(whole)
        .collect()
}

fn catch(amount: f64) -> Catch {
    Catch::new(amount, 0.8, false)
}

/// Of ten trials, where the link has them.
fn observed(link: Link, amount: f64) -> Catch {
    let most = if link.gives_chance() {
        amount.max(10.0)
    } else {
        amount
    };
    Catch {
        most,
        ..catch(amount)
    }
}

fn terms<const N: usize>(family: &Family<N>, at: [f64; 2], catch: Catch) -> Derivatives<N> {
    family
        .log_likelihood(at.map(|x| [x; LANES]), &Catches::new([catch; LANES]))
        .derivatives(2)
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() < tolerance * (1.0 + expected.abs()),
        "{found} != {expected}"
    );
}

fn to_second_order<const N: usize>(terms: &Derivatives<N>) -> [f64; 6] {
    let ([a, b], [[aa, ab], [_, bb]]) = (terms.gradient(), terms.hessian().0);
    [terms.value(), a, b, aa, ab, bb]
}

#[test]
fn derivatives_agree_with_differences() {
    const STEP: f64 = 1e-5;
    for (link, law, dispersion) in families() {
        for (amount, varied) in [(0.0, 0), (3.0, 0), (0.0, 1), (7.0, 1), (900.0, 0)] {
            let moved = |[a, b, p]: [f64; 3]| {
                let mut dispersion = dispersion.clone();
                dispersion
                    .iter_mut()
                    .skip(varied)
                    .take(1)
                    .for_each(|value| *value += p);
                let family = Family::<ALL>::new(link, law, &dispersion, varied);
                let mut catch = observed(link, amount);
                if law == CensoredPoisson {
                    catch.most = [amount + 2.0, f64::INFINITY][varied];
                }
                terms(&family, [AT[0] + a, AT[1] + b], catch)
            };
            let centre = moved([0.0; 3]);
            let check = |step: [f64; 3], exact: [f64; 6]| {
                let (up, down) = (moved(step), moved(step.map(|x| -x)));
                let (up, down) = (to_second_order(&up), to_second_order(&down));
                (0..6).for_each(|i| assert_close(exact[i], (up[i] - down[i]) / (2.0 * STEP), 2e-6));
            };
            for (k, step) in [[STEP, 0.0, 0.0], [0.0, STEP, 0.0]].into_iter().enumerate() {
                let ([a, b], [[aa, ab], [_, bb]]) = (centre.hessian().0[k], centre.third()[k].0);
                check(step, [centre.gradient()[k], a, b, aa, ab, bb]);
            }
            check([0.0, 0.0, STEP], to_second_order(&centre.by_dispersion()));
            let slope = |p: f64| moved([0.0, 0.0, p]).by_dispersion().value();
            let curvature = (slope(STEP) - slope(-STEP)) / (2.0 * STEP);
            assert_close(centre.dispersion_curvature(), curvature, 1e-5);
        }
    }
}

#[test]
fn density_distribution_function_and_draws_agree() {
    let rng = &mut Generator::seed_from_u64(1);
    for (link, law, dispersion) in families() {
        let family = Family::<VALUE>::new(link, law, &dispersion, 0);
        let catch = |amount| observed(link, amount);
        let last = if link.gives_chance() { 10 } else { 400 };
        let density = |amount| terms(&family, AT, catch(amount)).value().exp();
        // Counts are summed; weights are integrated over their log, by midpoints either side of 3.
        let positive = |i: i32| match law.support() {
            Support::Real => {
                let amount = 3.0 + (i as f64 - 0.5) * 0.01;
                (amount, density(amount) * 0.01)
            }
            Support::Counts => (
                i as f64,
                if i > 0 && i <= last {
                    density(i as f64)
                } else {
                    0.0
                },
            ),
            _ => {
                let amount = 3.0 * ((i as f64 - 0.5) * 0.005).exp();
                (amount, density(amount) * amount * 0.005)
            }
        };
        let is_real = law.support() == Support::Real;
        let masses: Vec<_> = (if is_real {
            -50_000..50_000
        } else {
            -5000..1600
        })
        .map(positive)
        .chain((!is_real).then(|| (0.0, density(0.0))))
        .collect();
        let sum = |weight: fn(f64) -> f64| masses.iter().map(|&(y, p)| weight(y) * p).sum::<f64>();
        assert_close(sum(|_| 1.0), 1.0, 1e-7);
        let below = family.cdf(AT, catch(3.0))[1];
        assert_close(sum(|y| f64::from(y <= 3.0)), below, 1e-5);
        if !is_real {
            assert_close(family.cdf(AT, catch(0.0))[1], density(0.0), 1e-9);
        }
        if law != LognormalPoisson {
            assert_close(sum(|y| y), family.mean(AT, catch(0.0)), 1e-6);
        }
        let drawn = (0..20_000)
            .filter(|_| family.draw(AT, catch(0.0), rng) <= 3.0)
            .count();
        assert_close(drawn as f64 / 20_000.0, below, 0.01);
    }
}

#[test]
fn a_censored_count_has_the_chance_between_its_bounds() {
    let family = Family::<VALUE>::new(Link::Log, CensoredPoisson, &[], 0);
    let open = f64::INFINITY;
    for (mean, amount, most) in [
        (3.0, 2.0, 6.0),
        (3.0, 0.0, 1.0),
        (3.0, 9.0, open),
        (500.0, 480.0, open),
        (500.0, 4.0, open),
        (500.0, 400.0, 450.0),
    ] {
        let catch = Catch {
            most,
            ..Catch::new(amount, mean, false)
        };
        let [below, up_to] = family.cdf([0.0; 2], catch);
        assert_close(
            terms(&family, [0.0; 2], catch).value(),
            (up_to - below).ln(),
            1e-8,
        );
    }
}

#[test]
fn generalised_gamma_holds_the_gamma_and_the_lognormal() {
    let value = |law, dispersion: &[f64]| {
        terms(
            &Family::<VALUE>::new(Link::Poisson, law, dispersion, 0),
            AT,
            catch(5.0),
        )
        .value()
    };
    let log_sigma: f64 = -0.3;
    let general = |shape| value(GeneralisedGamma, &[log_sigma, shape]);
    assert_close(general(log_sigma.exp()), value(Gamma, &[log_sigma]), 1e-12);
    assert_close(general(0.0), value(Lognormal, &[log_sigma]), 1e-12);
}

#[test]
fn a_tweedie_with_many_clumps_is_nearly_normal() {
    let family = Family::<VALUE>::new(Link::Poisson, Tweedie, &[0.0], 0);
    let (phi, mean) = (1e-5_f64, 4.0_f64);
    let at = [phi.ln(), (mean / phi).ln()];
    let catch = Catch::new(mean, 1.0, false);
    let normal = -half_log_tau() - 0.5 * (phi * mean.powf(1.5)).ln();
    assert_close(terms(&family, at, catch).value(), normal, 1e-6);
    assert_close(family.cdf(at, catch)[1], 0.5, 1e-3);
}

#[test]
fn log_gamma_agrees_with_statrs() {
    for x in [1e-6, 0.3, 1.0, 5.5, 11.99, 12.0, 1e4] {
        let [value, first, ..] = log_gamma_derivatives(x);
        assert_close(value, ln_gamma(x), 1e-13);
        assert_close(first, digamma(x), 1e-10);
    }
    assert_close(
        log_gamma_derivatives(1.0)[2],
        std::f64::consts::PI.powi(2) / 6.0,
        1e-13,
    );
}

#[test]
fn the_log_score_of_a_lognormal_is_that_of_a_wider_one() {
    let (variance, uncertainty, amount): (f64, f64, f64) = (0.01, 2.0, 40.0);
    let predictive = Predictive::new(Link::Conventional, Lognormal, &[0.5 * variance.ln()]);
    let catch = Catch::new(amount, 1.0, true);
    let score = predictive.log_score(AT, Pair::new(0.5, 0.3, uncertainty), catch);
    let (residual, total) = (amount.ln() - AT[1] + 0.5 * variance, variance + uncertainty);
    let exact = -0.5 * (residual * residual / total + total.ln()) - half_log_tau() - amount.ln();
    assert_close(score, exact, 1e-8);
}
