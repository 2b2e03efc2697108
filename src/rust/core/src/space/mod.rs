//! The ground that a stock lives on: knots, the mesh and the fields over it.

pub mod mesh;

pub use mesh::Mesh;
