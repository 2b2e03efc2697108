//! Matérn fields of unit variance on a mesh, by finite elements.
//!
//! `Q = (κ²M + G) C⁻¹ (κ²M + G) / (4πκ²)`, where `M = C` unless there is a barrier. `G` is linear in
//! the three entries of `adj(H)`, so `Q` is a weighted sum of ten fixed matrices, and only the
//! weights depend on the parameters.

use super::barrier;
use super::elements::Elements;
use super::mesh::Mesh;
use crate::linalg::{axpy, Entries};
use crate::{Monitor, Result};
use nalgebra::{Matrix2, Vector3};
use sprs::CsMat;

/// The pairs of stiffness matrices in `G C⁻¹ G`.
const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];
const N_BASES: usize = 10;

/// `log κ`, and the two anisotropy parameters.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub log_kappa: f64,
    pub anisotropy: [f64; 2],
}

impl Shape {
    /// From the numbers of its parameters: `log κ`, then any anisotropy.
    pub fn at(parameters: &[usize], theta: &[f64]) -> Self {
        let value = |k: usize| parameters.get(k).map_or(0.0, |&j| theta[j]);
        Self {
            log_kappa: value(0),
            anisotropy: [value(1), value(2)],
        }
    }
}

pub struct Matern {
    n_vertices: usize,
    pub entries: Entries,
    bases: [Vec<f64>; N_BASES],
}

/// `Q` at one shape. Slopes are in `log κ` and then the anisotropy parameters.
pub type Precision = crate::linalg::Definite;

/// `adj(H)` as its entries 11, 12 and 22, and their derivatives in the two parameters.
fn adjugate([h1, h2]: [f64; 2]) -> [Vector3<f64>; 3] {
    let stretch = h1.exp();
    let h = Matrix2::new(stretch, h2, h2, (1.0 + h2 * h2) / stretch);
    [
        Vector3::new(h.m22, -h.m12, h.m11),
        Vector3::new(-h.m22, 0.0, h.m11),
        Vector3::new(2.0 * h2 / stretch, -1.0, 0.0),
    ]
}

/// The weights of the bases, and their slopes.
fn weights(shape: Shape) -> [[f64; N_BASES]; 4] {
    let [a, by_first, by_second] = adjugate(shape.anisotropy);
    let kappa2 = (2.0 * shape.log_kappa).exp();
    let terms = |mass: f64, stiffness: Vector3<f64>, square: &dyn Fn(usize, usize) -> f64| {
        let weight = |basis: usize| match basis {
            0 => mass * kappa2,
            1..=3 => stiffness[basis - 1],
            _ => square(PAIRS[basis - 4].0, PAIRS[basis - 4].1) / kappa2,
        };
        std::array::from_fn(|basis| weight(basis) / (4.0 * std::f64::consts::PI))
    };
    let along = |d: Vector3<f64>| terms(0.0, d, &|i, j| d[i] * a[j] + a[i] * d[j]);
    [
        terms(1.0, a, &|i, j| a[i] * a[j]),
        terms(2.0, Vector3::zeros(), &|i, j| -2.0 * a[i] * a[j]),
        along(by_first),
        along(by_second),
    ]
}

impl Matern {
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let n = mesh.n_vertices();
        let parts = match mesh.range_share.is_empty() {
            true => Elements::lumped(mesh, |_| 1.0),
            false => barrier::elements(mesh),
        };
        let Elements {
            mass,
            inverse_lumped,
            stiffness,
        } = &parts;
        let product = |a: &CsMat<f64>, b: &CsMat<f64>| &(a * inverse_lumped) * b;
        let both_ways = |a, b| &product(a, b) + &product(b, a);
        let mut matrices = vec![product(mass, mass)];
        matrices.extend(stiffness.iter().map(|part| both_ways(mass, part)));
        matrices.extend(PAIRS.map(|(i, j)| match i == j {
            true => product(&stiffness[i], &stiffness[i]),
            false => both_ways(&stiffness[i], &stiffness[j]),
        }));
        let stored = matrices
            .iter()
            .flat_map(|matrix| matrix.iter().map(|(_, entry)| entry));
        let mut entries: Vec<_> = stored.filter(|(i, j)| i >= j).collect();
        entries.sort_unstable();
        entries.dedup();
        let at_entries = |matrix: &CsMat<f64>| {
            entries
                .iter()
                .map(|&(i, j)| matrix.get(i, j).copied().unwrap_or(0.0))
                .collect()
        };
        let bases = std::array::from_fn(|basis| at_entries(&matrices[basis]));
        Ok(Self {
            n_vertices: n,
            entries: Entries::new(n, entries)?,
            bases,
        })
    }

    pub fn n_vertices(&self) -> usize {
        self.n_vertices
    }

    /// The row and column of each value of a [`Precision`].
    pub fn entries(&self) -> &[(usize, usize)] {
        &self.entries.list
    }

    fn combine(&self, weights: [f64; N_BASES]) -> Vec<f64> {
        let mut sum = vec![0.0; self.entries.list.len()];
        self.bases
            .iter()
            .zip(weights)
            .for_each(|(basis, weight)| axpy(&mut sum, weight, basis));
        sum
    }

    /// Turns independent standard normal values into a field.
    pub fn correlate(
        &self,
        shape: Shape,
        normals: Vec<f64>,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let values = self.combine(weights(shape)[0]);
        Ok(self.entries.factorise(&values, monitor)?.correlate(normals))
    }

    pub fn precision(&self, shape: Shape, monitor: &Monitor) -> Result<Precision> {
        let [values, slopes @ ..] = weights(shape).map(|weights| self.combine(weights));
        self.entries.at(values, slopes.into(), monitor)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// A square lattice of unit spacing.
    pub fn lattice(side: u32) -> Mesh {
        let squares = (0..side * (side - 1)).filter(|v| v % side < side - 1);
        Mesh {
            east: (0..side * side).map(|v| f64::from(v % side)).collect(),
            north: (0..side * side).map(|v| f64::from(v / side)).collect(),
            corners: squares
                .flat_map(|v| [v, v + 1, v + side, v + 1, v + side, v + side + 1])
                .collect(),
            range_share: Vec::new(),
        }
    }

    #[test]
    fn a_wall_of_land_stops_correlation_and_leaves_open_water_alone() {
        let mut mesh = lattice(41);
        let in_wall = |t: usize| {
            mesh.triangle(t)
                .iter()
                .all(|v| (29..=32).contains(&(v % 41)))
        };
        let shares = (0..mesh.n_triangles()).map(|t| if in_wall(t) { 0.1 } else { 1.0 });
        mesh.range_share = shares.collect();
        let (matern, monitor) = (Matern::new(&mesh).unwrap(), &Monitor::default());
        let shape = Shape {
            log_kappa: (8f64.sqrt() / 10.0).ln(),
            anisotropy: [0.0; 2],
        };
        let values = matern.precision(shape, monitor).unwrap().values;
        let covariance = |from: usize, to: usize| {
            let unit: Vec<f64> = (0..41 * 41)
                .map(|v| f64::from(v == 41 * 20 + from))
                .collect();
            matern
                .entries
                .factorise(&values, monitor)
                .unwrap()
                .solve(&unit)[41 * 20 + to]
        };
        // From the spectrum of these elements on an endless lattice.
        assert!((covariance(15, 15) - 1.0530).abs() < 0.005);
        assert!((covariance(13, 18) - 0.4477).abs() < 0.005);
        assert!(covariance(28, 33).abs() < 0.01);
    }

    #[test]
    fn has_unit_variance_and_the_matern_correlation_at_its_range() {
        let (matern, monitor) = (Matern::new(&lattice(61)).unwrap(), &Monitor::default());
        let shape = Shape {
            log_kappa: (8f64.sqrt() / 12.0).ln(),
            anisotropy: [0.0; 2],
        };
        let values = matern.precision(shape, monitor).unwrap().values;
        let centre = 61 * 30 + 30;
        let unit: Vec<f64> = (0..61 * 61).map(|v| f64::from(v == centre)).collect();
        let covariance = matern
            .entries
            .factorise(&values, monitor)
            .unwrap()
            .solve(&unit);
        assert!((covariance[centre] - 1.0).abs() < 0.05);
        // √8 K₁(√8)
        assert!((covariance[centre + 12] - 0.1397).abs() < 0.005);
    }
}
