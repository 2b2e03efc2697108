//! Bias correction, standard errors and draws, for quantities `φ(u, θ)` of a fitted model.

use super::engine::Laplace;
use super::marginal::Marginal;
use super::model::{Model, Parameter};
use crate::linalg::{axpy, dense, dot, SparseVector};
use crate::observation::Generator;
use crate::{Error, Result};
use faer::{Accum, Mat, MatRef};
use rand::Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The parameters' covariance, as `root · rootᵀ`.
#[derive(Debug, Clone, Deserialize)]
pub struct Covariance {
    /// By columns, each as long as `θ`. Empty if the parameters are taken as known.
    pub root: Vec<f64>,
}

/// A quantity at the mode, with its derivatives.
#[derive(Default)]
pub struct Derived {
    pub value: f64,
    /// `½ tr(Σ ∇²ᵤφ) − vᵀ∇ᵤφ`: what the mean exceeds the value by.
    pub bias: f64,
    pub by_effects: SparseVector,
    pub by_parameters: Vec<f64>,
}

/// Of a group of quantities. The covariances are by columns.
#[derive(Debug, Serialize)]
pub struct Moments {
    pub value: Vec<f64>,
    pub bias: Vec<f64>,
    /// Given the parameters.
    pub conditional: Vec<f64>,
    /// With the parameters' uncertainty too.
    pub covariance: Vec<f64>,
}

/// The normal approximation to the joint distribution of parameters and effects.
pub struct Posterior<'a, M: Model> {
    pub fitted: Marginal<'a, M>,
    pub root: MatRef<'a, f64>,
    cross: Vec<SparseVector>,
}

pub fn standard_normals(count: usize, rng: &mut Generator) -> Vec<f64> {
    (0..count)
        .map(|_| rng.sample(rand_distr::StandardNormal))
        .collect()
}

impl<'a, M: Model> Laplace<'a, M> {
    pub fn posterior(
        &self,
        theta: &[f64],
        effects: &[f64],
        covariance: &'a Covariance,
    ) -> Result<Posterior<'a, M>> {
        let fitted = self.evaluate(theta, Some(effects))?;
        let rank = covariance.root.len() / theta.len().max(1);
        if rank * theta.len() != covariance.root.len() {
            return Err(Error::Input(
                "The covariance does not belong to this model.".into(),
            ));
        }
        let root = MatRef::from_column_major_slice(&covariance.root, theta.len(), rank);
        let cross = self.model.cross(&fitted.mode.at, &fitted.mode.effects);
        Ok(Posterior {
            fitted,
            root,
            cross,
        })
    }
}

impl<M: Model> Marginal<'_, M> {
    /// Effects given the data and these parameters.
    pub fn draw_effects(&self, rng: &mut Generator) -> Vec<f64> {
        let normals = standard_normals(self.mode.effects.len(), rng);
        let mut effects = self.mode.factor.correlate(normals);
        axpy(&mut effects, 1.0, &self.mode.effects);
        axpy(&mut effects, -1.0, &self.shift);
        effects
    }
}

impl<M: Model> Posterior<'_, M> {
    /// The variance is `∇ᵤφᵀ Σ ∇ᵤφ + d V dᵀ`, with `d = ∂φ/∂θ − ∇ᵤφᵀ Σ ∂²f/∂u∂θ`.
    pub fn moments(&self, group: &[Derived]) -> Moments {
        let slopes: Vec<_> = group.iter().map(|quantity| &quantity.by_effects).collect();
        let solved = self.fitted.mode.factor.solve_many(&slopes);
        let conditional: Vec<f64> = slopes.iter().flat_map(|slope| solved.dots(slope)).collect();
        let mut total = Mat::zeros(group.len(), self.cross.len());
        for (j, column) in self.cross.iter().enumerate() {
            for (i, through_mode) in solved.dots(column).into_iter().enumerate() {
                total[(i, j)] = group[i].by_parameters[j] - through_mode;
            }
        }
        let mut spread = Mat::zeros(self.root.ncols(), group.len());
        dense::product(
            spread.as_mut(),
            Accum::Replace,
            self.root.transpose(),
            total.transpose(),
            1.0,
        );
        let with_parameters = |(index, given): (usize, &f64)| {
            let (i, j) = (index % group.len(), index / group.len());
            given + dot(spread.col_as_slice(i), spread.col_as_slice(j))
        };
        Moments {
            value: group.iter().map(|quantity| quantity.value).collect(),
            bias: group.iter().map(|quantity| quantity.bias).collect(),
            covariance: conditional
                .iter()
                .enumerate()
                .map(with_parameters)
                .collect(),
            conditional,
        }
    }

    /// The joint covariance of some parameters and then some effects, by columns.
    pub fn covariance_of(&self, parameters: &[usize], effects: &[usize]) -> Vec<f64> {
        let unit = |n: usize, at: Option<usize>| -> Vec<f64> {
            (0..n).map(|i| f64::from(Some(i) == at)).collect()
        };
        let one = |parameter, effect| Derived {
            by_parameters: unit(self.cross.len(), parameter),
            by_effects: SparseVector::from_dense(&unit(self.fitted.shift.len(), effect)),
            ..Derived::default()
        };
        let group = (parameters.iter().map(|&j| one(Some(j), None)))
            .chain(effects.iter().map(|&i| one(None, Some(i))));
        self.moments(&group.collect::<Vec<_>>()).covariance
    }

    /// How `∇ᵤf` changes for a change in the parameters.
    fn disturbance(&self, change: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut slope = vec![0.0; self.fitted.mode.effects.len()];
        for (j, column) in self
            .cross
            .iter()
            .enumerate()
            .filter(|(j, _)| change(*j) != 0.0)
        {
            let change = change(j);
            column
                .entries()
                .for_each(|(i, value)| slope[i] += value * change);
        }
        slope
    }

    /// How the mode moves along each column of the root: a column for each effect.
    pub fn mode_spread(&self, monitor: &crate::Monitor) -> Result<Mat<f64>> {
        let mut spread = Mat::zeros(self.root.ncols(), self.fitted.mode.effects.len());
        let (mut rest, mut blocks) = (spread.as_mut(), Vec::new());
        while rest.nrows() > 0 {
            let (first, count) = (self.root.ncols() - rest.nrows(), rest.nrows().min(32));
            let (block, below) = rest.split_at_row_mut(count);
            blocks.push((first, block));
            rest = below;
        }
        blocks.into_par_iter().try_for_each(|(first, mut block)| {
            monitor.check()?;
            let slope =
                |k| SparseVector::from_dense(&self.disturbance(|j| self.root[(j, first + k)]));
            let slopes: Vec<_> = (0..block.nrows()).map(slope).collect();
            let solved = self
                .fitted
                .mode
                .factor
                .solve_many(&slopes.iter().collect::<Vec<_>>());
            for effect in 0..block.ncols() {
                solved
                    .row(effect)
                    .iter()
                    .enumerate()
                    .for_each(|(k, x)| block[(k, effect)] = -x);
            }
            Ok(())
        })?;
        Ok(spread)
    }

    /// Effects given the data, at the estimated parameters.
    pub fn draw_effects(&self, rng: &mut Generator) -> Vec<f64> {
        self.fitted.draw_effects(rng)
    }

    /// As [`Self::draw`], repeated until the parameters are within their limits.
    pub fn draw_within(
        &self,
        limits: &[Parameter],
        rng: &mut Generator,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let is_within = |(theta, _): &(Vec<f64>, _)| {
            theta
                .iter()
                .zip(limits)
                .all(|(x, p)| (p.lower..=p.upper).contains(x))
        };
        (0..1000)
            .map(|_| self.draw(rng))
            .find(is_within)
            .ok_or(Error::Numerical(
                "draws of the parameters fall outside their limits",
            ))
    }

    /// Parameters and effects, drawn together.
    pub fn draw(&self, rng: &mut Generator) -> (Vec<f64>, Vec<f64>) {
        let mode = &self.fitted.mode;
        let mut change = vec![0.0; mode.theta.len()];
        for (column, z) in self
            .root
            .col_iter()
            .zip(standard_normals(self.root.ncols(), rng))
        {
            change
                .iter_mut()
                .zip(column.iter())
                .for_each(|(x, root)| *x += z * root);
        }
        let mut effects = self.draw_effects(rng);
        axpy(
            &mut effects,
            -1.0,
            &mode.factor.solve(&self.disturbance(|j| change[j])),
        );
        axpy(&mut change, 1.0, &mode.theta);
        (change, effects)
    }
}
