//! The joint distribution of some terms' effects, which follow one another in the terms' order.

use super::precision::Precision;
use super::series::{Series, Step};
use super::{Loadings, Map, Term, Transition, Years};
use crate::linalg::{axpy, dot, max_abs, Cliques, Definite, Pattern, Site, SparseVector};
use crate::observation::special::half_log_tau;
use crate::space::Mesh;
use crate::{Error, Monitor, Result};
use rayon::prelude::*;
use std::ops::Range;

pub struct Prior<'s> {
    terms: &'s [Term],
    precisions: Vec<Box<dyn Precision>>,
    pub series: Vec<Series>,
    /// For each series, the number of its precision and its rule across years.
    rules: Vec<(usize, Rule<'s>)>,
    /// The effects of each term.
    pub ranges: Vec<Range<usize>>,
}

enum Rule<'s> {
    Alone(Years),
    Together(&'s Transition),
}

/// The prior at one value of the parameters.
pub struct PriorPoint {
    matrices: Vec<Definite>,
    coefficients: Vec<Loadings>,
}

/// The entries of a lone term's `B`, whose coefficients are one and `−ρ`.
fn lone_steps(term: &Term, n_years: usize) -> Vec<Step> {
    let step = |row: usize, lag: usize| Step {
        row,
        column: row - lag,
        coefficient: lag,
    };
    let is_linked = |row: usize| row > 0 && term.years != Years::Independent;
    let of_year = |row| {
        is_linked(row)
            .then(|| step(row, 1))
            .into_iter()
            .chain([step(row, 0)])
    };
    (0..term.n_steps(n_years)).flat_map(of_year).collect()
}

impl<'s> Prior<'s> {
    pub fn new(
        terms: &'s [Term],
        transitions: &'s [Transition],
        mesh: &Mesh,
        n_years: usize,
    ) -> Result<Self> {
        let (mut precisions, mut series, mut rules) = (vec![], vec![], vec![]);
        let (mut known, mut elements, mut ranges) = (Vec::new(), None, Vec::<Range<usize>>::new());
        for (index, term) in terms.iter().enumerate() {
            let first = ranges.last().map_or(0, |last| last.end);
            ranges.push(first..first + term.n_steps(n_years) * term.n_nodes);
            let (rule, steps) = match transitions.iter().find(|own| own.terms().contains(&index)) {
                Some(own) if own.first_term < index => continue,
                Some(own) => (Rule::Together(own), own.steps(n_years)),
                None => (Rule::Alone(term.years), lone_steps(term, n_years)),
            };
            let key = (&term.precision, term.n_nodes);
            let number = known.iter().position(|other| *other == key);
            let number = number.unwrap_or(known.len());
            if number == known.len() {
                known.push(key);
                precisions.push(term.precision.build(term.n_nodes, (mesh, &mut elements))?);
            }
            let entries = precisions[number].entries().list.clone();
            series.push(Series::new(first, entries, steps));
            rules.push((number, rule));
        }
        Ok(Self {
            terms,
            precisions,
            series,
            rules,
            ranges,
        })
    }

    pub fn n_effects(&self) -> usize {
        self.series.last().map_or(0, |last| last.range().end)
    }

    pub fn add_cliques(&self, cliques: &mut Cliques) {
        self.series.iter().for_each(|one| one.add_cliques(cliques));
    }

    /// Where each effect lies; or nothing at all, unless some field is linked over years.
    pub fn sites(&self) -> Vec<Option<Site>> {
        let is_field = |term: &Term| term.map == Map::Vertices;
        let is_linked = |term: &Term| !matches!(term.years, Years::Same | Years::Independent);
        let has_transition = (self.rules.iter()).any(|rule| matches!(rule.1, Rule::Together(_)));
        if !has_transition && !self.terms.iter().any(|t| is_field(t) && is_linked(t)) {
            return Vec::new();
        }
        let mut sites = Vec::new();
        for (term, range) in self.terms.iter().zip(&self.ranges) {
            sites.extend((0..range.len()).map(|effect| {
                is_field(term).then(|| Site {
                    vertex: effect % term.n_nodes,
                    year: (term.years != Years::Same).then(|| effect / term.n_nodes),
                })
            }));
        }
        sites
    }

    pub fn attach(&mut self, pattern: &Pattern) {
        (self.series.par_iter_mut()).for_each(|series| series.attach(pattern));
    }

    fn coefficients(&self, index: usize, theta: &[f64]) -> Loadings {
        match self.rules[index].1 {
            Rule::Together(transition) => transition.coefficients(self.terms, theta),
            Rule::Alone(years) => {
                let (rho, slopes) = years.correlation().at(0, theta);
                Loadings {
                    values: vec![1.0, -rho],
                    slopes: vec![vec![], slopes.iter().map(|&(j, s)| (j, -s)).collect()],
                }
            }
        }
    }

    pub fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<PriorPoint> {
        let each = (0..self.series.len()).map(|index| self.coefficients(index, theta));
        let coefficients: Vec<_> = each.collect();
        if coefficients
            .iter()
            .flat_map(|own| &own.values)
            .any(|x| !x.is_finite())
        {
            return Err(Error::Numerical(
                "the yearly fields' dynamics are singular or unstable",
            ));
        }
        let matrices = self.precisions.par_iter().map(|q| q.at(theta, monitor));
        Ok(PriorPoint {
            matrices: matrices.collect::<Result<_>>()?,
            coefficients,
        })
    }

    /// A series, with its precision and its coefficients.
    fn part<'a>(
        &'a self,
        at: &'a PriorPoint,
        index: usize,
    ) -> (&'a Series, &'a Definite, &'a Loadings) {
        let matrix = &at.matrices[self.rules[index].0];
        (&self.series[index], matrix, &at.coefficients[index])
    }

    /// The parameters of a series' precision.
    fn shape(&self, index: usize) -> &[usize] {
        self.precisions[self.rules[index].0].parameters()
    }

    /// All that a series depends on, some of them more than once.
    pub fn parameters(&self, index: usize, theta: &[f64]) -> Vec<usize> {
        let slopes = self.coefficients(index, theta).slopes.concat();
        (slopes
            .iter()
            .map(|slope| slope.0)
            .chain(self.shape(index).iter().copied()))
        .collect()
    }

    /// The negative log density, and its gradient.
    pub fn joint(&self, at: &PriorPoint, effects: &[f64]) -> (f64, Vec<f64>) {
        let of_series = |index: usize| {
            let (series, q, coefficients) = self.part(at, index);
            let (energy, gradient) = series.energy(&q.values, &coefficients.values, effects);
            let constant = 0.5 * series.n_layers as f64 * q.log_determinant;
            (
                energy - constant - series.log_jacobian(&coefficients.values),
                gradient,
            )
        };
        let each = (0..self.series.len()).into_par_iter();
        let (values, gradients): (Vec<f64>, Vec<_>) = each.map(of_series).unzip();
        let constant = effects.len() as f64 * half_log_tau();
        (values.iter().sum::<f64>() + constant, gradients.concat())
    }

    pub fn hessian(&self, at: &PriorPoint, pattern: &Pattern) -> Vec<f64> {
        let mut hessian = vec![0.0; pattern.n_slots()];
        for (series, q, coefficients) in (0..self.series.len()).map(|index| self.part(at, index)) {
            series.add_hessian(&q.values, &coefficients.values, &mut hessian);
        }
        hessian
    }

    /// `Cᵀ Q⁻¹ C`, for the matrix `C` of these columns.
    pub fn inverse_form(
        &self,
        at: &PriorPoint,
        columns: &[SparseVector],
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let factors = (self.precisions.iter().zip(&at.matrices))
            .map(|(precision, q)| precision.entries().factorise(&q.values, monitor))
            .collect::<Result<Vec<_>>>()?;
        let against_all = |column: &SparseVector| {
            if column.0.is_empty() {
                return vec![0.0; columns.len()];
            }
            let mut values = vec![0.0; self.n_effects()];
            column.entries().for_each(|(i, value)| values[i] = value);
            for ((series, rule), own) in self.series.iter().zip(&self.rules).zip(&at.coefficients) {
                series.solve(&own.values, &mut values[series.range()], |step| {
                    if max_abs(step) > 0.0 {
                        step.copy_from_slice(&factors[rule.0].solve(step));
                    }
                });
            }
            let product = |other: &SparseVector| other.entries().map(|(i, x)| x * values[i]).sum();
            columns.iter().map(product).collect()
        };
        Ok(columns.par_iter().map(against_all).collect())
    }

    /// Adds the prior's share of the objective's gradient.
    pub fn add_gradient(&self, at: &PriorPoint, given: [&[f64]; 3], gradient: &mut [f64]) {
        let slopes = |index: usize| {
            let (series, q, coefficients) = self.part(at, index);
            series.expected_slopes(&q.values, &coefficients.values, given)
        };
        let slopes: Vec<_> = (0..self.series.len()).into_par_iter().map(slopes).collect();
        for (index, [by_entries, by_coefficients]) in slopes.iter().enumerate() {
            let (series, q, coefficients) = self.part(at, index);
            coefficients.chain(by_coefficients, gradient);
            for (k, &j) in self.shape(index).iter().enumerate() {
                gradient[j] += dot(&q.slopes[k], by_entries)
                    - 0.5 * series.n_layers as f64 * q.log_determinant_slopes[k];
            }
        }
    }

    /// The derivative of the prior's gradient in one parameter.
    pub fn cross(&self, at: &PriorPoint, effects: &[f64], j: usize) -> Vec<f64> {
        let mut column = vec![0.0; effects.len()];
        for index in 0..self.series.len() {
            let (series, q, coefficients) = self.part(at, index);
            let (own, values) = (&mut column[series.range()], &coefficients.values[..]);
            let change = coefficients.slopes_in(j);
            if max_abs(&change) > 0.0 {
                axpy(
                    own,
                    1.0,
                    &series.gradient_change(&q.values, [values, &change], effects),
                );
            }
            for (slopes, _) in q
                .slopes
                .iter()
                .zip(self.shape(index))
                .filter(|own| *own.1 == j)
            {
                axpy(own, 1.0, &series.energy(slopes, values, effects).1);
            }
        }
        column
    }
}
