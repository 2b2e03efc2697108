//! A Matérn field on the mesh, with a range of its own.

use super::{Definite, Entries, Monitor, Precision, Result};
use crate::space::matern::{Matern, Shape};

pub struct Field(pub std::sync::Arc<Matern>, pub Vec<usize>);

impl Precision for Field {
    fn entries(&self) -> &Entries {
        &self.0.entries
    }

    fn parameters(&self) -> &[usize] {
        &self.1
    }

    fn at(&self, theta: &[f64], monitor: &Monitor) -> Result<Definite> {
        self.0.precision(Shape::at(&self.1, theta), monitor)
    }
}
