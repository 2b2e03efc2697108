use super::grounds::{dot, Fleet, Grounds};
use super::movement::Movement;
use super::{quota_market, race};
use fishfield_core::observation::{generators, Generator};
use fishfield_core::space::places::Point;
use fishfield_core::Monitor;
use rand::Rng;

fn spread(rng: &mut Generator, low: f64, high: f64) -> f64 {
    rng.random_range(low.ln()..high.ln()).exp()
}

/// Calls `check` on random grounds and quotas, a third of them with species in fixed proportions.
fn on_random_seasons(check: impl Fn(&Grounds, &[f64], &mut Generator)) {
    let rng = &mut generators(1, 1)[0];
    for case in 0..1500 {
        let (species, cells) = (rng.random_range(2..6), rng.random_range(1..40));
        let catchability = |_| {
            if case % 2 == 0 {
                0.01
            } else {
                spread(rng, 0.003, 0.03)
            }
        };
        let catchability = (0..species).map(catchability).collect();
        let price = (0..species).map(|_| spread(rng, 0.05, 3.0)).collect();
        let fleet = Fleet::new(catchability, price, spread(rng, 0.5, 20.0));
        let area: Vec<f64> = (0..cells).map(|_| spread(rng, 0.2, 5.0)).collect();
        let mut biomass = Vec::new();
        for size in &area {
            let shared = spread(rng, 100.0, 3000.0);
            let density = |_| {
                if case % 3 == 0 {
                    shared
                } else {
                    spread(rng, 0.01, 3000.0)
                }
            };
            biomass.extend((0..species).map(density).map(|density| density * size));
        }
        let total = |s| biomass.iter().skip(s).step_by(species).sum::<f64>();
        let quota: Vec<f64> = (0..species)
            .map(|s| total(s) * spread(rng, 1e-3, 0.6))
            .collect();
        check(
            &Grounds {
                fleet: &fleet,
                area,
                biomass,
            },
            &quota,
            rng,
        );
    }
}

fn profit(grounds: &Grounds, intensity: &[f64]) -> f64 {
    let fleet = grounds.fleet;
    dot(&fleet.price, &grounds.catch(intensity)) - fleet.trip_cost * grounds.trips(intensity)
}

#[test]
fn movement_conserves_biomass_and_avoids_unsuitable_cells() {
    let rng = &mut generators(1, 1)[0];
    for _ in 0..50 {
        let n = rng.random_range(2..60);
        let place = |_| Point::new(rng.random_range(0.0..50.0), rng.random_range(0.0..50.0));
        let places: Vec<Point> = (0..n).map(place).collect();
        let habitat = |cell| {
            if cell % 3 == 1 {
                0.0
            } else {
                spread(rng, 1e-30, 1.0)
            }
        };
        let habitat: Vec<f64> = (0..n).map(habitat).collect();
        let decay = spread(rng, 1e-3, 1e3);
        let before: Vec<[f64; 2]> = (0..n).map(|_| rng.random()).collect();
        let mut after = before.clone();
        let movement = Movement::new(&places, &habitat, decay, &Monitor::default()).unwrap();
        movement.apply(&before, &mut after);
        for part in 0..2 {
            let total = |cells: &[[f64; 2]]| cells.iter().map(|cell| cell[part]).sum::<f64>();
            assert!((total(&after) / total(&before) - 1.0).abs() < 1e-13);
        }
        assert!(after.iter().skip(1).step_by(3).all(|cell| cell[0] == 0.0));
    }
}

#[test]
fn the_market_clears_and_no_other_plan_within_the_quotas_pays_more() {
    on_random_seasons(|grounds, quota, rng| {
        let mut intensity = vec![0.0; grounds.area.len()];
        let mut prices: Vec<f64> = quota.iter().map(|_| spread(rng, 0.01, 10.0)).collect();
        assert!(quota_market::clear(
            grounds,
            quota,
            &mut intensity,
            &mut prices
        ));
        for ((catch, quota), price) in grounds.catch(&intensity).iter().zip(quota).zip(prices) {
            assert!(*catch <= quota * (1.0 + 1e-9));
            assert!(price == 0.0 || *catch > quota * 0.995, "{catch} of {quota}");
        }
        let best = profit(grounds, &intensity);
        let mut rivals = vec![race::to_first_quota(grounds, quota)];
        rivals.extend((0..10).map(|_| {
            intensity
                .iter()
                .map(|z| z * spread(rng, 0.9, 1.1))
                .collect()
        }));
        for mut rival in rivals {
            grounds.keep_within(quota, &mut rival);
            assert!(profit(grounds, &rival) <= best * (1.0 + 1e-4));
        }
    });
}

#[test]
fn a_race_with_discards_ends_only_when_no_trip_pays_for_what_may_be_landed() {
    on_random_seasons(|grounds, quota, _| {
        let intensity = race::with_discards(grounds, quota);
        let (fleet, catch) = (grounds.fleet, grounds.catch(&intensity));
        let price = |s: usize| {
            if catch[s] < quota[s] * (1.0 - 1e-8) {
                fleet.price[s]
            } else {
                0.0
            }
        };
        let price: Vec<f64> = (0..quota.len()).map(price).collect();
        let mut after = grounds.clone();
        after.deplete(&intensity);
        for cell in after.cells() {
            assert!(fleet.first_trip(&price, cell) <= fleet.trip_cost * (1.0 + 1e-9));
        }
    });
}
