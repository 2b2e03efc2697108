//! Sparse Cholesky factorisation, its solves and its selected inverse.
//!
//! The method is multifrontal, so that branches of the elimination tree (years, categories) run on
//! separate threads. Every sum is taken in an order fixed by the pattern alone, so the digits do not
//! depend on the number of threads.

mod cholesky;
mod correction;
pub mod dense;
mod entries;
mod inverse;
mod low_rank;
mod pattern;
mod scratch;
mod solve;
mod space_time;
mod supernodes;
#[cfg(test)]
mod tests;
mod tree;
mod vector;

pub use cholesky::Factor;
pub use entries::{Definite, Entries};
pub use low_rank::{LowRank, Symmetric};
pub use pattern::{Cliques, Pattern};
pub use solve::Solutions;
pub use space_time::Site;
pub use vector::{axpy, careful_sum, dot, max_abs, SparseVector};
