use super::Ground;
use fishfield_core::observation::generators;
use fishfield_core::space::places::Point;
use rand::Rng;

/// The share of a track within a rectangle about `centre`, by clipping it to each pair of sides.
fn clipped(start: Point, end: Point, centre: Point, size: Point) -> f64 {
    let (mut enters, mut leaves) = (0f64, 1f64);
    for k in 0..2 {
        let [a, b] = [-0.5, 0.5].map(|s| (centre[k] + s * size[k] - start[k]) / (end - start)[k]);
        (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
    }
    (leaves - enters).max(0.0)
}

fn shares(ground: &Ground, start: Point, end: Point) -> Vec<f64> {
    let mut shares = vec![0.0; ground.n_cells() + 1];
    ground.walk(start, end, |cell, share| {
        shares[cell.unwrap_or(ground.n_cells())] += share
    });
    shares
}

#[test]
fn cells_of_a_turned_lattice_are_its_rectangles() {
    let rng = &mut generators(1, 1)[0];
    for (columns, rows, height, angle) in [
        (9, 7, 1.0, 0.0),
        (9, 7, 1.0, 0.5),
        (9, 7, 2.5, 2.0),
        (6, 1, 1.0, 0.0),
        (1, 1, 1.0, 0.0),
    ] {
        let (size, (sin, cos)) = (Point::new(1.0, height), f64::sin_cos(angle));
        let turn = |p: Point| Point::new(cos * p.x - sin * p.y, sin * p.x + cos * p.y);
        // An island and a bay.
        let centres: Vec<_> = (0..columns * rows)
            .filter(|cell| ![22, 48, 49, 57, 58].contains(cell))
            .map(|cell| {
                Point::new(
                    f64::from(cell % columns),
                    f64::from(cell / columns) * height,
                )
            })
            .collect();
        let turned: Vec<_> = centres.iter().copied().map(turn).collect();
        let ground = Ground::new(&turned, &vec![height; turned.len()]).unwrap();
        for _ in 0..300 {
            let mut place = || Point::from_fn(|k, _| rng.random_range(-3.0..11.0) * size[k]);
            let (start, end) = (place(), place());
            let found = shares(&ground, turn(start), turn(end));
            assert!((found.iter().sum::<f64>() - 1.0).abs() < 1e-12);
            for (share, &centre) in found.iter().zip(&centres) {
                assert!((share - clipped(start, end, centre, size)).abs() < 1e-6);
            }
        }
    }
}

#[test]
fn scattered_cells_take_the_ground_nearest_to_them() {
    let rng = &mut generators(2, 1)[0];
    let mut place = |from: f64, to: f64| Point::from_fn(|_, _| rng.random_range(from..to));
    let centres: Vec<_> = (0..200).map(|_| place(0.0, 10.0)).collect();
    let ground = Ground::new(&centres, &[0.5; 200]).unwrap();
    for _ in 0..20 {
        let (start, end) = (place(1.0, 9.0), place(1.0, 9.0));
        let mut errors = shares(&ground, start, end);
        for step in 0..2000 {
            let at = start + (end - start) * (f64::from(step) + 0.5) / 2000.0;
            let away = |&cell: &usize| (centres[cell] - at).norm();
            errors[(0..200).min_by(|a, b| away(a).total_cmp(&away(b))).unwrap()] -= 1.0 / 2000.0;
        }
        assert!(errors.iter().all(|error| error.abs() < 1e-3));
    }
}
