//! Meshes: knots, a margin around everything that must be covered, and no thin triangles.

use super::mesh::Mesh;
use super::places::{reading_order, Point, Spread};
use crate::{Error, Monitor, Result};
use spade::{
    mitigate_underflow, AngleLimit, ConstrainedDelaunayTriangulation, DelaunayTriangulation,
    InsertionError, Point2, RefinementParameters, Triangulation,
};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

/// Refinement always ends at about this angle; each degree more costs vertices.
const SMALLEST_ANGLE: f64 = 21.0;
/// The field's variance is inflated near the boundary, which is therefore kept this share of the
/// region's length away.
const MARGIN: f64 = 0.1;
const BOUNDARY_SIDES: usize = 8;
/// Triangles below this share of the area for each knot are left thin, since grading the mesh
/// down to two knots that nearly coincide would take many vertices.
const NEGLIGIBLE_AREA: f64 = 1e-4;

type Draft = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// A mesh whose first vertices are the knots, which must be distinct, and that covers `places`.
pub fn mesh_around(knots: &[Point], places: &[Point], monitor: &Monitor) -> Result<Mesh> {
    if knots.is_empty() {
        return Err(Error::Input("A mesh needs at least one knot.".into()));
    }
    let (corners, length) = boundary(knots, places)?;
    let corners = subdivide(&corners, 2.0 * MARGIN * length);
    let mut mesh = Draft::new();
    for point in knots.iter().chain(&corners) {
        monitor.check()?;
        mesh.insert(to_spade(point)).map_err(unusable)?;
    }
    if mesh.num_vertices() != knots.len() + corners.len() {
        return Err(Error::Input("Two knots are in the same place.".into()));
    }
    let smallest = NEGLIGIBLE_AREA * (MARGIN * length).powi(2) / knots.len() as f64;
    insert_off_centres(&mut mesh, &corners, smallest, monitor)?;
    mesh.refine(
        RefinementParameters::new()
            .with_angle_limit(AngleLimit::from_deg(SMALLEST_ANGLE))
            .with_min_required_area(smallest)
            .with_max_additional_vertices(10 * knots.len() + 1000),
    );
    Ok(from_spade(&mesh))
}

/// The Delaunay triangles of the distinct places: none if they lie on one line.
pub fn delaunay(places: &[Point]) -> Result<Mesh> {
    let mut places = places.to_vec();
    places.sort_unstable_by(reading_order);
    places.dedup();
    let mesh = DelaunayTriangulation::<_>::bulk_load(places.iter().map(to_spade).collect());
    Ok(from_spade(&mesh.map_err(unusable)?))
}

/// The corners of a polygon that clears every point by the margin, and the region's length.
fn boundary(knots: &[Point], places: &[Point]) -> Result<(Vec<Point>, f64)> {
    let Spread { centre, axis, .. } = Spread::of(knots.iter().map(|&knot| (knot, 1.0)));
    let normals: [Point; BOUNDARY_SIDES] = std::array::from_fn(|side| {
        nalgebra::Rotation2::new(TAU * side as f64 / BOUNDARY_SIDES as f64) * axis
    });
    let reach = normals.map(|normal| {
        let along = knots
            .iter()
            .chain(places)
            .map(|point| (point - centre).dot(&normal));
        along.fold(0.0, f64::max)
    });
    let half = BOUNDARY_SIDES / 2;
    let length = (0..half)
        .map(|side| reach[side] + reach[side + half])
        .fold(0.0, f64::max);
    if length < 1e-6 {
        return Err(Error::Input(
            "A mesh needs tows or cells in more than one place.".into(),
        ));
    }
    let corners = (0..BOUNDARY_SIDES).map(|side| {
        let next = (side + 1) % BOUNDARY_SIDES;
        let (a, b) = (normals[side], normals[next]);
        let (to_a, to_b) = (reach[side] + MARGIN * length, reach[next] + MARGIN * length);
        centre + Point::new(to_a * b.y - to_b * a.y, to_b * a.x - to_a * b.x) / a.perp(&b)
    });
    Ok((corners.collect(), length))
}

/// Cuts a polygon's sides into pieces no longer than `longest`.
fn subdivide(corners: &[Point], longest: f64) -> Vec<Point> {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    let cut = |(&start, &end): (&Point, &Point)| {
        let side = end - start;
        let pieces = (side.norm() / longest).ceil();
        // Bowed slightly outwards, or rounding would leave slivers along the straight side.
        let bow = Point::new(side.y, -side.x) * 1e-3;
        (0..pieces as usize).map(move |piece| {
            let share = piece as f64 / pieces;
            start + side * share + bow * (share * (1.0 - share))
        })
    };
    sides.flat_map(cut).collect()
}

/// Mends thin triangles, smallest first, each with the apex of a barely acceptable triangle on its
/// shortest edge (Üngör's off-centre). That takes fewer vertices than the circumcentres of `refine`,
/// which is left to mend those that touch the boundary.
fn insert_off_centres(
    mesh: &mut Draft,
    boundary: &[Point],
    smallest_area: f64,
    monitor: &Monitor,
) -> Result<()> {
    let clear_of_boundary = |point: Point| {
        let mut sides = boundary.iter().zip(boundary.iter().cycle().skip(1));
        sides.all(|(a, b)| (b - a).perp(&(point - a)) > 0.2 * (b - a).norm_squared())
    };
    let mend = |mesh: &Draft, face| {
        let face = mesh.face(face);
        let corners = face.positions().map(|p| Point::new(p.x, p.y));
        off_centre(corners)
            .filter(|found| face.area() > smallest_area && clear_of_boundary(found.1))
    };
    let queued = |mesh: &Draft, face| Some((Reverse(mend(mesh, face)?.0.to_bits()), face));
    let faces = mesh.fixed_inner_faces();
    let mut thin: BinaryHeap<_> = faces.filter_map(|face| queued(mesh, face)).collect();
    let most = 10 * mesh.num_vertices();
    while let Some(entry) = thin.pop().filter(|_| mesh.num_vertices() < most) {
        monitor.check()?;
        // An insertion since may have reshaped this face.
        let current = mend(mesh, entry.1).filter(|found| found.0.to_bits() == entry.0 .0);
        let Some((_, point)) = current else { continue };
        let vertex = mesh.insert(to_spade(&point)).map_err(unusable)?;
        let around = mesh.vertex(vertex).out_edges();
        let faces = around.filter_map(|edge| edge.face().as_inner());
        thin.extend(faces.filter_map(|face| queued(mesh, face.fix())));
    }
    Ok(())
}

/// For a thin anticlockwise triangle, the length of its shortest edge and the point that mends it.
fn off_centre(corners: [Point; 3]) -> Option<(f64, Point)> {
    let length = |k: &usize| (corners[(k + 1) % 3] - corners[*k]).norm();
    let k = (0..3).min_by(|a, b| length(a).total_cmp(&length(b)))?;
    let [a, b, apex] = [0, 1, 2].map(|step| corners[(k + step) % 3]);
    let angle = (a - apex).angle(&(b - apex));
    (angle < SMALLEST_ANGLE.to_radians()).then(|| {
        let half_apex = (SMALLEST_ANGLE + 1.0).to_radians() / 2.0;
        let height = 0.5 / angle.max(half_apex).tan();
        let inward = Point::new(a.y - b.y, b.x - a.x);
        (length(&k), (a + b) / 2.0 + inward * height)
    })
}

fn to_spade(point: &Point) -> Point2<f64> {
    mitigate_underflow(Point2::new(point.x, point.y))
}

fn unusable(error: InsertionError) -> Error {
    Error::Input(format!("A place cannot be part of a mesh: {error}."))
}

fn from_spade(mesh: &impl Triangulation<Vertex = Point2<f64>>) -> Mesh {
    let (east, north) = mesh
        .vertices()
        .map(|v| (v.position().x, v.position().y))
        .unzip();
    let corners = mesh.inner_faces().flat_map(|face| face.vertices());
    Mesh {
        east,
        north,
        corners: corners.map(|v| v.fix().index() as u32).collect(),
        range_share: Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{knots::k_means, locate::Locator, places::scattered};

    fn smallest_angle(mesh: &Mesh) -> f64 {
        let angles = (0..mesh.n_triangles()).flat_map(|triangle| {
            let [a, b, c] = mesh.triangle(triangle).map(|vertex| mesh.vertex(vertex));
            [
                (b - a).angle(&(c - a)),
                (a - b).angle(&(c - b)),
                (a - c).angle(&(b - c)),
            ]
        });
        angles.fold(f64::INFINITY, f64::min).to_degrees()
    }

    #[test]
    fn is_well_shaped_and_covers_blocks_strips_and_lines() {
        let monitor = Monitor::default();
        for seed in 0..60 {
            let height = [700.0, 30.0, 0.0][seed % 3];
            let count = [1, 2, 3, 30, 100][seed % 5];
            let turn = nalgebra::Rotation2::new(seed as f64);
            let places = scattered(1500, 1000.0, height, seed as u64);
            let places: Vec<_> = places.iter().map(|place| turn * place).collect();
            let knots = k_means(&places, count, &monitor).unwrap().centres;
            let mesh = mesh_around(&knots, &places, &monitor).unwrap();
            assert!((0..count).all(|knot| mesh.vertex(knot) == knots[knot]));
            assert!(smallest_angle(&mesh) > SMALLEST_ANGLE - 0.01, "seed {seed}");
            let locator = Locator::new(&mesh).unwrap();
            assert!(places.iter().all(|&place| locator.locate(place).is_some()));
        }
    }

    #[test]
    fn refuses_repeated_knots_and_a_single_place() {
        let (here, there) = (Point::new(1.0, 2.0), Point::new(5.0, 2.0));
        assert!(mesh_around(&[here, here], &[there], &Monitor::default()).is_err());
        assert!(mesh_around(&[here], &[here], &Monitor::default()).is_err());
    }

    #[test]
    fn a_line_has_no_delaunay_triangles() {
        let line: Vec<_> = (0..9).map(|k| Point::new(k as f64, 0.0)).collect();
        assert_eq!(delaunay(&line).unwrap().n_triangles(), 0);
    }
}
