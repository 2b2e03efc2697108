//! Simulated fleets and stocks, and logbooks. Nothing here is fitted.
