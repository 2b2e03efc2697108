//! What can go wrong, sorted by what the caller can do about it.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The caller's data or settings are at fault; only they can mend it.
    #[error("{0}")]
    Input(String),
    /// The model cannot be evaluated at these parameters. Recoverable: try a shorter step.
    #[error("{0}")]
    Numerical(&'static str),
    /// The user asked to stop. Pass it on.
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;
