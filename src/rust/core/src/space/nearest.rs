//! Nearest neighbours by a k-d tree.

use super::places::{bounds, map_points, reading_order, Point};
use crate::{Error, Monitor, Result};

const LEAF_SIZE: usize = 8;

/// A row of the points searched, and how far away it is.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Neighbour {
    pub row: usize,
    pub squared_distance: f64,
}

/// Node `k` has children `2k + 1` and `2k + 2`, each with half of its points.
pub struct Tree {
    points: Vec<(Point, usize)>,
    boxes: Vec<(Point, Point)>,
}

impl Tree {
    pub fn new(points: &[Point]) -> Result<Self> {
        if points.is_empty() {
            return Err(Error::Input("There are no places to search among.".into()));
        }
        let mut points: Vec<_> = points.iter().copied().zip(0..).collect();
        // Repeats of a place could never win a tie, and would all have to be visited.
        points.sort_unstable_by(|a, b| reading_order(&a.0, &b.0).then(a.1.cmp(&b.1)));
        points.dedup_by_key(|entry| entry.0);
        let nodes = 2 * points.len().div_ceil(LEAF_SIZE).next_power_of_two();
        let mut boxes = vec![Default::default(); nodes];
        split(&mut points, 0, &mut boxes);
        Ok(Self { points, boxes })
    }

    /// Of equally near points, the first row wins.
    pub fn nearest(&self, place: Point) -> Neighbour {
        let mut best = Neighbour {
            row: 0,
            squared_distance: f64::INFINITY,
        };
        self.search(&self.points, 0, place, &mut best);
        best
    }

    pub fn nearest_to_each(&self, places: &[Point], monitor: &Monitor) -> Result<Vec<Neighbour>> {
        map_points(places, monitor, |place| self.nearest(place))
    }

    fn search(&self, points: &[(Point, usize)], node: usize, place: Point, best: &mut Neighbour) {
        if points.len() <= LEAF_SIZE {
            for &(point, row) in points {
                let squared_distance = (point - place).norm_squared();
                if (squared_distance, row) < (best.squared_distance, best.row) {
                    *best = Neighbour {
                        row,
                        squared_distance,
                    };
                }
            }
            return;
        }
        let (first, second) = points.split_at(points.len() / 2);
        let mut halves = [(first, 2 * node + 1), (second, 2 * node + 2)].map(|(half, child)| {
            let (low, high) = self.boxes[child];
            let gap = |k: usize| (low[k] - place[k]).max(place[k] - high[k]).max(0.0);
            (gap(0) * gap(0) + gap(1) * gap(1), half, child)
        });
        if halves[1].0 < halves[0].0 {
            halves.swap(0, 1);
        }
        for (squared_gap, half, child) in halves {
            if squared_gap <= best.squared_distance {
                self.search(half, child, place, best);
            }
        }
    }
}

fn split(points: &mut [(Point, usize)], node: usize, boxes: &mut [(Point, Point)]) {
    let (low, high) = bounds(points.iter().map(|entry| entry.0));
    boxes[node] = (low, high);
    if points.len() > LEAF_SIZE {
        let (axis, middle) = ((high - low).imax(), points.len() / 2);
        points.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        let (first, second) = points.split_at_mut(middle);
        split(first, 2 * node + 1, boxes);
        split(second, 2 * node + 2, boxes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::places::scattered;

    #[test]
    fn agrees_with_brute_force_among_ties_and_repeats() {
        for count in [1, 8, 9, 17, 65, 700] {
            let points = scattered(count, 20.0, 20.0, 1);
            let points: Vec<_> = points.iter().map(|p| p.map(f64::round)).collect();
            let tree = Tree::new(&points).unwrap();
            for place in scattered(300, 60.0, 60.0, 2) {
                let place = place.map(|x| x.round() / 2.0);
                let distance = |row: &usize| (points[*row] - place).norm_squared();
                let first = (0..count).min_by(|a, b| distance(a).total_cmp(&distance(b)));
                assert_eq!(Some(tree.nearest(place).row), first);
            }
        }
    }

    #[test]
    fn refuses_an_empty_set() {
        assert!(matches!(Tree::new(&[]), Err(Error::Input(_))));
    }
}
