//! Fields whose correlation goes round land, where their range is a share of the water's (Bakka et
//! al. 2019).
//!
//! With range `rₖ` in part `k`, `Q = (6/π) A′C⁻¹A`, where `A = M + Σ rₖ² Gₖ / 8` and `C = Σ rₖ² cₖ`.
//! `M` is the full mass matrix, and `cₖ` the area of part `k`'s triangles at each vertex. With the
//! water's range taken out, that is the Matérn precision of these elements, anisotropy included.

use super::elements::{triangles, Elements};
use super::mesh::Mesh;
use sprs::TriMat;

pub fn elements(mesh: &Mesh) -> Elements {
    let n = mesh.n_vertices();
    let mut mass = TriMat::new((n, n));
    for (corners, _, area) in triangles(mesh) {
        for (i, j) in corners.into_iter().flat_map(|i| corners.map(|j| (i, j))) {
            mass.add_triplet(i, j, area / if i == j { 6.0 } else { 12.0 });
        }
    }
    Elements {
        mass: mass.to_csr(),
        ..Elements::lumped(mesh, |triangle| mesh.range_share[triangle].powi(2))
    }
}
