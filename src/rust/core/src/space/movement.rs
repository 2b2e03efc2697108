//! Movement between neighbouring cells. It conserves biomass, and boundaries reflect.

use crate::linalg::{axpy, dot};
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
    /// `exp(N)`
    Exact,
}

impl Rates {
    pub fn at(self, theta: &[f64]) -> [f64; 4] {
        match self {
            Self::Fixed(rates) => rates,
            Self::Logs(numbers) => numbers.map(|j| theta[j].exp()),
        }
    }
}

impl Scheme {
    pub fn euler_steps(self) -> Result<usize> {
        match self {
            Self::Euler(steps) => Ok(steps),
            Self::Exact => Err(Error::Input(
                "Exact movement is for simulation only.".into(),
            )),
        }
    }
}

impl Flows {
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, [f64; 4])> + '_ {
        let widths = |border: usize| std::array::from_fn(|k| self.widths[4 * border + k]);
        (0..self.from.len()).map(move |border| (self.from[border], self.to[border], widths(border)))
    }

    /// Moves a density through one year.
    pub fn apply(&self, speeds: [f64; 4], scheme: Scheme, area: &[f64], density: &mut [f64]) {
        let flows: Vec<_> = self
            .iter()
            .map(|(from, to, widths)| (from, to, dot(&widths, &speeds)))
            .collect();
        let step = |density: &mut [f64], time: f64| {
            let before = density.to_vec();
            for &(from, to, flow) in &flows {
                density[from] -= time * flow * before[from] / area[from];
                density[to] += time * flow * before[from] / area[to];
            }
        };
        if let Scheme::Euler(steps) = scheme {
            return (0..steps).for_each(|_| step(density, 1.0 / steps as f64));
        }
        // exp(N) is a Poisson mixture of Euler steps that are too short to go negative.
        let mut leaving = vec![0.0; area.len()];
        flows
            .iter()
            .for_each(|&(from, _, flow)| leaving[from] += flow / area[from]);
        let parts = leaving.into_iter().fold(1.0, f64::max).ceil();
        for _ in 0..parts as usize {
            let (mut stepped, mut chance) = (density.to_vec(), (-1.0f64).exp());
            density.fill(0.0);
            for count in 1..20 {
                axpy(density, chance, &stepped);
                step(&mut stepped, 1.0 / parts);
                chance /= f64::from(count);
            }
        }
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
        let mut density = [5.0, 1.0, 2.0];
        let expected = rates.exp() * nalgebra::Vector3::from_fn(|i, _| density[i] * area[i]);
        flows.apply(speeds, Scheme::Exact, &area, &mut density);
        (0..3).for_each(|i| assert!((density[i] * area[i] - expected[i]).abs() < 1e-12));
    }
}
