//! Models of a population's dynamics. Each is one `step`, which serves fitting, projecting and
//! simulating; they share their ground, surveys, mortality and the search for reference points.

mod data;
mod delay_difference;
mod growth;
mod index;
mod mortality;
mod movement;
mod production;
mod projection;
mod quantity;
mod selectivity;
mod sensitivity;
mod size;
mod spec;
mod step;
mod survey;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod weights;

pub use projection::{Fishery, Forecast, Target, Total, Year};
pub use spec::Spec;
pub use step::{Noise, Stock};
