//! Maximum marginal likelihood by the Laplace approximation, for any [`Model`].
//!
//! With `f(u, θ)` the joint negative log density, `û` its mode, `H` its Hessian there and `Σ = H⁻¹`,
//! the objective is `L = f + ½ log|H| − (n/2) log 2π`.

mod costs;
mod hessian;
mod levels;
mod marginal;
mod mode;
mod model;
mod optimise;
mod priors;
mod probes;
mod sample;
mod step;
#[cfg(test)]
pub mod testing;
mod uncertainty;

pub use costs::Costs;
pub use levels::LevelTerms;
pub use marginal::{Laplace, Marginal, EXACT};
pub use mode::Mode;
pub use model::{Curvature, Model, Parameter};
pub use optimise::{Control, Estimate};
pub use priors::Prior;
pub use sample::Chain;
pub use uncertainty::{standard_normals, Covariance, Derived, Moments, Posterior};
