//! Finds the triangle that holds a place, in any mesh: concave, holed or in pieces.

use super::mesh::Mesh;
use super::places::{bounds, checked_points, map_points, Point};
use crate::{Error, Monitor, Result};

/// A place outside by this share of a triangle is on its edge, but for rounding.
const TOLERANCE: f64 = 1e-6;
const BUCKETS_PER_TRIANGLE: f64 = 8.0;
const MOST_BUCKETS_ACROSS: usize = 1024;

/// A triangle, and barycentric weights in the order of its corners.
pub type Position = (u32, [f64; 3]);

/// A square lattice of buckets, each listing the triangles that may reach into it.
pub struct Locator {
    triangles: Vec<[Point; 3]>,
    origin: Point,
    bucket_size: Point,
    across: usize,
    buckets: Vec<Vec<u32>>,
}

impl Locator {
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let vertices = checked_points(&mesh.east, &mesh.north)?;
        if mesh
            .corners
            .iter()
            .any(|&corner| corner as usize >= vertices.len())
        {
            return Err(Error::Input(
                "A triangle names a vertex that the mesh lacks.".into(),
            ));
        }
        let corners = |triangle| mesh.triangle(triangle).map(|vertex| vertices[vertex]);
        let triangles: Vec<_> = (0..mesh.n_triangles()).map(corners).collect();
        let across = (BUCKETS_PER_TRIANGLE * triangles.len() as f64).sqrt() as usize;
        let across = across.clamp(1, MOST_BUCKETS_ACROSS);
        let (origin, far) = bounds(vertices.iter().copied());
        let bucket_size = (far - origin) / across as f64;
        let buckets = vec![Vec::new(); across * across];
        let mut locator = Self {
            triangles,
            origin,
            bucket_size,
            across,
            buckets,
        };
        for triangle in 0..locator.triangles.len() {
            let (low, high) = bounds(locator.triangles[triangle]);
            let slack = (high - low) * 2.0 * TOLERANCE;
            let ([west, south], [east, north]) =
                (locator.bucket(low - slack), locator.bucket(high + slack));
            for row in south..=north {
                for bucket in &mut locator.buckets[row * across + west..=row * across + east] {
                    bucket.push(triangle as u32);
                }
            }
        }
        Ok(locator)
    }

    /// `None` outside the mesh.
    pub fn locate(&self, place: Point) -> Option<Position> {
        let [column, row] = self.bucket(place);
        let (mut best, mut least_outside) = (None, TOLERANCE);
        for &triangle in &self.buckets[row * self.across + column] {
            let [a, b, c] = self.triangles[triangle as usize].map(|corner| corner - place);
            let areas = [b.perp(&c), c.perp(&a), a.perp(&b)];
            let whole: f64 = areas.iter().sum();
            if whole == 0.0 {
                continue;
            }
            let weights = areas.map(|area| area / whole);
            let outside = -weights[0].min(weights[1]).min(weights[2]);
            if outside <= 0.0 {
                return Some((triangle, weights));
            }
            if outside < least_outside {
                let inside = weights.map(|weight| weight.max(0.0));
                let total: f64 = inside.iter().sum();
                (best, least_outside) = (Some((triangle, inside.map(|w| w / total))), outside);
            }
        }
        best
    }

    pub fn locate_each(
        &self,
        places: &[Point],
        monitor: &Monitor,
    ) -> Result<Vec<Option<Position>>> {
        map_points(places, monitor, |place| self.locate(place))
    }

    /// Casts saturate, so a place beyond the lattice falls in a bucket at its edge.
    fn bucket(&self, place: Point) -> [usize; 2] {
        let steps = (place - self.origin).component_div(&self.bucket_size);
        [steps.x, steps.y].map(|step| (step as usize).min(self.across - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{places::scattered, triangulate::delaunay};

    #[test]
    fn weights_rebuild_the_place() {
        let mut vertices = scattered(200, 10.0, 10.0, 1);
        vertices.extend(
            [(0.0, 0.0), (10.0, 0.0), (0.0, 10.0), (10.0, 10.0)].map(|(x, y)| Point::new(x, y)),
        );
        let mesh = delaunay(&vertices).unwrap();
        let locator = Locator::new(&mesh).unwrap();
        for place in scattered(2000, 12.0, 12.0, 2).into_iter().chain(vertices) {
            let found = locator.locate(place);
            assert_eq!(found.is_some(), place.max() <= 10.0);
            if let Some((triangle, weights)) = found {
                let corners = mesh.triangle(triangle as usize);
                let rebuilt: Point = (0..3).map(|k| mesh.vertex(corners[k]) * weights[k]).sum();
                assert!((rebuilt - place).norm() < 1e-10);
                assert!(weights.iter().all(|&weight| weight >= 0.0));
            }
        }
    }

    #[test]
    fn takes_clockwise_triangles_and_refuses_missing_vertices() {
        let (east, north) = (vec![0.0, 0.0, 4.0], vec![0.0, 4.0, 0.0]);
        let mut mesh = Mesh {
            east,
            north,
            corners: vec![0, 1, 2],
            range_share: Vec::new(),
        };
        let locator = Locator::new(&mesh).unwrap();
        assert_eq!(
            locator.locate(Point::new(1.0, 2.0)),
            Some((0, [0.25, 0.5, 0.25]))
        );
        assert!(locator.locate(Point::new(-1e-9, 2.0)).is_some());
        assert!(locator.locate(Point::new(3.0, 3.0)).is_none());
        mesh.corners[2] = 3;
        assert!(Locator::new(&mesh).is_err());
    }
}
