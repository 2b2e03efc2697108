//! The chance of a catch, given one or two linear predictors. One file for each distribution.

mod batches;
mod beta_binomial;
mod binomial;
mod catch;
mod censored_poisson;
mod distributions;
mod family;
mod gamma;
mod gaussian;
mod generalised_gamma;
pub mod jet;
mod law;
mod link;
mod lognormal;
mod negative_binomial;
mod poisson;
mod predictive;
mod random;
mod residuals;
mod source;
pub mod special;
mod student;
#[cfg(test)]
mod tests;
mod tweedie;

pub use batches::{Batches, RowTerms};
pub use catch::{Catch, Catches};
pub use distributions::Distribution;
pub use family::Family;
pub use jet::{Derivatives, Jet, Pair};
pub use law::Support;
pub use link::Link;
pub use predictive::Predictive;
pub use random::{generators, Generator};
pub use residuals::Residuals;
pub use source::Source;
