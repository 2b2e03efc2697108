//! Nonlinear models as graphs, and every derivative that the Laplace engine needs of them.
//!
//! A population model writes down its equations once, as sums and pointwise functions. Each node
//! then carries its value, its sparse gradient in the random effects and its second-order mean
//! shift, and one reverse pass over those gives the exact gradient of the objective. No model has
//! derivatives of its own.

mod arithmetic;
mod curvature;
mod graph;
mod jacobian;
mod losses;
mod model;
mod node;
mod normal;
mod passes;
mod report;
mod survey;

pub use arithmetic::{Arithmetic, Formula, Plain, Real};
pub use graph::Graph;
pub use losses::Source;
pub use model::GraphModel;
pub use node::Node;
pub use normal::{Precision, Root};
pub use report::Fitted;
pub use survey::Observations;
