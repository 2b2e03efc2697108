//! A fleet that fishes several stocks for profit, under quotas and closed areas.
//!
//! Trips are divisible, so a season is solved cell by cell and not played trip by trip. Its time
//! does not depend on the number of trips, and profit is smooth enough to optimise.

mod grounds;
mod mey;
mod movement;
mod quota_market;
mod race;
mod root;
mod run;
mod spec;
mod stock;
#[cfg(test)]
mod tests;

pub use run::{simulate, History, Outcome};
pub use spec::Spec;
