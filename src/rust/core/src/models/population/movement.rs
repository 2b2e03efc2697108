//! Movement between neighbouring cells. It conserves biomass, and boundaries reflect.

use crate::dynamics::Arithmetic;
use crate::linalg::dot;
use crate::{Error, Result};
use serde::Deserialize;

/// The borders between cells, once in each direction.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct Flows {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    /// For each, its width in km as seen by fish heading east, north, west and south.
    pub widths: Vec<f64>,
}

/// Speeds east, north, west and south, in km a year.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rates {
    Fixed([f64; 4]),
    /// The parameters that are their logs.
    Logs([usize; 4]),
}

/// How the instantaneous rates `N` become a year's movement.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    /// `(I + N/steps)^steps`; with no steps, no movement.
    Euler(usize),
    /// `exp(N)`, at fixed rates.
    Exact,
}

/// A year's movement, as a number of short steps.
pub(super) struct Movement<T> {
    /// For each cell, the `(share, source)` of what a step brings to it.
    rows: Vec<Vec<(T, usize)>>,
    steps: usize,
    is_exact: bool,
}

impl Flows {
    fn iter(&self) -> impl Iterator<Item = (usize, usize, [f64; 4])> + '_ {
        let widths = |border: usize| std::array::from_fn(|k| self.widths[4 * border + k]);
        (0..self.from.len()).map(move |border| (self.from[border], self.to[border], widths(border)))
    }

    pub(super) fn movement<A: Arithmetic>(
        &self,
        a: &mut A,
        (rates, scheme): (Rates, Scheme),
        area: &[f64],
    ) -> Result<Movement<A::Number>> {
        let steps = match (scheme, rates) {
            (Scheme::Euler(steps), _) => steps,
            // Too short to go negative.
            (Scheme::Exact, Rates::Fixed(speeds)) => {
                let mut leaving = vec![0.0; area.len()];
                for (from, _, widths) in self.iter() {
                    leaving[from] += dot(&widths, &speeds) / area[from];
                }
                leaving.into_iter().fold(1.0, f64::max).ceil() as usize
            }
            _ => return Err(Error::Input("Exact movement needs fixed rates.".into())),
        };
        let speeds = match rates {
            Rates::Fixed(speeds) => speeds.map(|speed| a.constant(speed)),
            Rates::Logs(numbers) => numbers.map(|number| a.positive(number)),
        };
        let (mut rows, mut leaving) = (vec![Vec::new(); area.len()], vec![Vec::new(); area.len()]);
        for (from, to, widths) in self.iter().filter(|_| steps > 0) {
            let widths = widths.map(|width| width / steps as f64);
            let flow = a.linear(0.0, widths.into_iter().zip(speeds));
            rows[to].push((a.linear(0.0, [(1.0 / area[to], flow)]), from));
            leaving[from].push((-1.0 / area[from], flow));
        }
        for (cell, leaving) in leaving.into_iter().enumerate() {
            rows[cell].push((a.linear(1.0, leaving), cell));
        }
        Ok(Movement {
            rows,
            steps,
            is_exact: matches!(scheme, Scheme::Exact),
        })
    }
}

impl<T: Copy> Movement<T> {
    fn euler<A: Arithmetic<Number = T>>(&self, a: &mut A, density: &[T]) -> Vec<T> {
        let cell = |row: &Vec<(T, usize)>| a.sum(row.iter().map(|&(c, from)| (c, density[from])));
        self.rows.iter().map(cell).collect()
    }

    /// Over one step, `exp(N)` is a mixture of a Poisson number of Euler steps.
    fn exact<A: Arithmetic<Number = T>>(&self, a: &mut A, density: Vec<T>) -> Vec<T> {
        let mut mixture = vec![((-1.0f64).exp(), density)];
        for count in 1..19 {
            let (chance, last) = &mixture[count - 1];
            mixture.push((chance / count as f64, self.euler(a, last)));
        }
        let cell = |k: usize| a.linear(0.0, mixture.iter().map(|(chance, own)| (*chance, own[k])));
        (0..self.rows.len()).map(cell).collect()
    }

    /// Moves a density through one year.
    pub fn apply<A: Arithmetic<Number = T>>(&self, a: &mut A, density: Vec<T>) -> Vec<T> {
        (0..self.steps).fold(density, |density, _| match self.is_exact {
            true => self.exact(a, density),
            false => self.euler(a, &density),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_movement_is_the_matrix_exponential() {
        let widths = vec![
            2.0, 0.0, 0.0, 1.0, 0.0, 1.0, 2.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.0,
        ];
        let flows = Flows {
            from: vec![0, 1, 1, 2],
            to: vec![1, 0, 2, 1],
            widths,
        };
        let (speeds, area) = ([0.3, 1.1, 0.7, 0.2], [1.0, 2.0, 0.5]);
        let mut rates = nalgebra::Matrix3::zeros();
        for (from, to, widths) in flows.iter() {
            rates[(to, from)] += dot(&widths, &speeds) / area[from];
            rates[(from, from)] -= dot(&widths, &speeds) / area[from];
        }
        let density = vec![5.0, 1.0, 2.0];
        let expected = rates.exp() * nalgebra::Vector3::from_fn(|i, _| density[i] * area[i]);
        let plain = &mut crate::dynamics::Plain(&[]);
        let movement = flows.movement(plain, (Rates::Fixed(speeds), Scheme::Exact), &area);
        let density = movement.unwrap().apply(plain, density);
        (0..3).for_each(|i| assert!((density[i] * area[i] - expected[i]).abs() < 1e-12));
    }
}
