//! Knots by k-means, with no random start: the same places always give the same knots.

use super::nearest::Tree;
use super::places::{bounds, map_points, reading_order, Point, Spread};
use crate::{Error, Monitor, Result};
use std::collections::{BinaryHeap, HashMap};

/// Finer detail than this barely moves a knot, so larger sets are binned.
const BINS_PER_KNOT: usize = 16;
const FEWEST_BINS: usize = 2000;
/// Lloyd's steps creep on an even grid; overshooting each one gets there in far fewer.
const OVERSHOOT: f64 = 1.8;
const OVERSHOT_STEPS: usize = 30;
const PLAIN_STEPS: usize = 10;

/// A place, and how many of the original places it stands for.
type Weighted = (Point, f64);

pub struct Clusters {
    pub centres: Vec<Point>,
    /// For each place, its nearest centre.
    pub cluster: Vec<usize>,
}

/// Gives `count` centres, or every distinct place if there are no more than that.
pub fn k_means(places: &[Point], count: usize, monitor: &Monitor) -> Result<Clusters> {
    if count == 0 || places.is_empty() {
        return Err(Error::Input(
            "Knots need at least one place and one centre.".into(),
        ));
    }
    let mut sample = condense(
        places,
        count.saturating_mul(BINS_PER_KNOT).max(FEWEST_BINS),
        monitor,
    )?;
    let mut centres = bisect(&mut sample, count, monitor)?;
    let points: Vec<_> = sample.iter().map(|entry| entry.0).collect();
    if centres.len() < sample.len() {
        for step in 0..OVERSHOT_STEPS + PLAIN_STEPS {
            let stride = if step < OVERSHOT_STEPS {
                OVERSHOOT
            } else {
                1.0
            };
            let cluster = assign(&points, &centres, monitor)?;
            move_centres(&mut centres, &sample, &cluster, stride);
        }
    }
    centres.sort_unstable_by(reading_order);
    let cluster = assign(places, &centres, monitor)?;
    Ok(Clusters { centres, cluster })
}

fn assign(places: &[Point], centres: &[Point], monitor: &Monitor) -> Result<Vec<usize>> {
    let tree = Tree::new(centres)?;
    map_points(places, monitor, |place| tree.nearest(place).row)
}

/// The distinct places, or if they are many, the centres of at least `enough` square bins.
fn condense(places: &[Point], enough: usize, monitor: &Monitor) -> Result<Vec<Weighted>> {
    // Sorted, so that sums do not depend on the order of the user's rows.
    let mut sorted = places.to_vec();
    rayon::slice::ParallelSliceMut::par_sort_unstable_by(&mut sorted[..], reading_order);
    let distinct = || {
        sorted
            .chunk_by(|a, b| a == b)
            .map(|run| (run[0], run.len() as f64))
    };
    if distinct().count() / 2 > enough {
        let (low, high) = bounds(sorted.iter().copied());
        let mut side = (high - low).max() / (enough as f64).sqrt();
        // Places crowded into a speck may never fill enough bins; they are then used as they are.
        for _ in 0..12 {
            monitor.check()?;
            let bins = bin(distinct(), low, side);
            if bins.len() >= enough {
                return Ok(bins);
            }
            side *= 0.9 * (bins.len() as f64 / enough as f64).sqrt();
        }
    }
    Ok(distinct().collect())
}

fn bin(places: impl Iterator<Item = Weighted>, origin: Point, side: f64) -> Vec<Weighted> {
    let mut slots = HashMap::new();
    let mut sums: Vec<Weighted> = Vec::new();
    for (place, weight) in places {
        let square = (place - origin) / side;
        let slot = *slots
            .entry((square.x as u32, square.y as u32))
            .or_insert_with(|| {
                sums.push((Point::zeros(), 0.0));
                sums.len() - 1
            });
        sums[slot].0 += place * weight;
        sums[slot].1 += weight;
    }
    sums.into_iter()
        .map(|(sum, weight)| (sum / weight, weight))
        .collect()
}

/// Starting centres: the widest cluster is cut across its length until there are enough.
fn bisect(sample: &mut [Weighted], count: usize, monitor: &Monitor) -> Result<Vec<Point>> {
    if sample.len() <= count {
        return Ok(sample.iter().map(|entry| entry.0).collect());
    }
    let spread = |part: &[Weighted]| Spread::of(part.iter().copied());
    // The bits of a non-negative float sort as the float does. A lone place is never cut.
    let width = |part: &[Weighted]| (part.len() > 1, spread(part).sum_of_squares.to_bits());
    let mut clusters = BinaryHeap::from([(width(sample), 0, sample.len())]);
    while clusters.len() < count {
        monitor.check()?;
        let Some((_, start, end)) = clusters.pop() else {
            break;
        };
        let part = &mut sample[start..end];
        let Spread { centre, axis, .. } = spread(part);
        let along = |entry: &Weighted| (entry.0 - centre).dot(&axis);
        part.sort_by(|a, b| along(a).total_cmp(&along(b)));
        let cut = part
            .partition_point(|entry| along(entry) < 0.0)
            .clamp(1, part.len() - 1);
        clusters.push((width(&part[..cut]), start, start + cut));
        clusters.push((width(&part[cut..]), start + cut, end));
    }
    let parts = clusters.into_sorted_vec().into_iter();
    Ok(parts
        .map(|(_, start, end)| spread(&sample[start..end]).centre)
        .collect())
}

fn move_centres(centres: &mut [Point], sample: &[Weighted], cluster: &[usize], stride: f64) {
    let mut pulls = vec![(Point::zeros(), 0.0); centres.len()];
    for (&(place, weight), &k) in sample.iter().zip(cluster) {
        pulls[k].0 += (place - centres[k]) * weight;
        pulls[k].1 += weight;
    }
    let mut deserted = Vec::new();
    for (k, (pull, weight)) in pulls.into_iter().enumerate() {
        if weight > 0.0 {
            centres[k] += pull * (stride / weight);
        } else {
            deserted.push(k);
        }
    }
    if deserted.is_empty() {
        return;
    }
    // A centre that lost all its places moves to the place that is served worst.
    let misfit = |i: &usize| (sample[*i].0 - centres[cluster[*i]]).norm_squared();
    let mut worst: Vec<_> = (0..sample.len()).collect();
    worst.sort_by(|a, b| misfit(b).total_cmp(&misfit(a)));
    for (k, i) in deserted.into_iter().zip(worst) {
        centres[k] = sample[i].0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::places::scattered;

    fn centres(places: &[Point], count: usize) -> Vec<Point> {
        k_means(places, count, &Monitor::default()).unwrap().centres
    }

    #[test]
    fn comes_close_to_the_hexagonal_optimum() {
        let places = scattered(40_000, 300.0, 200.0, 1);
        let found = k_means(&places, 150, &Monitor::default()).unwrap();
        let pairs = places.iter().zip(&found.cluster);
        let squares: f64 = pairs
            .map(|(p, &k)| (p - found.centres[k]).norm_squared())
            .sum();
        let hexagon = 5.0 / (18.0 * 3f64.sqrt()) * 300.0 * 200.0 / 150.0;
        assert!(squares / 40_000.0 < 1.06 * hexagon);
    }

    #[test]
    fn ignores_the_order_of_places() {
        let mut places = scattered(9000, 500.0, 20.0, 2);
        let forwards = centres(&places, 40);
        places.reverse();
        assert_eq!(forwards, centres(&places, 40));
    }

    #[test]
    fn gives_each_distinct_place_once_when_they_are_few() {
        let places = [Point::new(0.0, 1.0), Point::new(2.0, 1.0)];
        assert_eq!(centres(&places.repeat(5), 4), places);
    }

    #[test]
    fn stops_when_asked() {
        let monitor = Monitor::default();
        monitor.stop();
        let outcome = k_means(&scattered(100, 1.0, 1.0, 3), 5, &monitor);
        assert!(matches!(outcome, Err(Error::Interrupted)));
    }
}
