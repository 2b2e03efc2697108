//! Nodes of a stream network, each of unit variance. With `ρ = exp(−κ · distance)`, a node is
//! `N(ρ · parent, 1 − ρ²)`.

use super::{Definite, Entries, Monitor, Precision, Result};
use serde::Deserialize;

#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct Reaches {
    pub log_kappa: usize,
    /// One of each for every node that has a parent.
    pub children: Vec<usize>,
    pub parents: Vec<usize>,
    pub distances: Vec<f64>,
}

pub struct Network {
    entries: Entries,
    n_nodes: usize,
    reaches: Reaches,
}

impl Network {
    pub fn new(n_nodes: usize, reaches: &Reaches) -> Result<Self> {
        let ends = reaches.children.iter().zip(&reaches.parents);
        let below = ends.map(|(&child, &parent)| (child.max(parent), child.min(parent)));
        let list = (0..n_nodes).map(|i| (i, i)).chain(below).collect();
        Ok(Self {
            entries: Entries::new(n_nodes, list)?,
            n_nodes,
            reaches: reaches.clone(),
        })
    }
}

impl Precision for Network {
    fn entries(&self) -> &Entries {
        &self.entries
    }

    fn parameters(&self) -> &[usize] {
        std::slice::from_ref(&self.reaches.log_kappa)
    }

    fn at(&self, theta: &[f64], monitor: &Monitor) -> Result<Definite> {
        let (reaches, kappa) = (&self.reaches, theta[self.reaches.log_kappa].exp());
        let (mut values, mut slopes) = (vec![1.0; self.n_nodes], vec![0.0; self.n_nodes]);
        for (reach, distance) in reaches.distances.iter().enumerate() {
            let decay = kappa * distance;
            let (rho, fresh) = ((-decay).exp(), -(-2.0 * decay).exp_m1());
            let by_rho = -decay * rho / (fresh * fresh);
            for node in [reaches.children[reach], reaches.parents[reach]] {
                values[node] += rho * rho / fresh;
                slopes[node] += 2.0 * rho * by_rho;
            }
            values.push(-rho / fresh);
            slopes.push(-(1.0 + rho * rho) * by_rho);
        }
        self.entries.at(values, vec![slopes], monitor)
    }
}
