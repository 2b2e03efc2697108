use super::*;

fn scenario(seed: u32) -> Scenario {
    Scenario {
        years: 8,
        seabed: Seabed {
            side: 8,
            trend: 5.0,
        },
        biology: Biology {
            capacity: 1e5,
            growth: 0.15,
            preferred_depth: 120.0,
            depth_sd: 0.5,
            movement: 0.8,
            centre: 4.0,
            spread: 3.0,
            shift: 0.0,
        },
        fleet: Fleet {
            vessels: 5,
            trips: 40.0,
            effort: Effort::Gravity,
            catchability: 0.1,
            catchability_cv: 0.2,
            dispersion: 0.1,
        },
        closure: None,
        seed,
    }
}

fn run(scenario: &Scenario) -> History {
    simulate(scenario, &Monitor::default()).unwrap()
}

#[test]
fn an_unfished_stock_stays_where_it_is() {
    for seed in 0..5 {
        let mut unfished = scenario(seed);
        unfished.fleet.trips = 1e-3;
        let history = run(&unfished);
        for (first, last) in history.biomass[0].iter().zip(&history.biomass[7]) {
            assert!((first - last).abs() < 1e-8);
        }
    }
}

#[test]
fn without_growth_only_the_catch_leaves_a_shifting_stock() {
    for seed in 0..5 {
        let mut still = scenario(seed);
        (still.biology.growth, still.biology.shift) = (0.0, 0.5);
        let history = run(&still);
        let caught: f64 = history.trips[..7].iter().flatten().map(|t| t.catch).sum();
        let left: f64 = history.biomass[7].iter().sum();
        assert!(caught > 0.0 && (caught + left - 1e5).abs() < 1e-6);
    }
}

#[test]
fn closed_ground_is_fished_only_outside_its_years() {
    let mut shut = scenario(1);
    shut.closure = Some(Closure {
        shallow: 60.0,
        deep: 140.0,
        first_year: 2,
        last_year: 5,
    });
    let history = run(&shut);
    for (year, logbook) in history.trips.iter().enumerate() {
        let inside = |trip: &Trip| (60.0..140.0).contains(&history.depth[trip.cell]);
        assert_eq!(logbook.iter().any(inside), !(2..=5).contains(&year));
    }
}
