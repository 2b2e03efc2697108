//! The ground that a stock lives on: knots, the mesh and the fields over it.

mod barrier;
mod elements;
pub mod knots;
pub mod locate;
pub mod matern;
pub mod mesh;
pub mod nearest;
pub mod places;
pub mod triangulate;

pub use mesh::{Mesh, Positions};
pub use places::Places;
