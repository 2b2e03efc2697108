//! How a long computation reports progress and hears a request to stop, without touching R.

use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Mutex;

#[derive(Default)]
pub struct Monitor {
    stopped: AtomicBool,
    status: Mutex<Option<String>>,
}

impl Monitor {
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Call this often: at least once for every second of work.
    pub fn check(&self) -> Result<()> {
        if self.stopped.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    pub fn report(&self, status: String) {
        if let Ok(mut latest) = self.status.lock() {
            *latest = Some(status);
        }
    }

    /// The latest report, if there has been one since the last call.
    pub fn take_status(&self) -> Option<String> {
        self.status.lock().ok()?.take()
    }
}
