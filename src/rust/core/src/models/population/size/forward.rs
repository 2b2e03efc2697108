//! A size-structured stock beyond its last year. Recruitment is drawn from the fitted years'.

use super::{Life, SizeStructured, Standing};
use crate::dynamics::{Graph, Node};
use crate::linalg::dot;
use crate::models::population::projection::{Dynamics, Noise, Stock};
use crate::models::population::Data;

/// The outputs that make a [`Stock`]. Its `productivity` is the yearly recruits, each class's
/// selectivity and the root of `Θ`; its `state` is the biomass and then each cell's numbers.
pub(super) fn output_stock(
    graph: &mut Graph,
    life: &Life,
    years: &[Standing],
    productivity: [Vec<Node>; 3],
) {
    let last = &years[years.len() - 1].numbers;
    let biomass = life.weighted(graph, last, |class| class.weight);
    graph.output("state", biomass.into_iter().chain(last.concat()));
    graph.output("productivity", productivity.concat());
}

struct Forward<'a> {
    life: &'a Life,
    n_cells: usize,
    recruits: &'a [f64],
    selectivity: &'a [f64],
    /// Empty without process error.
    root: &'a [f64],
}

impl SizeStructured {
    pub(in super::super) fn dynamics<'a>(
        &'a self,
        data: &Data,
        stock: &'a Stock,
    ) -> impl Dynamics + 'a {
        let (recruits, rest) = stock.productivity.split_at(data.catch.len() - 1);
        let (selectivity, root) = rest.split_at(self.life.classes.len());
        Forward {
            life: &self.life,
            n_cells: data.n_cells(),
            recruits,
            selectivity,
            root,
        }
    }
}

impl Forward<'_> {
    fn numbers(&self, cell: usize) -> std::ops::Range<usize> {
        let n = self.life.classes.len();
        self.n_cells + cell * n..self.n_cells + (cell + 1) * n
    }
}

impl Dynamics for Forward<'_> {
    fn catch(&self, state: &[f64], cell: usize, fishing: f64) -> f64 {
        let classes = self.life.classes.iter().zip(self.selectivity);
        let caught = classes
            .zip(&state[self.numbers(cell)])
            .map(|((class, v), n)| {
                let timing = self.life.timing;
                n * class.weight * timing.plain_share_caught(v * fishing, class.natural_mortality)
            });
        caught.sum()
    }

    fn n_fields(&self) -> usize {
        self.root.len() / self.life.classes.len()
    }

    fn advance(&self, state: &mut [f64], fishing: &[f64], noise: Option<&Noise>) {
        let count = self.recruits.len() as f64;
        let recruits = match noise {
            Some(noise) => self.recruits[(noise.uniform * count) as usize],
            None => self.recruits.iter().sum::<f64>() / count,
        };
        for (cell, fishing) in fishing.iter().enumerate() {
            let rates: Vec<f64> = self.selectivity.iter().map(|v| v * fishing).collect();
            let mut next = self
                .life
                .advance(&state[self.numbers(cell)], &rates, recruits);
            if let Some(noise) = noise {
                let normals: Vec<f64> = noise.fields.iter().map(|field| field[cell]).collect();
                for (n, row) in next.iter_mut().zip(self.root.chunks(rates.len())) {
                    *n *= (dot(row, &normals) - 0.5 * dot(row, row)).exp();
                }
            }
            state[cell] = self.life.biomass(&next);
            state[self.numbers(cell)].copy_from_slice(&next);
        }
    }
}
