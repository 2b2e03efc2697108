//! Simulated fleets and stocks, and logbooks. Nothing here is fitted.

pub mod tracks;
