//! The fishfield engine. It knows nothing of R, so that it is tested and profiled alone.

pub mod error;
pub mod monitor;
pub mod space;

pub use error::{Error, Result};
pub use monitor::Monitor;
