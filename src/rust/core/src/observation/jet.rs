//! Truncated Taylor polynomials, four rows at a time, so that each density is written once and
//! yields every derivative that the engine needs.
//!
//! The variables are the two predictors `a` and `b` and one dispersion parameter `p`. The terms are
//! `1 | a b | aa ab bb | aaa aab abb bbb p pa pb paa pab pbb pp`, and a jet keeps the first `N`.

use super::special::log_gamma_derivatives;
use std::ops::{Add, Div, Mul, Neg, Sub};

pub const LANES: usize = 4;
pub type Lanes = [f64; LANES];

pub const VALUE: usize = 1;
pub const GRADIENT: usize = 3;
pub const HESSIAN: usize = 6;
pub const ALL: usize = 17;

#[derive(Clone, Copy)]
pub enum Variable {
    First = 1,
    Second = 2,
    Dispersion = 10,
}

/// `(k, i, j)`: term `k` is term `i` times term `j`.
#[rustfmt::skip]
const PRODUCTS: [(usize, usize, usize); 19] = [
    (3, 1, 1), (4, 1, 2), (5, 2, 2), (6, 1, 3), (7, 1, 4), (7, 2, 3), (8, 1, 5), (8, 2, 4),
    (9, 2, 5), (11, 1, 10), (12, 2, 10), (13, 1, 11), (13, 3, 10), (14, 1, 12), (14, 2, 11),
    (14, 4, 10), (15, 2, 12), (15, 5, 10), (16, 10, 10),
];

/// What turns each Taylor coefficient into a derivative.
const FACTORIALS: [f64; ALL] = [
    1., 1., 1., 2., 1., 2., 6., 2., 2., 6., 1., 1., 1., 2., 1., 2., 2.,
];

#[derive(Clone, Copy)]
pub struct Jet<const N: usize, const L: usize = LANES>([[f64; L]; N]);

/// For one row at a time, with every derivative.
pub type Scalar = Jet<ALL, 1>;

/// For one lane or four. Spelt out, because a loop here takes the compiler many minutes.
#[inline(always)]
pub fn lanes<const L: usize, T: Copy>(value: impl Fn(usize) -> T) -> [T; L] {
    let mut out = [value(0); L];
    if L == LANES {
        (out[1 % L], out[2 % L], out[3 % L]) = (value(1), value(2), value(3));
    }
    out
}

impl<const N: usize, const L: usize> Jet<N, L> {
    #[inline(always)]
    pub fn constant(values: [f64; L]) -> Self {
        let mut terms = [[0.0; L]; N];
        terms[0] = values;
        Self(terms)
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self::constant([value; L])
    }

    #[inline(always)]
    pub fn variable(values: [f64; L], variable: Variable) -> Self {
        let mut jet = Self::constant(values);
        if let Some(term) = jet.0.get_mut(variable as usize) {
            *term = [1.0; L];
        }
        jet
    }

    #[inline(always)]
    pub fn values(&self) -> [f64; L] {
        self.0[0]
    }

    /// The value, where all lanes hold the same one.
    pub fn value(&self) -> f64 {
        self.0[0][0]
    }

    #[inline(always)]
    pub fn derivatives(&self, lane: usize) -> Derivatives<N> {
        Derivatives(std::array::from_fn(|term| {
            self.0[term][lane] * FACTORIALS[term]
        }))
    }

    /// The jet less its value.
    #[inline(always)]
    pub fn increment(mut self) -> Self {
        self.0[0] = [0.0; L];
        self
    }

    /// The product of the two increments.
    #[inline(always)]
    fn cross(&self, other: &Self) -> Self {
        let (x, y, mut out) = (&self.0, &other.0, [[0.0; L]; N]);
        // Spelt out, because the table must be unrolled for the lanes to become vectors.
        macro_rules! each {
            ($($entry:literal)*) => {$({
                let (k, i, j) = PRODUCTS[$entry];
                if k < N && i == j {
                    out[k] = lanes(|l| out[k][l] + x[i][l] * y[j][l]);
                } else if k < N {
                    out[k] = lanes(|l| out[k][l] + x[i][l] * y[j][l] + x[j][l] * y[i][l]);
                }
            })*};
        }
        each!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18);
        Self(out)
    }

    /// Applies a function of one number, given as its value and first three derivatives.
    #[inline(always)]
    pub fn apply(self, function: impl Fn(f64) -> [f64; 4]) -> Self {
        let at: [[f64; 4]; L] = lanes(
            #[inline(always)]
            |l| function(self.0[0][l]),
        );
        self.compose(at)
    }

    /// Applies a function whose value and first three derivatives are given for each lane.
    #[inline(always)]
    pub fn compose(self, at: [[f64; 4]; L]) -> Self {
        let mut out = self * lanes(|l| at[l][1]);
        if N > GRADIENT {
            let square = self.cross(&self);
            out = out + square * lanes(|l| at[l][2] / 2.0);
            if N > HESSIAN {
                out = out + square.cross(&self) * lanes(|l| at[l][3] / 6.0);
            }
        }
        out.0[0] = lanes(|l| at[l][0]);
        out
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        self.apply(|x| [x.exp(); 4])
    }

    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        self.apply(|x| {
            let less = x.exp_m1();
            [less, less + 1.0, less + 1.0, less + 1.0]
        })
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        self.apply(|x| [x.ln(), 1.0 / x, -1.0 / (x * x), 2.0 / (x * x * x)])
    }

    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        self.apply(|x| {
            let inverse = 1.0 / (1.0 + x);
            [
                x.ln_1p(),
                inverse,
                -inverse * inverse,
                2.0 * inverse * inverse * inverse,
            ]
        })
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.apply(|x| {
            let (inverse, square) = (1.0 / x, 1.0 / (x * x));
            [
                inverse,
                -square,
                2.0 * square * inverse,
                -6.0 * square * square,
            ]
        })
    }

    /// `log(1 + exp(x))`
    #[inline(always)]
    pub fn softplus(self) -> Self {
        self.apply(|x| {
            let small = (-x.abs()).exp();
            let (major, minor) = (1.0 / (1.0 + small), small / (1.0 + small));
            let (p, q) = if x > 0.0 {
                (major, minor)
            } else {
                (minor, major)
            };
            [x.max(0.0) + small.ln_1p(), p, p * q, p * q * (q - p)]
        })
    }

    #[inline(always)]
    pub fn ln_gamma(self) -> Self {
        self.apply(log_gamma_derivatives)
    }

    /// The power series `Σ coefficient(n) · xⁿ`, to `terms` terms.
    pub fn series(self, terms: usize, coefficient: impl Fn(usize) -> f64) -> Self {
        (0..terms)
            .rev()
            .fold(Self::splat(0.0), |sum, n| sum * self + coefficient(n))
    }
}

impl<const N: usize, const L: usize> Add for Jet<N, L> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for (x, y) in self.0.iter_mut().zip(&other.0) {
            *x = lanes(|l| x[l] + y[l]);
        }
        self
    }
}

impl<const N: usize, const L: usize> Add<[f64; L]> for Jet<N, L> {
    type Output = Self;
    #[inline(always)]
    fn add(mut self, other: [f64; L]) -> Self {
        self.0[0] = lanes(|l| self.0[0][l] + other[l]);
        self
    }
}

impl<const N: usize, const L: usize> Mul<[f64; L]> for Jet<N, L> {
    type Output = Self;
    #[inline(always)]
    fn mul(mut self, other: [f64; L]) -> Self {
        for x in &mut self.0 {
            *x = lanes(|l| x[l] * other[l]);
        }
        self
    }
}

impl<const N: usize, const L: usize> Mul for Jet<N, L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self * other.values() + other.increment() * self.values() + self.cross(&other)
    }
}

macro_rules! derived_operator {
    ($trait:ident, $method:ident, $other:ty, |$x:ident, $y:ident| $body:expr) => {
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl<const N: usize, const L: usize> $trait<$other> for Jet<N, L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $y: $other) -> Self {
                let $x = self;
                $body
            }
        }
    };
}

derived_operator!(Add, add, f64, |x, y| x + [y; L]);
derived_operator!(Mul, mul, f64, |x, y| x * [y; L]);
derived_operator!(Sub, sub, Self, |x, y| x + -y);
derived_operator!(Sub, sub, [f64; L], |x, y| x + lanes(|l| -y[l]));
derived_operator!(Div, div, Self, |x, y| x * y.recip());

impl<const N: usize, const L: usize> Neg for Jet<N, L> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

/// A symmetric matrix over the two predictors.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pair(pub [[f64; 2]; 2]);

impl Pair {
    pub fn new(first: f64, cross: f64, second: f64) -> Self {
        Self([[first, cross], [cross, second]])
    }

    pub fn times(&self, x: [f64; 2]) -> [f64; 2] {
        self.0.map(|row| row[0] * x[0] + row[1] * x[1])
    }

    pub fn form(&self, x: [f64; 2]) -> f64 {
        let product = self.times(x);
        x[0] * product[0] + x[1] * product[1]
    }

    /// Half the trace of the product of two matrices.
    pub fn half_trace(&self, other: &Self) -> f64 {
        let (a, b) = (&self.0, &other.0);
        0.5 * (a[0][0] * b[0][0] + a[1][1] * b[1][1]) + a[0][1] * b[0][1]
    }

    /// The matrix with its eigenvalues made positive.
    pub fn convex(self) -> Self {
        let [[a, b], [_, c]] = self.0;
        let determinant = a * c - b * b;
        if a >= 0.0 && c >= 0.0 && determinant >= 0.0 {
            return self;
        }
        // The square root of the matrix's square.
        let shift = determinant.abs();
        let scale = (a * a + c * c + 2.0 * (b * b + shift))
            .sqrt()
            .max(f64::MIN_POSITIVE);
        let first = (a * a + b * b + shift) / scale;
        Self::new(first, b * (a + c) / scale, (c * c + b * b + shift) / scale)
    }
}

/// One row's derivatives, in the order of a jet's terms.
#[derive(Clone, Copy)]
pub struct Derivatives<const N: usize>([f64; N]);

impl<const N: usize> Derivatives<N> {
    pub const ZERO: Self = Self([0.0; N]);

    fn pair(&self, from: usize) -> Pair {
        Pair::new(self.0[from], self.0[from + 1], self.0[from + 2])
    }

    pub fn value(&self) -> f64 {
        self.0[0]
    }

    pub fn gradient(&self) -> [f64; 2] {
        std::array::from_fn(|k| self.0[1 + k])
    }

    pub fn hessian(&self) -> Pair {
        self.pair(3)
    }

    /// The terms up to second order, and their derivatives in the dispersion. Any that this jet
    /// does not keep are zero.
    pub fn second_orders(&self) -> [Derivatives<HESSIAN>; 2] {
        let term = |index: usize| self.0.get(index).copied().unwrap_or(0.0);
        [0, Variable::Dispersion as usize]
            .map(|from| Derivatives(std::array::from_fn(|index| term(from + index))))
    }

    /// The inverse of that, with the dispersion's curvature from another row if one is given.
    pub fn from_second_orders(own: [Derivatives<HESSIAN>; 2], curved: Option<&Self>) -> Self {
        const DISPERSION: usize = Variable::Dispersion as usize;
        Self(std::array::from_fn(|index| match index {
            0..HESSIAN => own[0].0[index],
            _ if index == ALL - 1 => curved.map_or(0.0, |other| other.0[index]),
            DISPERSION.. => own[1].0[index - DISPERSION],
            _ => 0.0,
        }))
    }
}

impl Derivatives<HESSIAN> {
    pub fn second_order(value: f64, [a, b]: [f64; 2], Pair([[aa, ab], [_, bb]]): Pair) -> Self {
        Self([value, a, b, aa, ab, bb])
    }
}

impl Derivatives<ALL> {
    /// Of a function of `a` alone, from its value and first three derivatives.
    pub fn unary([value, first, second, third]: [f64; 4]) -> Self {
        let mut terms = [0.0; ALL];
        (terms[0], terms[1], terms[3], terms[6]) = (value, first, second, third);
        Self(terms)
    }

    pub fn product(a: f64, b: f64) -> Self {
        let mut terms = [0.0; ALL];
        (terms[0], terms[1], terms[2], terms[4]) = (a * b, b, a, 1.0);
        Self(terms)
    }

    pub fn add<const M: usize>(&mut self, other: &Derivatives<M>) {
        crate::linalg::axpy(&mut self.0, 1.0, &other.0);
    }

    pub fn dispersion_only(mut self) -> Self {
        self.0[..Variable::Dispersion as usize].fill(0.0);
        self
    }

    /// The first derivatives in `a`, `b` and `p`.
    pub fn slopes(&self) -> [f64; 3] {
        [Variable::First, Variable::Second, Variable::Dispersion].map(|term| self.0[term as usize])
    }

    /// The derivative of the Hessian in each predictor.
    pub fn third(&self) -> [Pair; 2] {
        [self.pair(6), self.pair(7)]
    }

    /// The derivatives of the value, gradient and Hessian in the dispersion parameter.
    pub fn by_dispersion(&self) -> Derivatives<HESSIAN> {
        Derivatives(std::array::from_fn(|term| {
            self.0[Variable::Dispersion as usize + term]
        }))
    }

    pub fn dispersion_curvature(&self) -> f64 {
        self.0[ALL - 1]
    }
}
