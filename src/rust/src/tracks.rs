//! The routine for logbook tracks. Groups and cells are numbered from zero.

use crate::bridge::{routines, Columns};
use fishfield_core::space::Places;
use fishfield_core::{Monitor, Result};
use fishfield_fishery::tracks::{spread, Deposit, Ground, Tracks};
use serde::Deserialize;

#[derive(Deserialize)]
struct Request {
    tracks: Tracks,
    centres: Places,
    areas: Vec<f64>,
}

/// Returns each deposit's group, cell, catch, squares and length; and each track's share off the grid.
fn tracks_spread(request: Request, monitor: &Monitor) -> Result<Columns> {
    let ground = Ground::new(&request.centres.points()?, &request.areas)?;
    let found = spread(&request.tracks, &ground, monitor)?;
    let column = |value: fn(&Deposit) -> f64| found.deposits.iter().map(value).collect();
    Ok(Columns(vec![
        column(|deposit| deposit.group.into()),
        column(|deposit| deposit.cell as f64),
        column(|deposit| deposit.catch),
        column(|deposit| deposit.squares),
        column(|deposit| deposit.length),
        found.off_grid,
    ]))
}

routines!(tracks: tracks_spread);
