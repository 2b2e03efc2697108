//! The index model: one or two linear predictors, each a sum of coefficients and latent terms, and a
//! family that turns them into the chance of a catch.

mod combined;
mod criteria;
mod densities;
mod dependence;
mod design;
mod draws;
mod edges;
mod expansion;
mod information;
mod levels;
mod model;
mod objective;
mod patches;
mod predict;
mod simulate;
mod sites;
pub mod spec;
#[cfg(test)]
mod tests;
mod totals;

pub use criteria::Criteria;
pub use edges::Edges;
pub use model::{Coverage, IndexModel};
pub use predict::{Fitted, Predictions};
pub use simulate::Effects;
pub use spec::Spec;
pub use totals::Grid;
