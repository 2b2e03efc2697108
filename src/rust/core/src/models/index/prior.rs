//! The distribution of the random effects: one Gaussian series for each factor.

use super::spec::{Kind, Memory, Spec};
use crate::laplace::Series;
use crate::linalg::{axpy, max_abs, Cliques, Pattern, SparseVector};
use crate::observation::special::half_log_tau;
use crate::space::matern::{Matern, Precision, Shape};
use crate::{Monitor, Result};
use rayon::prelude::*;

pub struct Prior {
    matern: Matern,
    pub series: Vec<Series>,
    sources: Vec<Source>,
}

/// Where a series takes its precision and its memory from.
struct Source {
    /// The predictor whose range it has, if it is a field.
    field: Option<usize>,
    /// The diagonal of its precision, if it is not.
    ones: Vec<f64>,
    memory: Memory,
}

/// The prior at one value of the parameters.
pub struct PriorPoint {
    precisions: [Option<Precision>; 2],
    rho: Vec<f64>,
}

/// The parameters of a predictor's precision, in the order of its slopes.
fn shape_parameters(spec: &Spec, predictor: usize) -> impl Iterator<Item = usize> {
    spec.predictors[predictor]
        .log_kappa
        .into_iter()
        .chain(spec.anisotropy.into_iter().flatten())
}

impl Prior {
    pub fn new(spec: &Spec) -> Result<Self> {
        let matern = Matern::new(&spec.mesh)?;
        let (mut series, mut sources) = (Vec::<Series>::new(), Vec::new());
        for (predictor, factor) in spec.factors() {
            let (n_steps, n_independent) = match factor.kind {
                Kind::Persistent | Kind::Slope(_) => (1, 0),
                Kind::Yearly => (spec.n_years, 0),
                Kind::Intercept => (spec.n_years, 1),
                Kind::Vessel => (1, spec.n_vessels),
                Kind::Tow => (1, spec.tows.amount.len()),
            };
            let field = factor.kind.is_field().then_some(predictor);
            let entries = match field {
                Some(_) => matern.entries().to_vec(),
                None => (0..n_independent).map(|i| (i, i)).collect(),
            };
            let first = series.last().map_or(0, |last| last.range().end);
            series.push(Series::new(
                first,
                n_steps,
                entries,
                factor.memory != Memory::Independent,
            ));
            sources.push(Source {
                field,
                ones: vec![1.0; n_independent],
                memory: factor.memory,
            });
        }
        Ok(Self {
            matern,
            series,
            sources,
        })
    }

    pub fn n_effects(&self) -> usize {
        self.series.last().map_or(0, |last| last.range().end)
    }

    pub fn add_cliques(&self, cliques: &mut Cliques) {
        self.series
            .iter()
            .for_each(|series| series.add_cliques(cliques));
    }

    pub fn attach(&mut self, pattern: &Pattern) {
        self.series
            .par_iter_mut()
            .for_each(|series| series.attach(pattern));
    }

    pub fn point(&self, spec: &Spec, theta: &[f64], monitor: &Monitor) -> Result<PriorPoint> {
        let anisotropy = spec.anisotropy.map_or([0.0; 2], |h| h.map(|j| theta[j]));
        let precision = |predictor: usize| {
            let shape = spec.predictors[predictor].log_kappa;
            let shape = shape.map(|j| Shape {
                log_kappa: theta[j],
                anisotropy,
            });
            shape
                .map(|shape| self.matern.precision(shape, monitor))
                .transpose()
        };
        let rho = self.sources.iter().map(|source| match source.memory {
            Memory::Independent => 0.0,
            Memory::RandomWalk => 1.0,
            Memory::Autoregressive(j) => theta[j],
        });
        let (first, second) = rayon::join(|| precision(0), || precision(1));
        Ok(PriorPoint {
            precisions: [first?, second?],
            rho: rho.collect(),
        })
    }

    fn precision<'a>(&self, at: &'a PriorPoint, index: usize) -> Option<(usize, &'a Precision)> {
        let predictor = self.sources[index].field?;
        Some((
            predictor,
            at.precisions[predictor]
                .as_ref()
                .expect("a field has a range"),
        ))
    }

    fn matrix<'a>(&'a self, at: &'a PriorPoint, index: usize) -> &'a [f64] {
        self.precision(at, index)
            .map_or(&self.sources[index].ones, |(_, q)| &q.values)
    }

    /// The negative log density, and its gradient.
    pub fn joint(&self, at: &PriorPoint, effects: &[f64]) -> (f64, Vec<f64>) {
        let of_series = |(index, series): (usize, &Series)| {
            let (energy, gradient) = series.energy(self.matrix(at, index), at.rho[index], effects);
            let log_determinant = self
                .precision(at, index)
                .map_or(0.0, |(_, q)| q.log_determinant);
            (
                energy - 0.5 * series.n_steps as f64 * log_determinant,
                gradient,
            )
        };
        let (values, gradients): (Vec<f64>, Vec<_>) =
            self.series.par_iter().enumerate().map(of_series).unzip();
        (
            values.iter().sum::<f64>() + effects.len() as f64 * half_log_tau(),
            gradients.concat(),
        )
    }

    pub fn hessian(&self, at: &PriorPoint, pattern: &Pattern) -> Vec<f64> {
        let mut hessian = vec![0.0; pattern.n_slots()];
        for (index, series) in self.series.iter().enumerate() {
            series.add_hessian(self.matrix(at, index), at.rho[index], &mut hessian);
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
        let factorise = |q: &Precision| self.matern.factorise(&q.values, monitor);
        let [first, second] = at.precisions.each_ref().map(|q| q.as_ref().map(factorise));
        let factors = [first.transpose()?, second.transpose()?];
        let against_all = |column: &SparseVector| {
            if column.0.is_empty() {
                return vec![0.0; columns.len()];
            }
            let mut values = vec![0.0; self.n_effects()];
            column.entries().for_each(|(i, value)| values[i] = value);
            for ((series, source), &rho) in self.series.iter().zip(&self.sources).zip(&at.rho) {
                let factor = source.field.and_then(|k| factors[k].as_ref());
                series.solve(rho, &mut values[series.range()], |step| {
                    if let Some(factor) = factor.filter(|_| max_abs(step) > 0.0) {
                        step.copy_from_slice(&factor.solve(step));
                    }
                });
            }
            let product = |other: &SparseVector| other.entries().map(|(i, x)| x * values[i]).sum();
            columns.iter().map(product).collect()
        };
        Ok(columns.par_iter().map(against_all).collect())
    }

    /// The prior's share of the objective's gradient.
    pub fn gradient(
        &self,
        spec: &Spec,
        at: &PriorPoint,
        [effects, shift, covariance]: [&[f64]; 3],
    ) -> Vec<f64> {
        let mut gradient = vec![0.0; spec.parameters.len()];
        let moments = |series: &Series| series.second_moments(effects, shift, covariance);
        let moments: Vec<_> = self.series.par_iter().map(moments).collect();
        for (index, (series, moments)) in self.series.iter().zip(moments).enumerate() {
            let rho = at.rho[index];
            if let Memory::Autoregressive(j) = self.sources[index].memory {
                gradient[j] += moments.energy_by_rho(self.matrix(at, index), rho);
            }
            let Some((predictor, precision)) = self.precision(at, index) else {
                continue;
            };
            for (k, j) in shape_parameters(spec, predictor).enumerate() {
                gradient[j] += moments.energy(&precision.slopes[k], rho)
                    - 0.5 * series.n_steps as f64 * precision.log_determinant_slopes[k];
            }
        }
        gradient
    }

    /// The parameters that a series' density depends on.
    pub fn parameters(&self, spec: &Spec, index: usize) -> Vec<usize> {
        let Source { field, memory, .. } = &self.sources[index];
        let mut parameters: Vec<_> = field
            .iter()
            .flat_map(|&k| shape_parameters(spec, k))
            .collect();
        if let Memory::Autoregressive(j) = memory {
            parameters.push(*j);
        }
        parameters
    }

    /// Adds the derivative of the prior's gradient in one parameter.
    pub fn add_cross(
        &self,
        spec: &Spec,
        at: &PriorPoint,
        effects: &[f64],
        j: usize,
        column: &mut [f64],
    ) {
        for (index, series) in self.series.iter().enumerate() {
            let (own, rho) = (&mut column[series.range()], at.rho[index]);
            if self.sources[index].memory == Memory::Autoregressive(j) {
                axpy(
                    own,
                    1.0,
                    &series.gradient_by_rho(self.matrix(at, index), rho, effects),
                );
            }
            let Some((predictor, precision)) = self.precision(at, index) else {
                continue;
            };
            if let Some(k) = shape_parameters(spec, predictor).position(|other| other == j) {
                axpy(
                    own,
                    1.0,
                    &series.energy(&precision.slopes[k], rho, effects).1,
                );
            }
        }
    }
}
