//! Reused buffers: fresh memory for every front would cost more in page faults than in arithmetic.

use std::ops::{Deref, DerefMut};
use std::sync::Mutex;

/// The system allocator recycles anything smaller by itself.
const POOLED_FROM: usize = 4096;

/// Spare buffers, by the power of two of their length.
pub(super) struct Scratch([Mutex<Vec<Vec<f64>>>; 64]);

pub(super) struct Buffer<'a> {
    values: Vec<f64>,
    length: usize,
    home: Option<&'a Mutex<Vec<Vec<f64>>>>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Mutex::default()))
    }
}

impl Scratch {
    /// A buffer that holds whatever its last user left.
    pub fn take(&self, length: usize) -> Buffer<'_> {
        if length < POOLED_FROM {
            return Buffer {
                values: vec![0.0; length],
                length,
                home: None,
            };
        }
        let capacity = length.next_power_of_two();
        let home = &self.0[capacity.trailing_zeros() as usize];
        let spare = home.lock().ok().and_then(|mut spares| spares.pop());
        Buffer {
            values: spare.unwrap_or_else(|| vec![0.0; capacity]),
            length,
            home: Some(home),
        }
    }

    pub fn zeros(&self, length: usize) -> Buffer<'_> {
        let mut buffer = self.take(length);
        buffer.fill(0.0);
        buffer
    }
}

impl Drop for Buffer<'_> {
    fn drop(&mut self) {
        if let Some(Ok(mut spares)) = self.home.map(Mutex::lock) {
            spares.push(std::mem::take(&mut self.values));
        }
    }
}

impl Deref for Buffer<'_> {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.values[..self.length]
    }
}

impl DerefMut for Buffer<'_> {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[..self.length]
    }
}
