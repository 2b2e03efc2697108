//! Cells from their centres and areas alone.
//!
//! A place belongs to the nearest centre. Where a cell has no neighbour, a *shore* point stands in
//! that neighbour's place and claims the ground beyond. So the cells of a lattice are exactly its
//! rectangles, however it is turned, and any other grid gets its Voronoi polygons.

use fishfield_core::space::nearest::Tree;
use fishfield_core::space::places::Point;
use fishfield_core::{Error, Result};
use spade::{mitigate_underflow, DelaunayTriangulation, Point2, Triangulation};

/// A shore point must be this many steps from every centre, or that place has a cell after all.
const CLEAR: f64 = 0.9;
/// Among scattered centres a gap of this many cells' widths is still chance.
const SCATTERED_STEP: f64 = 1.7;
/// Keeps a track along the grid's very edge on the grid, despite rounding.
const OUTWARD: f64 = 1.0 + 1e-9;
/// A share below this is a corner that was only touched.
const SLIVER: f64 = 1e-12;

pub struct Ground {
    /// The centres, then the shore.
    sites: Vec<Point>,
    n_cells: usize,
    neighbours: Vec<Vec<usize>>,
    tree: Tree,
}

/// The sites whose polygons adjoin each one's.
fn neighbours(sites: &[Point]) -> Result<Vec<Vec<usize>>> {
    let points = sites
        .iter()
        .map(|p| mitigate_underflow(Point2::new(p.x, p.y)));
    let mesh = DelaunayTriangulation::<_>::bulk_load_stable(points.collect())
        .map_err(|_| Error::Input("The grid's locations cannot be used.".into()))?;
    if mesh.num_vertices() != sites.len() {
        return Err(Error::Input("Two cells are in the same place.".into()));
    }
    let around = |vertex: spade::handles::VertexHandle<_>| {
        let edges = vertex.out_edges();
        edges.map(|edge| edge.to().fix().index()).collect()
    };
    Ok(mesh.vertices().map(around).collect())
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// For each cell, the steps to where its neighbours should be: the shorter, and the one across it.
fn steps(centres: &[Point], areas: &[f64]) -> Result<Vec<[Point; 2]>> {
    let typical_area = median(areas.to_vec());
    let to_nearest = |(around, centre): (&Vec<usize>, &Point)| {
        let steps = around.iter().map(|&other| centres[other] - centre);
        let nearest = steps.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        nearest.unwrap_or(Point::x() * typical_area.sqrt())
    };
    let around = neighbours(centres)?;
    let nearest: Vec<Point> = around.iter().zip(centres).map(to_nearest).collect();
    let spacing = median(nearest.iter().map(Point::norm).collect());
    let is_usual = |step: &Point| (step.norm() / spacing - 1.0).abs() < 0.25;
    let usual: Vec<Point> = nearest.iter().copied().filter(is_usual).collect();
    let is_lattice = 10 * usual.len() >= 7 * centres.len();
    let of_cell = |(&step, &area): (&Point, &f64)| {
        // A cell trimmed by the coast keeps its place in the lattice.
        let area = area.max(typical_area).max(spacing * spacing);
        let first = match is_lattice {
            true if is_usual(&step) => step,
            true => usual[0].normalize() * area.sqrt(),
            false => Point::x() * SCATTERED_STEP * area.sqrt(),
        };
        let across = Point::new(-first.y, first.x);
        [first, across * (area / first.norm_squared()).max(1.0)]
    };
    Ok(nearest.iter().zip(areas).map(of_cell).collect())
}

impl Ground {
    /// The centres must be distinct, and the areas positive.
    pub fn new(centres: &[Point], areas: &[f64]) -> Result<Self> {
        if areas.len() != centres.len() || !areas.iter().all(|&area| area > 0.0) {
            return Err(Error::Input("Every cell needs an area.".into()));
        }
        let cells = Tree::new(centres)?;
        let mut shore = Vec::new();
        for (centre, [first, second]) in centres.iter().zip(steps(centres, areas)?) {
            let clear = CLEAR * CLEAR * first.norm_squared();
            let beside = [first, -first, second, -second].map(|step| centre + OUTWARD * step);
            let is_clear = |place: &Point| cells.nearest(*place).squared_distance > clear;
            shore.extend(beside.into_iter().filter(is_clear));
        }
        // Cells on two sides of a bay share a shore point, but for rounding.
        let mut sites = centres.to_vec();
        if !shore.is_empty() {
            let (grain, mut seen) = (1e-5 * areas[0].sqrt(), std::collections::BTreeSet::new());
            let key = |place: &Point| [place.x, place.y].map(|x| (x / grain).round() as i64);
            sites.extend(shore.into_iter().filter(|place| seen.insert(key(place))));
        }
        Ok(Self {
            n_cells: centres.len(),
            neighbours: neighbours(&sites)?,
            tree: Tree::new(&sites)?,
            sites,
        })
    }

    pub fn n_cells(&self) -> usize {
        self.n_cells
    }

    /// Visits each cell that a track crosses, or `None` off the grid, with its share of the track.
    /// A track of no length lies wholly where it starts.
    pub fn walk(&self, start: Point, end: Point, mut visit: impl FnMut(Option<usize>, f64)) {
        let (way, mut site, mut done) = (end - start, self.tree.nearest(start).row, 0.0);
        // Each step is to a site that is further along the way, so the walk ends.
        let progress = |site: usize| (self.sites[site] - start).dot(&way);
        let squared = |site: usize| (self.sites[site] - start).norm_squared();
        loop {
            let (mut exit, mut next) = (1.0 - SLIVER, None);
            let (own_progress, own_squared) = (progress(site), squared(site));
            for &other in &self.neighbours[site] {
                let gain = progress(other) - own_progress;
                let crossing = 0.5 * (squared(other) - own_squared) / gain;
                if gain > 0.0 && crossing < exit {
                    (exit, next) = (crossing, Some(other));
                }
            }
            let cell = (site < self.n_cells).then_some(site);
            let Some(next) = next else {
                return visit(cell, 1.0 - done);
            };
            if exit > done + SLIVER {
                visit(cell, exit - done);
                done = exit;
            }
            site = next;
        }
    }
}
