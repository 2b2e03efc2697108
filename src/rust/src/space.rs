//! Routines for knots and meshes.

use crate::bridge::routines;
use fishfield_core::space::Mesh;
use fishfield_core::{Monitor, Result};

fn count_triangles(mesh: Mesh, _: &Monitor) -> Result<usize> {
    Ok(mesh.n_triangles())
}

routines!(space: count_triangles);
