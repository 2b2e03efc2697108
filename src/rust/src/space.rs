//! Routines for knots, meshes and places. Rows and vertices are numbered from zero.

use crate::bridge::{routines, Columns};
use fishfield_core::space::places::Point;
use fishfield_core::space::{knots, locate::Locator, nearest::Tree, triangulate, Mesh, Places};
use fishfield_core::{Monitor, Result};
use serde::Deserialize;

#[derive(Deserialize)]
struct KnotRequest {
    places: Places,
    count: usize,
}

/// Returns the centres' east and north, and each place's cluster.
fn space_k_means(request: KnotRequest, monitor: &Monitor) -> Result<Columns> {
    let found = knots::k_means(&request.places.points()?, request.count, monitor)?;
    let (east, north) = found.centres.iter().map(|p: &Point| (p.x, p.y)).unzip();
    let cluster = found.cluster.iter().map(|&k| k as f64).collect();
    Ok(Columns(vec![east, north, cluster]))
}

#[derive(Deserialize)]
struct NearestRequest {
    from: Places,
    to: Places,
}

/// Returns each place's nearest row and its distance.
fn space_nearest(request: NearestRequest, monitor: &Monitor) -> Result<Columns> {
    let tree = Tree::new(&request.to.points()?)?;
    let found = tree.nearest_to_each(&request.from.points()?, monitor)?;
    let (row, distance) = found
        .iter()
        .map(|n| (n.row as f64, n.squared_distance.sqrt()))
        .unzip();
    Ok(Columns(vec![row, distance]))
}

#[derive(Deserialize)]
struct MeshRequest {
    knots: Places,
    places: Places,
}

fn space_mesh(request: MeshRequest, monitor: &Monitor) -> Result<Mesh> {
    triangulate::mesh_around(&request.knots.points()?, &request.places.points()?, monitor)
}

fn space_delaunay(places: Places, _: &Monitor) -> Result<Mesh> {
    triangulate::delaunay(&places.points()?)
}

#[derive(Deserialize)]
struct LocateRequest {
    mesh: Mesh,
    places: Places,
}

/// Returns each place's triangle, -1 outside the mesh, and its three weights.
fn space_locate(request: LocateRequest, monitor: &Monitor) -> Result<Columns> {
    let found = Locator::new(&request.mesh)?.locate_each(&request.places.points()?, monitor)?;
    let triangle = found.iter().map(|at| at.map_or(-1.0, |at| at.0.into()));
    let weights = found.iter().flat_map(|at| at.map_or([0.0; 3], |at| at.1));
    Ok(Columns(vec![triangle.collect(), weights.collect()]))
}

routines!(space: space_k_means, space_nearest, space_mesh, space_delaunay, space_locate);
