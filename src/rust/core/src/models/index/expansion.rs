//! What a cell adds to a category's index, where that depends on other categories: a predator's
//! biomass times its stomach contents, say.

use serde::Deserialize;

/// Each refers to a category that does not lead back to it.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Expansion {
    /// Its density times the cell's area.
    Area,
    /// Its density times that category's amount.
    Product(usize),
    /// Its density times the cell's area, plus that category's amount.
    Sum(usize),
    /// That category's amount, times its share of these categories' densities.
    Share { of: usize, among: Vec<usize> },
}

/// A function of a cell's log densities, to second order. Without slopes it is only a number.
#[derive(Clone, Default)]
pub struct Amount {
    pub value: f64,
    /// What its mean exceeds the value by.
    pub bias: f64,
    pub slopes: Vec<f64>,
}

/// One cell: each category's density, and the covariance of their logs by columns.
pub struct Cell<'a> {
    pub area: f64,
    pub density: &'a dyn Fn(usize) -> Amount,
    pub covariance: &'a [f64],
}

impl Amount {
    /// `a · self + b · other`
    fn plus(mut self, [a, b]: [f64; 2], other: &Self) -> Self {
        let slopes = self.slopes.iter_mut().zip(&other.slopes);
        slopes.for_each(|(own, other)| *own = a * *own + b * other);
        self.value = a * self.value + b * other.value;
        self.bias = a * self.bias + b * other.bias;
        self
    }
}

impl Cell<'_> {
    fn between(&self, one: &Amount, other: &Amount) -> f64 {
        let columns = self.covariance.chunks(one.slopes.len().max(1));
        let term = |(column, slope)| slope * crate::linalg::dot(column, &one.slopes);
        columns.zip(&other.slopes).map(term).sum()
    }

    fn product(&self, one: Amount, other: Amount) -> Amount {
        let (value, between) = (one.value * other.value, self.between(&one, &other));
        let weights = [other.value, one.value];
        let mut product = one.plus(weights, &other);
        (product.value, product.bias) = (value, product.bias + between);
        product
    }

    fn reciprocal(&self, mut amount: Amount) -> Amount {
        let (value, variance) = (amount.value.recip(), self.between(&amount, &amount));
        (amount.slopes.iter_mut()).for_each(|slope| *slope *= -value * value);
        (amount.value, amount.bias) = (value, value * value * (value * variance - amount.bias));
        amount
    }

    pub fn amount(&self, expansions: &[Expansion], category: usize) -> Amount {
        let own = (self.density)(category);
        match expansions.get(category).unwrap_or(&Expansion::Area) {
            Expansion::Area => own.clone().plus([self.area, 0.0], &own),
            &Expansion::Product(of) => self.product(own, self.amount(expansions, of)),
            &Expansion::Sum(of) => own.plus([self.area, 1.0], &self.amount(expansions, of)),
            Expansion::Share { of, among } => {
                let others = among.iter().filter(|&&other| other != category);
                let add = |sum: Amount, &other: &usize| sum.plus([1.0; 2], &(self.density)(other));
                let share = self.product(own.clone(), self.reciprocal(others.fold(own, add)));
                self.product(share, self.amount(expansions, *of))
            }
        }
    }
}

/// The categories whose densities a category's amount depends on, in increasing order.
pub fn involved(expansions: &[Expansion], category: usize) -> Vec<usize> {
    let mut found = match expansions.get(category).unwrap_or(&Expansion::Area) {
        Expansion::Area => Vec::new(),
        &Expansion::Product(of) | &Expansion::Sum(of) => involved(expansions, of),
        Expansion::Share { of, among } => [among.clone(), involved(expansions, *of)].concat(),
    };
    found.push(category);
    found.sort_unstable();
    found.dedup();
    found
}
