//! A triangulation in km, and positions within it.

use nalgebra::Vector2;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mesh {
    pub east: Vec<f64>,
    pub north: Vec<f64>,
    /// Three vertex numbers for each triangle, from zero, in either turning direction.
    pub corners: Vec<u32>,
    /// Each triangle's range as a share of open water's. Empty without a barrier.
    #[serde(default, skip_serializing)]
    pub range_share: Vec<f64>,
}

/// Places within a mesh: each one's triangle, and its barycentric weights there.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Positions {
    pub triangle: Vec<u32>,
    /// Three for each place, in the order of the triangle's corners.
    pub weights: Vec<f64>,
}

impl Mesh {
    pub fn n_vertices(&self) -> usize {
        self.east.len()
    }

    pub fn n_triangles(&self) -> usize {
        self.corners.len() / 3
    }

    pub fn vertex(&self, vertex: usize) -> Vector2<f64> {
        Vector2::new(self.east[vertex], self.north[vertex])
    }

    pub fn triangle(&self, triangle: usize) -> [usize; 3] {
        std::array::from_fn(|k| self.corners[3 * triangle + k] as usize)
    }
}
