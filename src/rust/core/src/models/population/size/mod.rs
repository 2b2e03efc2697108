//! Size-structured dynamics. A *class* is a size, and a sex and maturity if the stock has them. In
//! each cell `n′ = (G (n ∘ exp(−m − v f)) + r) ∘ exp(ε)`, where `G` holds growth and maturation.
//!
//! The random effects are the log densities themselves, so that a year depends only on the last.

pub(super) mod fleet;
pub(super) mod life;
pub(super) mod model;
pub(super) mod process;

pub use model::SizeStructured;
