//! The joint distribution of some terms' effects, which follow one another in the terms' order.

use super::precision::Precision;
use super::series::Series;
use super::{Term, Years};
use crate::linalg::{axpy, max_abs, Cliques, Definite, Pattern, SparseVector};
use crate::observation::special::half_log_tau;
use crate::space::{matern::Matern, Mesh};
use crate::{Monitor, Result};
use rayon::prelude::*;

pub struct Prior {
    precisions: Vec<Box<dyn Precision>>,
    pub series: Vec<Series>,
    /// For each series, the number of its precision and its rule across years.
    rules: Vec<(usize, Years)>,
}

/// The prior at one value of the parameters.
pub struct PriorPoint {
    matrices: Vec<Definite>,
    rho: Vec<f64>,
}

impl Prior {
    pub fn new(terms: &[Term], mesh: &Mesh, n_years: usize) -> Result<Self> {
        let matern = Matern::new(mesh)?.into();
        let (mut precisions, mut series, mut rules) = (vec![], Vec::<Series>::new(), vec![]);
        let mut known = Vec::new();
        for term in terms {
            let key = (&term.precision, term.n_nodes);
            let number = known.iter().position(|other| *other == key);
            let number = number.unwrap_or(known.len());
            if number == known.len() {
                known.push(key);
                precisions.push(term.precision.build(term.n_nodes, &matern)?);
            }
            let first = series.last().map_or(0, |last| last.range().end);
            let entries = precisions[number].entries().list.clone();
            let is_linked = term.years != Years::Independent;
            series.push(Series::new(
                first,
                term.n_steps(n_years),
                entries,
                is_linked,
            ));
            rules.push((number, term.years));
        }
        Ok(Self {
            precisions,
            series,
            rules,
        })
    }

    pub fn n_effects(&self) -> usize {
        self.series.last().map_or(0, |last| last.range().end)
    }

    pub fn add_cliques(&self, cliques: &mut Cliques) {
        self.series.iter().for_each(|one| one.add_cliques(cliques));
    }

    pub fn attach(&mut self, pattern: &Pattern) {
        (self.series.par_iter_mut()).for_each(|series| series.attach(pattern));
    }

    pub fn point(&self, theta: &[f64], monitor: &Monitor) -> Result<PriorPoint> {
        let matrices = self.precisions.par_iter().map(|q| q.at(theta, monitor));
        let rho = self.rules.iter().map(|(_, years)| match *years {
            Years::Same | Years::Independent => 0.0,
            Years::RandomWalk => 1.0,
            Years::Autoregressive(j) => theta[j],
        });
        Ok(PriorPoint {
            matrices: matrices.collect::<Result<_>>()?,
            rho: rho.collect(),
        })
    }

    /// A series, with its precision and its correlation between years.
    fn part<'a>(&'a self, at: &'a PriorPoint, index: usize) -> (&'a Series, &'a Definite, f64) {
        let matrix = &at.matrices[self.rules[index].0];
        (&self.series[index], matrix, at.rho[index])
    }

    /// The parameters of a series' precision, and that of its correlation between years.
    pub fn parameters(&self, index: usize) -> (&[usize], Option<usize>) {
        match self.rules[index] {
            (number, Years::Autoregressive(j)) => (self.precisions[number].parameters(), Some(j)),
            (number, _) => (self.precisions[number].parameters(), None),
        }
    }

    /// The negative log density, and its gradient.
    pub fn joint(&self, at: &PriorPoint, effects: &[f64]) -> (f64, Vec<f64>) {
        let of_series = |index: usize| {
            let (series, q, rho) = self.part(at, index);
            let (energy, gradient) = series.energy(&q.values, rho, effects);
            let constant = 0.5 * series.n_steps as f64 * q.log_determinant;
            (energy - constant, gradient)
        };
        let each = (0..self.series.len()).into_par_iter();
        let (values, gradients): (Vec<f64>, Vec<_>) = each.map(of_series).unzip();
        let constant = effects.len() as f64 * half_log_tau();
        (values.iter().sum::<f64>() + constant, gradients.concat())
    }

    pub fn hessian(&self, at: &PriorPoint, pattern: &Pattern) -> Vec<f64> {
        let mut hessian = vec![0.0; pattern.n_slots()];
        for (series, q, rho) in (0..self.series.len()).map(|index| self.part(at, index)) {
            series.add_hessian(&q.values, rho, &mut hessian);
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
            for ((series, rule), &rho) in self.series.iter().zip(&self.rules).zip(&at.rho) {
                series.solve(rho, &mut values[series.range()], |step| {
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
        let [effects, shift, covariance] = given;
        let moments = |series: &Series| series.second_moments(effects, shift, covariance);
        let moments: Vec<_> = self.series.par_iter().map(moments).collect();
        for (index, moments) in moments.iter().enumerate() {
            let ((series, q, rho), (shape, memory)) =
                (self.part(at, index), self.parameters(index));
            if let Some(j) = memory {
                gradient[j] += moments.energy_by_rho(&q.values, rho);
            }
            for (k, &j) in shape.iter().enumerate() {
                gradient[j] += moments.energy(&q.slopes[k], rho)
                    - 0.5 * series.n_steps as f64 * q.log_determinant_slopes[k];
            }
        }
    }

    /// The derivative of the prior's gradient in one parameter.
    pub fn cross(&self, at: &PriorPoint, effects: &[f64], j: usize) -> Vec<f64> {
        let mut column = vec![0.0; effects.len()];
        for index in 0..self.series.len() {
            let ((series, q, rho), (shape, memory)) =
                (self.part(at, index), self.parameters(index));
            let own = &mut column[series.range()];
            if memory == Some(j) {
                axpy(own, 1.0, &series.gradient_by_rho(&q.values, rho, effects));
            }
            if let Some(k) = shape.iter().position(|&other| other == j) {
                axpy(own, 1.0, &series.energy(&q.slopes[k], rho, effects).1);
            }
        }
        column
    }
}
