//! Points of the plane in km, and the little geometry that knots and meshes share.

use crate::{Error, Monitor, Result};
use nalgebra::Vector2;
use rayon::prelude::*;
use serde::Deserialize;
use std::cmp::Ordering;

pub type Point = Vector2<f64>;

/// Far beyond any map, yet small enough that sums of squares cannot overflow.
const FARTHEST: f64 = 1e30;
const PLACES_PER_TASK: usize = 4096;

/// Coordinates as R holds them, a column each.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Places {
    pub east: Vec<f64>,
    pub north: Vec<f64>,
}

impl Places {
    pub fn points(&self) -> Result<Vec<Point>> {
        checked_points(&self.east, &self.north)
    }
}

pub(super) fn checked_points(east: &[f64], north: &[f64]) -> Result<Vec<Point>> {
    if east.len() != north.len() || !east.iter().chain(north).all(|x| x.abs() < FARTHEST) {
        return Err(Error::Input(
            "Every place needs two finite coordinates.".into(),
        ));
    }
    // Adding zero turns -0 into 0, so that equal places sort together.
    let pairs = east.iter().zip(north);
    Ok(pairs.map(|(x, y)| Point::new(x + 0.0, y + 0.0)).collect())
}

/// West to east, then south to north.
pub(super) fn reading_order(a: &Point, b: &Point) -> Ordering {
    a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y))
}

/// The south-west and north-east corners of the box around some points.
pub(super) fn bounds(points: impl IntoIterator<Item = Point>) -> (Point, Point) {
    let empty = (
        Point::repeat(f64::INFINITY),
        Point::repeat(f64::NEG_INFINITY),
    );
    let widen = |(low, high): (Point, Point), point| (low.inf(&point), high.sup(&point));
    points.into_iter().fold(empty, widen)
}

/// How weighted points lie about their centre.
pub(super) struct Spread {
    pub centre: Point,
    /// Unit vector along which they are longest.
    pub axis: Point,
    pub sum_of_squares: f64,
}

impl Spread {
    pub fn of(points: impl Iterator<Item = (Point, f64)> + Clone) -> Self {
        let total: f64 = points.clone().map(|(_, weight)| weight).sum();
        let centre = points.clone().map(|(p, weight)| p * weight).sum::<Point>() / total;
        let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
        for (point, weight) in points {
            let offset = point - centre;
            xx += weight * offset.x * offset.x;
            xy += weight * offset.x * offset.y;
            yy += weight * offset.y * offset.y;
        }
        let (sin, cos) = (0.5 * (2.0 * xy).atan2(xx - yy)).sin_cos();
        Self {
            centre,
            axis: Point::new(cos, sin),
            sum_of_squares: xx + yy,
        }
    }
}

/// Applies `work` to every point, in parallel and interruptibly.
pub(super) fn map_points<T: Send + Clone + Default>(
    points: &[Point],
    monitor: &Monitor,
    work: impl Fn(Point) -> T + Sync,
) -> Result<Vec<T>> {
    let mut results = vec![T::default(); points.len()];
    let tasks = results
        .par_chunks_mut(PLACES_PER_TASK)
        .zip(points.par_chunks(PLACES_PER_TASK));
    tasks.try_for_each(|(results, points)| {
        for (result, &point) in results.iter_mut().zip(points) {
            *result = work(point);
        }
        monitor.check()
    })?;
    Ok(results)
}

#[cfg(test)]
pub(super) fn scattered(count: usize, width: f64, height: f64, seed: u64) -> Vec<Point> {
    use rand::{Rng, SeedableRng};
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut draw = |size: f64| size * rng.random::<f64>();
    (0..count)
        .map(|_| Point::new(draw(width), draw(height)))
        .collect()
}
