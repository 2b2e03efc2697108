//! The routine that simulates logbooks. Years, cells and vessels are numbered from zero.

use crate::bridge::{routines, Columns};
use fishfield_core::{Monitor, Result};
use fishfield_fishery::closures::{simulate, Scenario, Trip};

/// Returns each cell's depth; biomass by cell and year; and each trip's year, cell, vessel and catch.
fn closures_simulate(scenario: Scenario, monitor: &Monitor) -> Result<Columns> {
    let history = simulate(&scenario, monitor)?;
    let column = |value: fn(usize, &Trip) -> f64| {
        let years = history.trips.iter().enumerate();
        years
            .flat_map(|(year, logbook)| logbook.iter().map(move |trip| value(year, trip)))
            .collect()
    };
    Ok(Columns(vec![
        history.depth.clone(),
        history.biomass.concat(),
        column(|year, _| year as f64),
        column(|_, trip| trip.cell as f64),
        column(|_, trip| trip.vessel as f64),
        column(|_, trip| trip.catch),
    ]))
}

routines!(closures: closures_simulate);
