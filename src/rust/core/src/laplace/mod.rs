//! Maximum marginal likelihood by the Laplace approximation, for any [`Model`].
//!
//! With `f(u, θ)` the joint negative log density, `û` its mode, `H` its Hessian there and `Σ = H⁻¹`,
//! the objective is `L = f + ½ log|H| − (n/2) log 2π`.

mod costs;
mod engine;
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
pub use engine::Laplace;
pub use marginal::{Marginal, EXACT};
pub use mode::Mode;
pub use model::{Curvature, LevelTerms, Model, Parameter, Solved};
pub use optimise::{Control, Estimate};
pub use priors::Prior;
pub use sample::Chain;
pub use uncertainty::{standard_normals, Covariance, Derived, Moments, Posterior};
