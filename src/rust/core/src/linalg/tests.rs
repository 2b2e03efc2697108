//! Seeded random matrices, against nalgebra's dense algebra.

use super::*;
use crate::{Error, Monitor};
use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

struct Case {
    pattern: Pattern,
    values: Vec<f64>,
    dense: DMatrix<f64>,
}

fn random_case(seed: u64, n: usize, n_cliques: usize, size: usize) -> Case {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let (mut cliques, mut dense) = (Cliques::default(), DMatrix::identity(n, n));
    for _ in 0..n_cliques {
        let members = rand::seq::index::sample(rng, n, size.min(n)).into_vec();
        let weights: Vec<f64> = members
            .iter()
            .map(|_| rng.random_range(-1.0..1.0))
            .collect();
        for (&i, a) in members.iter().zip(&weights) {
            members
                .iter()
                .zip(&weights)
                .for_each(|(&j, b)| dense[(i, j)] += a * b);
        }
        cliques.add(members);
    }
    let pattern = Pattern::new(n, &cliques).unwrap();
    let mut values = vec![0.0; pattern.n_slots()];
    for (i, j) in entries(&dense) {
        values[pattern.slot(i, j) as usize] = dense[(i, j)];
    }
    Case {
        pattern,
        values,
        dense,
    }
}

fn entries(dense: &DMatrix<f64>) -> impl Iterator<Item = (usize, usize)> + '_ {
    let pairs = (0..dense.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j)));
    pairs.filter(|&pair| dense[pair] != 0.0)
}

#[test]
fn agrees_with_dense_algebra() {
    let monitor = &Monitor::default();
    let shapes = [
        (1, 0, 1),
        (7, 0, 1),
        (60, 30, 2),
        (200, 150, 3),
        (300, 90, 6),
        (700, 500, 8),
    ];
    for (seed, (n, n_cliques, size)) in shapes.into_iter().enumerate() {
        let Case {
            pattern,
            values,
            dense,
        } = random_case(seed as u64, n, n_cliques, size);
        let factor = pattern.factorise(&values, monitor).unwrap();
        let reference = dense.clone().cholesky().unwrap();
        assert!((factor.log_determinant() - reference.ln_determinant()).abs() < 1e-9);

        let (selected, inverse) = (
            factor.selected_inverse(monitor).unwrap(),
            reference.inverse(),
        );
        for (i, j) in entries(&dense) {
            assert!((selected[pattern.slot(i, j) as usize] - inverse[(i, j)]).abs() < 1e-11);
        }

        let rhs = DVector::from_fn(n, |i, _| (i as f64).sin());
        let solution = DVector::from_vec(factor.solve(rhs.as_slice()));
        assert!((&dense * solution - &rhs).amax() < 1e-10);

        let draw = DVector::from_vec(factor.correlate(rhs.as_slice().to_vec()));
        assert!((draw.dot(&(&dense * &draw)) - rhs.norm_squared()).abs() < 1e-9);

        let picks: Vec<usize> = (0..40).map(|k| k * 13 % n).collect();
        let columns: Vec<_> = picks
            .iter()
            .map(|&i| SparseVector(vec![(i as u32, 2.0)]))
            .collect();
        let form = factor.inverse_form(&columns, monitor).unwrap();
        for (a, &i) in picks.iter().enumerate() {
            for (b, &j) in picks.iter().enumerate() {
                assert!((form[(a, b)] - 4.0 * inverse[(i, j)]).abs() < 1e-10);
            }
        }
    }
}

#[test]
fn digits_do_not_depend_on_threads() {
    let (case, monitor) = (random_case(1, 900, 700, 7), &Monitor::default());
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            let factor = case.pattern.factorise(&case.values, monitor).unwrap();
            (
                factor.selected_inverse(monitor).unwrap(),
                factor.solve(&[1.0; 900]),
            )
        })
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn components_are_the_independent_blocks() {
    let mut cliques = Cliques::default();
    [[0, 3], [3, 4], [1, 2]]
        .into_iter()
        .for_each(|pair| cliques.add(pair));
    let block = Pattern::new(6, &cliques).unwrap().components();
    assert!(block[0] == block[3] && block[3] == block[4] && block[1] == block[2]);
    assert!(block[0] != block[1] && block[5] != block[0] && block[5] != block[1]);
}

#[test]
fn refuses_indefinite_matrices_and_hears_a_stop() {
    let (mut case, monitor) = (random_case(2, 50, 40, 3), Monitor::default());
    case.values[case.pattern.slot(9, 9) as usize] = -1.0;
    assert!(matches!(
        case.pattern.factorise(&case.values, &monitor),
        Err(Error::Numerical(_))
    ));
    monitor.stop();
    assert!(matches!(
        case.pattern.factorise(&case.values, &monitor),
        Err(Error::Interrupted)
    ));
}

#[test]
fn an_empty_matrix_has_determinant_one() {
    let pattern = Pattern::new(0, &Cliques::default()).unwrap();
    let factor = pattern.factorise(&[], &Monitor::default()).unwrap();
    assert_eq!((factor.log_determinant(), factor.solve(&[])), (0.0, vec![]));
}

#[test]
fn a_low_rank_part_of_either_sign_agrees_with_dense_algebra() {
    check_low_rank(0.0);
}

#[test]
fn a_low_rank_part_can_make_up_for_an_indefinite_sparse_one() {
    check_low_rank(40.0);
}

/// `moved` goes from the sparse part's first diagonal entry into the low-rank part.
fn check_low_rank(moved: f64) {
    let (
        Case {
            pattern,
            mut values,
            mut dense,
        },
        monitor,
    ) = (random_case(3, 80, 60, 3), &Monitor::default());
    let sparse = dense.clone();
    // The last column repeats the first.
    let basis = DMatrix::from_fn(80, 3, |i, j| ((i * (1 + j % 2)) as f64).cos());
    let weights = DMatrix::from_row_slice(3, 3, &[50.0, 0.1, 0.0, 0.1, -0.02, 0.0, 0.0, 0.0, -7.0]);
    dense += &basis * &weights * basis.transpose();
    let mut columns: Vec<_> = basis
        .column_iter()
        .map(|column| SparseVector::from_dense(column.as_slice()))
        .collect();
    columns.push(SparseVector(vec![(0, 1.0)]));
    values[pattern.slot(0, 0) as usize] -= moved;
    let weight = |i: usize, j: usize| {
        weights
            .get((i, j))
            .copied()
            .unwrap_or(moved * f64::from(i == j))
    };
    let low_rank = Some(LowRank {
        columns,
        weights: faer::Mat::from_fn(4, 4, weight),
    });
    let factor = pattern
        .factorise_sum(&Symmetric { values, low_rank }, monitor)
        .unwrap();
    let reference = dense.clone().cholesky().unwrap();
    assert!((factor.log_determinant() - reference.ln_determinant()).abs() < 1e-9);
    let (selected, inverse) = (
        factor.selected_inverse(monitor).unwrap(),
        reference.inverse(),
    );
    for (i, j) in entries(&sparse) {
        assert!((selected[pattern.slot(i, j) as usize] - inverse[(i, j)]).abs() < 1e-10);
    }
    let (solved, expected) = (factor.solved_columns(), &inverse * &basis);
    assert!((DMatrix::from_fn(80, 3, |i, j| solved[(j, i)]) - expected).amax() < 1e-10);
    let columns = [0, 1].map(|j| SparseVector::from_dense(sparse.column(j).as_slice()));
    let form = factor.inverse_form(&columns, monitor).unwrap();
    let expected = sparse.transpose() * &inverse * &sparse;
    assert!((0..4).all(|k| (form[(k / 2, k % 2)] - expected[(k / 2, k % 2)]).abs() < 1e-9));
    let normals = DVector::from_fn(80, |i, _| (i as f64).sin());
    assert!(
        (DVector::from_vec(factor.solve(normals.as_slice())) - &inverse * &normals).amax() < 1e-10
    );
    let draw = DVector::from_vec(factor.correlate(normals.as_slice().to_vec()));
    assert!((draw.dot(&(&dense * &draw)) - normals.norm_squared()).abs() < 1e-8);
}

/// A lattice of fields that are linked over years, then one for all years, then a lone effect.
fn linked_fields(side: usize, n_years: usize) -> (Vec<Vec<usize>>, Vec<Option<Site>>) {
    let n = side * side;
    let site = |variable: usize| Site {
        vertex: variable % n,
        year: Some(variable / n).filter(|&year| year < n_years),
    };
    let sites = (0..n * (n_years + 1)).map(|variable| Some(site(variable)));
    let sites: Vec<_> = sites.chain([None]).collect();
    let is_near = |a: Site, b: Site| {
        let east = (a.vertex % side).abs_diff(b.vertex % side);
        let north = (a.vertex / side).abs_diff(b.vertex / side);
        east + north <= 2 && a.year.zip(b.year).is_none_or(|(a, b)| a.abs_diff(b) <= 1)
    };
    let around = |own: &Option<Site>| {
        let is_linked = |&other: &usize| own.zip(sites[other]).is_none_or(|(a, b)| is_near(a, b));
        (0..sites.len()).filter(is_linked).collect()
    };
    (sites.iter().map(around).collect(), sites)
}

#[test]
fn an_order_by_sites_takes_each_variable_once() {
    for (side, n_years) in [(1, 1), (1, 9), (3, 2), (7, 1), (8, 5), (4, 30)] {
        let (lists, sites) = linked_fields(side, n_years);
        let graph = supernodes::Graph::new(&lists);
        let mut order = graph.space_time_order(&sites, 1.0).unwrap();
        assert_eq!(order.last(), Some(&(sites.len() - 1)));
        order.sort_unstable();
        assert!(order.into_iter().eq(0..sites.len()));
    }
}

#[test]
fn sites_save_work_and_change_no_answer() {
    let (lists, sites) = linked_fields(16, 20);
    let mut cliques = Cliques::default();
    for (own, list) in lists.iter().enumerate() {
        list.iter().for_each(|&other| cliques.add([own, other]));
    }
    let found = [&sites[..], &[]].map(|known| {
        let pattern = Pattern::with_sites(sites.len(), &cliques, known).unwrap();
        let mut values = vec![-1.0; pattern.n_slots()];
        for (own, list) in lists.iter().enumerate() {
            values[pattern.slot(own, own) as usize] = list.len() as f64;
        }
        let factor = pattern.factorise(&values, &Monitor::default()).unwrap();
        // Each row sums to one.
        let solution = factor.solve(&vec![1.0; sites.len()]);
        assert!(solution.iter().all(|x| (x - 1.0).abs() < 1e-9));
        (pattern.factor_operations(), factor.log_determinant())
    });
    assert!(found[0].0 < found[1].0, "{found:?}");
    assert!((found[0].1 - found[1].1).abs() < 1e-7);
}
