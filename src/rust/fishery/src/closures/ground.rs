//! A square of cells 1 km across, with a random seabed that deepens away from the coast.

use fishfield_core::observation::Generator;
use fishfield_core::{Error, Result};
use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::StandardNormal;
use serde::Deserialize;

/// The seabed's variance about its trend, and the distance at which its correlation is `1/e`.
const VARIANCE: f64 = 200.0;
const RANGE: f64 = 10.0;
/// Depths are stretched to run from zero to this.
const DEEPEST: f64 = 300.0;

#[derive(Deserialize, Clone)]
pub struct Seabed {
    pub side: usize,
    /// The gain in depth for each cell from the coast, before stretching. Zero is patchiest.
    pub trend: f64,
}

pub struct Ground {
    side: usize,
    pub depth: Vec<f64>,
}

impl Ground {
    pub fn draw(seabed: &Seabed, rng: &mut Generator) -> Result<Self> {
        let mut ground = Self {
            side: seabed.side,
            depth: Vec::new(),
        };
        let root = (ground.decay(RANGE) * VARIANCE).cholesky();
        let root = root.ok_or(Error::Numerical("the seabed's covariance is singular"))?;
        let noise = DVector::from_fn(ground.cells(), |_, _| rng.sample(StandardNormal));
        let trend = DVector::from_fn(ground.cells(), |cell, _| {
            seabed.trend * ground.offshore(cell)
        });
        let raw = root.unpack() * noise + trend;
        let (least, span) = (raw.min(), raw.max() - raw.min());
        ground.depth = raw.iter().map(|z| DEEPEST * ((z - least) / span)).collect();
        Ok(ground)
    }

    pub fn cells(&self) -> usize {
        self.side * self.side
    }

    pub fn along_coast(&self, cell: usize) -> f64 {
        (cell % self.side + 1) as f64
    }

    fn offshore(&self, cell: usize) -> f64 {
        (cell / self.side + 1) as f64
    }

    /// `exp(−distance / range)` between all cells: the identity when the range is zero.
    pub fn decay(&self, range: f64) -> DMatrix<f64> {
        let side = self.side;
        let by_offset = DMatrix::from_fn(side, side, |along, off| match along + off {
            0 => 1.0,
            _ => (-(along as f64).hypot(off as f64) / range).exp(),
        });
        DMatrix::from_fn(self.cells(), self.cells(), |a, b| {
            by_offset[((a % side).abs_diff(b % side), (a / side).abs_diff(b / side))]
        })
    }
}
