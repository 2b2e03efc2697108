//! The index model: two linear predictors, each a sum of coefficients and of loadings times
//! Gaussian effects, and a family that turns them into the chance of a catch.

mod criteria;
mod densities;
mod design;
mod draws;
mod information;
mod levels;
mod loadings;
mod model;
mod predict;
mod prior;
mod simulate;
mod sites;
pub mod spec;
#[cfg(test)]
mod tests;
mod totals;

pub use criteria::Criteria;
pub use model::{Coverage, IndexModel};
pub use predict::{Fitted, Predictions};
pub use simulate::Effects;
pub use spec::Spec;
pub use totals::Grid;
