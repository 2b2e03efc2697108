//! Dense kernels. Large ones are halved at sizes that depend on the matrix alone, and the halves
//! run side by side, so that the digits do not depend on the number of threads.

use crate::{Error, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure as Shape};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use rayon::prelude::*;

/// Sides up to this length are not halved.
const TILE: usize = 192;
/// Values that one thread copies at a time.
const COPIED: usize = 1 << 15;

/// Visits each column of a matrix that is stored by columns.
pub fn by_columns(values: &mut [f64], height: usize, visit: impl Fn(usize, &mut [f64]) + Sync) {
    let (visit, height) = (|(j, column)| visit(j, column), height.max(1));
    if values.len() < 2 * COPIED {
        return values.chunks_exact_mut(height).enumerate().for_each(visit);
    }
    let columns = values.par_chunks_exact_mut(height).enumerate();
    columns.with_min_len(COPIED / height).for_each(visit);
}

/// Runs two jobs, side by side if their matrices have sides as long as this.
pub fn both(side: usize, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    if side > TILE {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}

fn half(length: usize) -> usize {
    (length / 2).next_multiple_of(16)
}

/// `out = scale · a · b`, or with [`Accum::Add`] adds that.
pub fn product(out: MatMut<f64>, accum: Accum, a: MatRef<f64>, b: MatRef<f64>, scale: f64) {
    let (rows, columns) = out.shape();
    if rows.max(columns) <= TILE || rows.min(columns).min(a.ncols()) < 16 {
        return matmul(out, accum, a, b, scale, Par::Seq);
    }
    if rows > columns {
        let ((top, bottom), (a1, a2)) =
            (out.split_at_row_mut(half(rows)), a.split_at_row(half(rows)));
        rayon::join(
            || product(top, accum, a1, b, scale),
            || product(bottom, accum, a2, b, scale),
        );
    } else {
        let cut = half(columns);
        let ((left, right), (b1, b2)) = (out.split_at_col_mut(cut), b.split_at_col(cut));
        rayon::join(
            || product(left, accum, a, b1, scale),
            || product(right, accum, a, b2, scale),
        );
    }
}

pub fn times(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    product(out.as_mut(), Accum::Replace, a, b, 1.0);
    out
}

/// As [`product`], for the lower triangle of a square result only.
pub fn lower_product(out: MatMut<f64>, accum: Accum, a: MatRef<f64>, b: MatRef<f64>, scale: f64) {
    if out.nrows() <= TILE {
        let (lower, full) = (Shape::TriangularLower, Shape::Rectangular);
        return triangular::matmul(out, lower, accum, a, full, b, full, scale, Par::Seq);
    }
    let cut = half(out.nrows());
    let (first, _, corner, second) = out.split_at_mut(cut, cut);
    let ((a1, a2), (b1, b2)) = (a.split_at_row(cut), b.split_at_col(cut));
    let diagonal = || {
        rayon::join(
            || lower_product(first, accum, a1, b1, scale),
            || lower_product(second, accum, a2, b2, scale),
        )
    };
    rayon::join(diagonal, || product(corner, accum, a2, b1, scale));
}

#[derive(Clone, Copy)]
pub enum Triangle {
    Lower,
    /// The transpose of the lower triangle.
    Upper,
}

/// Overwrites `rhs` with the solution of a triangular system.
pub fn solve(lower: MatRef<f64>, triangle: Triangle, rhs: MatMut<f64>) {
    if rhs.ncols() > TILE && rhs.nrows() >= 16 {
        let cut = half(rhs.ncols());
        let (left, right) = rhs.split_at_col_mut(cut);
        rayon::join(
            || solve(lower, triangle, left),
            || solve(lower, triangle, right),
        );
        return;
    }
    match triangle {
        Triangle::Lower => solve_lower_triangular_in_place(lower, rhs, Par::Seq),
        Triangle::Upper => solve_upper_triangular_in_place(lower.transpose(), rhs, Par::Seq),
    }
}

/// The Cholesky factor by halves. `leaf` gets each small diagonal block and its first column.
fn factor_by_halves(
    matrix: MatMut<f64>,
    first_column: usize,
    leaf: &mut impl FnMut(MatMut<f64>, usize) -> Result<()>,
) -> Result<()> {
    let n = matrix.nrows();
    if n <= TILE {
        return leaf(matrix, first_column);
    }
    let (mut first, _, mut corner, mut second) = matrix.split_at_mut(half(n), half(n));
    factor_by_halves(first.rb_mut(), first_column, leaf)?;
    solve(first.rb(), Triangle::Lower, corner.rb_mut().transpose_mut());
    lower_product(
        second.rb_mut(),
        Accum::Add,
        corner.rb(),
        corner.rb().transpose(),
        -1.0,
    );
    factor_by_halves(second, first_column + half(n), leaf)
}

pub const INDEFINITE: Error = Error::Numerical("a matrix is not positive definite");

/// Overwrites the lower triangle with its Cholesky factor.
pub fn cholesky(matrix: MatMut<f64>) -> Result<()> {
    factor_by_halves(matrix, 0, &mut |block, _| {
        let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(
            block.nrows(),
            Par::Seq,
            Default::default(),
        ));
        let stack = MemStack::new(&mut memory);
        cholesky_in_place(
            block,
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .map(drop)
        .map_err(|_| INDEFINITE)
    })
}

/// As [`cholesky`], but `pivot` is given each column's number and pivot, and returns the one to use.
pub fn cholesky_with(
    matrix: MatMut<f64>,
    mut pivot: impl FnMut(usize, f64) -> Result<f64>,
) -> Result<()> {
    factor_by_halves(matrix, 0, &mut |mut block, first_column| {
        for j in 0..block.ncols() {
            let (done, rest) = block.rb_mut().get_mut(j.., ..).split_at_col_mut(j);
            let mut column = rest.subcols_mut(0, 1);
            product(
                column.rb_mut(),
                Accum::Add,
                done.rb(),
                done.rb().subrows(0, 1).transpose(),
                -1.0,
            );
            let root = pivot(first_column + j, column[(0, 0)])?.sqrt();
            (1..column.nrows()).for_each(|i| column[(i, 0)] /= root);
            column[(0, 0)] = root;
        }
        Ok(())
    })
}

/// Writes the inverse of a lower triangle into the lower triangle of `out`.
fn invert_lower(out: MatMut<f64>, lower: MatRef<f64>) {
    let n = lower.nrows();
    if n <= TILE {
        return invert_lower_triangular(out, lower, Par::Seq);
    }
    let (mut first, _, mut corner, second) = out.split_at_mut(half(n), half(n));
    let (l11, _, l21, l22) = lower.split_at(half(n), half(n));
    rayon::join(
        || invert_lower(first.rb_mut(), l11),
        || invert_lower(second, l22),
    );
    corner.copy_from(-l21);
    solve(l11, Triangle::Upper, corner.rb_mut().transpose_mut());
    solve(l22, Triangle::Lower, corner);
}

/// Writes the lower triangle of `tᵀ t`, where `t` is lower triangular with zeros above.
fn lower_gram(out: MatMut<f64>, t: MatRef<f64>) {
    let n = t.nrows();
    if n <= TILE {
        let (lower, upper) = (Shape::TriangularLower, Shape::TriangularUpper);
        let accum = Accum::Replace;
        return triangular::matmul(
            out,
            lower,
            accum,
            t.transpose(),
            upper,
            t,
            lower,
            1.0,
            Par::Seq,
        );
    }
    let (mut first, _, corner, second) = out.split_at_mut(half(n), half(n));
    let (t11, _, t21, t22) = t.split_at(half(n), half(n));
    rayon::join(
        || lower_gram(first.rb_mut(), t11),
        || lower_gram(second, t22),
    );
    lower_product(first, Accum::Add, t21.transpose(), t21, 1.0);
    product(corner, Accum::Replace, t22.transpose(), t21, 1.0);
}

/// Writes the lower triangle of the inverse of `lower · lowerᵀ`. `zeros` is square workspace.
pub fn inverse_from_factor(out: MatMut<f64>, lower: MatRef<f64>, mut zeros: MatMut<f64>) {
    invert_lower(zeros.rb_mut(), lower);
    lower_gram(out, zeros.rb());
}

/// Solves a positive definite system.
pub fn solve_definite(matrix: &Mat<f64>, rhs: &[f64]) -> Result<Vec<f64>> {
    let (mut factor, mut solution) = (matrix.clone(), rhs.to_vec());
    cholesky(factor.as_mut())?;
    for triangle in [Triangle::Lower, Triangle::Upper] {
        let column = MatMut::from_column_major_slice_mut(&mut solution, rhs.len(), 1);
        solve(factor.as_ref(), triangle, column);
    }
    Ok(solution)
}

/// Eigenvalues in increasing order, and their vectors as columns.
pub fn eigen(matrix: &Mat<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let found = matrix.self_adjoint_eigen(Side::Lower);
    let found = found.map_err(|_| Error::Numerical("a curvature is not finite"))?;
    Ok((
        found.S().column_vector().iter().copied().collect(),
        found.U().to_owned(),
    ))
}
