//! The fishfield engine. It knows nothing of R, so that it is tested and profiled alone.

pub mod dynamics;
pub mod error;
pub mod laplace;
pub mod linalg;
pub mod models;
pub mod monitor;
pub mod observation;
pub mod space;
pub mod terms;

pub use error::{Error, Result};
pub use monitor::Monitor;
