//! Linear finite elements on a mesh.

use super::mesh::Mesh;
use nalgebra::Vector2;
use sprs::{CsMat, TriMat};

/// The parts of a field's precision `A′C⁻¹A / (4πκ²)`, with `A = κ²M + G`.
pub struct Elements {
    /// `M`
    pub mass: CsMat<f64>,
    /// `C⁻¹`, which is diagonal.
    pub inverse_lumped: CsMat<f64>,
    /// The three matrices whose sum, weighted by the entries of `adj(H)`, is `G`.
    pub stiffness: [CsMat<f64>; 3],
}

/// Each triangle's corners, the edges opposite them, and its area.
pub fn triangles(mesh: &Mesh) -> impl Iterator<Item = ([usize; 3], [Vector2<f64>; 3], f64)> + '_ {
    (0..mesh.n_triangles()).map(|triangle| {
        let corners = mesh.triangle(triangle);
        let corner = |k: usize| mesh.vertex(corners[k % 3]);
        let edges: [Vector2<f64>; 3] = std::array::from_fn(|k| corner(k + 2) - corner(k + 1));
        (corners, edges, 0.5 * edges[0].perp(&edges[1]).abs())
    })
}

impl Elements {
    /// With `M = C`, and each triangle's part multiplied by its `weight`.
    pub fn lumped(mesh: &Mesh, weight: impl Fn(usize) -> f64) -> Self {
        let n = mesh.n_vertices();
        let mut mass = vec![0.0; n];
        let mut stiffness: [_; 3] = std::array::from_fn(|_| TriMat::new((n, n)));
        for (triangle, (corners, edges, area)) in triangles(mesh).enumerate() {
            for (&i, a) in corners.iter().zip(&edges) {
                mass[i] += weight(triangle) * area / 3.0;
                for (&j, b) in corners.iter().zip(&edges) {
                    let products = [a.x * b.x, a.x * b.y + a.y * b.x, a.y * b.y];
                    for (matrix, product) in stiffness.iter_mut().zip(products) {
                        matrix.add_triplet(i, j, weight(triangle) * product / (4.0 * area));
                    }
                }
            }
        }
        let diagonal = |values| CsMat::new((n, n), (0..=n).collect(), (0..n).collect(), values);
        Self {
            inverse_lumped: diagonal(mass.iter().map(|mass| 1.0 / mass).collect()),
            mass: diagonal(mass),
            stiffness: stiffness.map(|matrix| matrix.to_csr()),
        }
    }
}
