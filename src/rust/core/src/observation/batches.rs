//! A survey's rows sorted into fours, and the loop over them with the CPU's best vector instructions.

use super::catch::{Catch, Catches};
use super::family::Family;
use super::jet::{lanes, Derivatives, LANES};
use rayon::prelude::*;

/// Batches that one thread takes at a time.
const CHUNK: usize = 128;

struct Batch {
    family: usize,
    rows: [u32; LANES],
    catches: Catches,
}

pub struct Batches {
    batches: Vec<Batch>,
    /// Each row's batch and lane, as one number.
    places: Vec<u32>,
}

/// The negative log-likelihood of every row, with its derivatives.
pub struct RowTerms<'a, const N: usize> {
    places: &'a [u32],
    terms: Vec<Derivatives<N>>,
}

impl<const N: usize> RowTerms<'_, N> {
    pub fn row(&self, row: usize) -> &Derivatives<N> {
        &self.terms[self.places[row] as usize]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut Derivatives<N> {
        &mut self.terms[self.places[row] as usize]
    }

    pub fn total(&self) -> f64 {
        crate::linalg::careful_sum((0..self.places.len()).map(|row| self.row(row).value()))
    }
}

impl Batches {
    /// `rows` gives the number of each row's family, and its catch.
    pub fn new(rows: &[(usize, Catch)]) -> Self {
        let kind = |&row: &u32| {
            let (family, catch) = rows[row as usize];
            (family, catch.amount > 0.0, catch.certain)
        };
        let mut order: Vec<u32> = (0..rows.len() as u32).collect();
        order.sort_by_key(kind);
        let (mut batches, mut places) = (Vec::new(), vec![0; rows.len()]);
        for members in order
            .chunk_by(|a, b| kind(a) == kind(b))
            .flat_map(|run| run.chunks(LANES))
        {
            for (lane, &row) in members.iter().enumerate() {
                places[row as usize] = (batches.len() * LANES + lane) as u32;
            }
            // A short batch repeats its last row in the spare lanes.
            let padded: [u32; LANES] = std::array::from_fn(|l| members[l.min(members.len() - 1)]);
            let catches = Catches::new(padded.map(|row| rows[row as usize].1));
            batches.push(Batch {
                family: kind(&padded[0]).0,
                rows: padded,
                catches,
            });
        }
        Self { batches, places }
    }

    /// `predictors` has a pair for each row.
    pub fn terms<const N: usize>(
        &self,
        families: &[Family<N>],
        predictors: &[[f64; 2]],
    ) -> RowTerms<'_, N> {
        let mut terms = vec![Derivatives::ZERO; self.batches.len() * LANES];
        let chunks = terms
            .par_chunks_mut(CHUNK * LANES)
            .zip(self.batches.par_chunks(CHUNK));
        chunks.for_each(|(terms, batches)| {
            pulp::Arch::new().dispatch(Chunk {
                terms,
                batches,
                families,
                predictors,
            });
        });
        RowTerms {
            places: &self.places,
            terms,
        }
    }
}

struct Chunk<'a, const N: usize> {
    terms: &'a mut [Derivatives<N>],
    batches: &'a [Batch],
    families: &'a [Family<N>],
    predictors: &'a [[f64; 2]],
}

impl<const N: usize> pulp::WithSimd for Chunk<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for (terms, batch) in self.terms.chunks_exact_mut(LANES).zip(self.batches) {
            let predictor = |k: usize| lanes(|l| self.predictors[batch.rows[l] as usize][k]);
            let family = &self.families[batch.family];
            let jet = -family.log_likelihood([predictor(0), predictor(1)], &batch.catches);
            for (lane, term) in terms.iter_mut().enumerate() {
                *term = jet.derivatives(lane);
            }
        }
    }
}
