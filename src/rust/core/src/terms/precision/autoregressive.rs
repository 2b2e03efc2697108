//! Nodes in a line, each of unit variance, with correlation `ρ^lag`.

use super::{Definite, Entries, Monitor, Precision, Result};

pub struct Autoregressive {
    entries: Entries,
    n_nodes: usize,
    correlation: [usize; 1],
}

impl Autoregressive {
    pub fn new(n_nodes: usize, correlation: usize) -> Result<Self> {
        let below = (1..n_nodes).map(|i| (i, i - 1));
        let list = (0..n_nodes).map(|i| (i, i)).chain(below).collect();
        Ok(Self {
            entries: Entries::new(n_nodes, list)?,
            n_nodes,
            correlation: [correlation],
        })
    }
}

impl Precision for Autoregressive {
    fn entries(&self) -> &Entries {
        &self.entries
    }

    fn parameters(&self) -> &[usize] {
        &self.correlation
    }

    fn at(&self, theta: &[f64], monitor: &Monitor) -> Result<Definite> {
        let rho = theta[self.correlation[0]];
        let fresh = 1.0 - rho * rho;
        let entry = |&(i, j): &(usize, usize)| {
            if i != j {
                return (-rho / fresh, -(1.0 + rho * rho) / (fresh * fresh));
            }
            let neighbours = f64::from(i > 0) + f64::from(i + 1 < self.n_nodes);
            let slope = neighbours * 2.0 * rho / (fresh * fresh);
            (1.0 + neighbours * rho * rho / fresh, slope)
        };
        let (values, slopes) = self.entries.list.iter().map(entry).unzip();
        self.entries.at(values, vec![slopes], monitor)
    }
}
