//! A model with its priors. The other files of this folder give it its methods.

use super::model::{Curvature, Model};
use super::priors::Prior;
use crate::linalg::Factor;
use crate::{Monitor, Result};
use std::sync::atomic::{AtomicUsize, Ordering};

pub struct Laplace<'a, M: Model> {
    pub model: &'a M,
    pub monitor: &'a Monitor,
    pub(super) priors: &'a [Prior],
    factorisations: AtomicUsize,
}

impl<'a, M: Model> Laplace<'a, M> {
    pub fn new(model: &'a M, monitor: &'a Monitor) -> Self {
        Self {
            model,
            monitor,
            priors: &[],
            factorisations: AtomicUsize::new(0),
        }
    }

    /// The objective becomes the negative log posterior density of the parameters.
    pub fn with_priors(self, priors: &'a [Prior]) -> Self {
        Self { priors, ..self }
    }

    pub fn factorisations(&self) -> usize {
        self.factorisations.load(Ordering::Relaxed)
    }

    pub(super) fn factorise(
        &self,
        at: &M::Point,
        effects: &[f64],
        curvature: Curvature,
    ) -> Result<Factor<'a>> {
        self.factorisations.fetch_add(1, Ordering::Relaxed);
        self.model
            .pattern()
            .factorise_sum(&self.model.hessian(at, effects, curvature), self.monitor)
    }
}
