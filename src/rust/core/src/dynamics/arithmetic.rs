//! The operations that a model's equations are written in. A graph records them, to be fitted; plain
//! numbers carry them out, to run a stock forward.

use crate::observation::jet::Scalar;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A function of two numbers, a third that depends on no random effect, and some constants.
pub type Formula<R = Scalar> = fn([R; 3], [f64; 3]) -> R;

/// What a formula computes with: a number, perhaps with its derivatives.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Add<f64, Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn value(self) -> f64;
    fn exp(self) -> Self;
    fn exp_m1(self) -> Self;
    fn ln(self) -> Self;
}

macro_rules! real {
    ($($type:ty: $value:expr),+) => {$(
        impl Real for $type {
            fn value(self) -> f64 {
                $value(&self)
            }

            fn exp(self) -> Self {
                <$type>::exp(self)
            }

            fn exp_m1(self) -> Self {
                <$type>::exp_m1(self)
            }

            fn ln(self) -> Self {
                <$type>::ln(self)
            }
        }
    )+};
}
real!(f64: f64::clone, Scalar: Scalar::value);

pub trait Arithmetic {
    type Number: Copy + PartialEq;
    type Real: Real;

    fn constant(&mut self, value: f64) -> Self::Number;

    fn parameter(&mut self, number: usize) -> Self::Number;

    /// `Σ coefficient · input`. No coefficient may depend on a random effect.
    fn sum(
        &mut self,
        terms: impl IntoIterator<Item = (Self::Number, Self::Number)>,
    ) -> Self::Number;

    /// `offset + Σ weight · input`
    fn linear(
        &mut self,
        offset: f64,
        terms: impl IntoIterator<Item = (f64, Self::Number)>,
    ) -> Self::Number;

    fn exp(&mut self, x: Self::Number) -> Self::Number;

    fn ln(&mut self, x: Self::Number) -> Self::Number;

    fn product(&mut self, a: Self::Number, b: Self::Number) -> Self::Number;

    /// Up to three `inputs`; the others are zero.
    fn formula(
        &mut self,
        formula: Formula<Self::Real>,
        inputs: &[Self::Number],
        constants: [f64; 3],
    ) -> Self::Number;

    /// The exponential of a parameter.
    fn positive(&mut self, number: usize) -> Self::Number {
        let log = self.parameter(number);
        self.exp(log)
    }

    fn exps(&mut self, logs: &[Self::Number]) -> Vec<Self::Number> {
        logs.iter().map(|&log| self.exp(log)).collect()
    }

    fn logs(&mut self, values: &[Self::Number]) -> Vec<Self::Number> {
        values.iter().map(|&value| self.ln(value)).collect()
    }
}

/// Plain numbers, at these values of the parameters.
#[derive(Clone, Copy)]
pub struct Plain<'a>(pub &'a [f64]);

impl Arithmetic for Plain<'_> {
    type Number = f64;
    type Real = f64;

    fn constant(&mut self, value: f64) -> f64 {
        value
    }

    fn parameter(&mut self, number: usize) -> f64 {
        self.0[number]
    }

    fn sum(&mut self, terms: impl IntoIterator<Item = (f64, f64)>) -> f64 {
        terms.into_iter().map(|(weight, x)| weight * x).sum()
    }

    fn linear(&mut self, offset: f64, terms: impl IntoIterator<Item = (f64, f64)>) -> f64 {
        self.sum(terms) + offset
    }

    fn exp(&mut self, x: f64) -> f64 {
        x.exp()
    }

    /// Finite at zero, so that a cell that is fished out can be run on.
    fn ln(&mut self, x: f64) -> f64 {
        x.max(f64::MIN_POSITIVE).ln()
    }

    fn product(&mut self, a: f64, b: f64) -> f64 {
        a * b
    }

    fn formula(&mut self, formula: Formula<f64>, inputs: &[f64], constants: [f64; 3]) -> f64 {
        let inputs = std::array::from_fn(|k| inputs.get(k).copied().unwrap_or(0.0));
        formula(inputs, constants)
    }
}
