//! Simulated fleets and stocks, and logbooks. Nothing here is fitted.

pub mod closures;
pub mod fleet;
pub mod tracks;
