//! Catches shared among the cells that straight tracks cross, in proportion to the length in each.

mod ground;
#[cfg(test)]
mod tests;

pub use ground::Ground;

use fishfield_core::space::Places;
use fishfield_core::{Error, Monitor, Result};
use serde::Deserialize;

/// Tracks, with those of a group next to each other.
#[derive(Deserialize)]
pub struct Tracks {
    pub start: Places,
    pub end: Places,
    pub catch: Vec<f64>,
    pub group: Vec<u32>,
}

/// What a group's tracks left in one cell.
#[derive(Clone, Copy, Default)]
pub struct Deposit {
    pub group: u32,
    pub cell: usize,
    pub catch: f64,
    /// The sum of the squares of the tracks' catches here, for the error of an imputed catch.
    pub squares: f64,
    pub length: f64,
}

#[derive(Default)]
pub struct Spread {
    /// By group, then by cell.
    pub deposits: Vec<Deposit>,
    /// The share of each track that is off the grid.
    pub off_grid: Vec<f64>,
}

/// Time and memory are linear in the number of tracks.
pub fn spread(tracks: &Tracks, ground: &Ground, monitor: &Monitor) -> Result<Spread> {
    let (starts, ends) = (tracks.start.points()?, tracks.end.points()?);
    if [ends.len(), tracks.catch.len(), tracks.group.len()] != [starts.len(); 3] {
        return Err(Error::Input(
            "Every track needs a start, an end, a catch and a group.".into(),
        ));
    }
    let mut found = Spread::default();
    let mut cells: Vec<Option<Deposit>> = vec![None; ground.n_cells()];
    let mut touched = Vec::new();
    for (track, (&start, &end)) in starts.iter().zip(&ends).enumerate() {
        monitor.check()?;
        let (group, length, mut off_grid) = (tracks.group[track], (end - start).norm(), 0.0);
        ground.walk(start, end, |cell, share| {
            let Some(cell) = cell else {
                off_grid += share;
                return;
            };
            let deposit = cells[cell].get_or_insert_with(|| {
                touched.push(cell);
                Deposit {
                    group,
                    cell,
                    ..Deposit::default()
                }
            });
            let catch = share * tracks.catch[track];
            deposit.catch += catch;
            deposit.squares += catch * catch;
            deposit.length += share * length;
        });
        found.off_grid.push(off_grid);
        if tracks.group.get(track + 1) != Some(&group) {
            touched.sort_unstable();
            let deposits = touched.drain(..).filter_map(|cell| cells[cell].take());
            found.deposits.extend(deposits);
        }
    }
    Ok(found)
}
