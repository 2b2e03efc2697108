//! `Q = I`

use super::{Definite, Entries, Monitor, Precision, Result};

pub struct Independent(Entries);

impl Independent {
    pub fn new(n_nodes: usize) -> Result<Self> {
        Entries::new(n_nodes, (0..n_nodes).map(|i| (i, i)).collect()).map(Self)
    }
}

impl Precision for Independent {
    fn entries(&self) -> &Entries {
        &self.0
    }

    fn at(&self, _: &[f64], _: &Monitor) -> Result<Definite> {
        Ok(Definite {
            values: vec![1.0; self.0.list.len()],
            ..Definite::default()
        })
    }
}
