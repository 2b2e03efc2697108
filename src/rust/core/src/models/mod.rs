//! One folder for each model. The engine knows none of them by name.

pub mod index;
pub mod population;
