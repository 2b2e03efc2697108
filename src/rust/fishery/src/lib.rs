//! Simulated fleets and stocks, and logbooks. Nothing here is fitted.

pub mod fleet;
pub mod closures;
pub mod tracks;
