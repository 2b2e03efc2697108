//! Reused buffers: fresh memory for every front would cost more in page faults than in arithmetic.

use std::ops::{Deref, DerefMut};
use std::sync::Mutex;

/// The system allocator recycles anything smaller by itself.
const POOLED_FROM: usize = 4096;
/// Larger fronts are few and slow to work on, so keeping them would cost memory and save little.
const POOLED_TO: usize = 1 << 22;

type Spares = Mutex<Vec<Vec<f64>>>;

#[derive(Default)]
pub(super) struct Scratch {
    /// By the power of two of their length.
    fronts: [Spares; POOLED_TO.ilog2() as usize + 1],
    factors: Spares,
}

pub(super) struct Buffer<'a> {
    values: Vec<f64>,
    length: usize,
    home: Option<&'a Spares>,
}

impl<'a> Buffer<'a> {
    fn new(length: usize, capacity: usize, home: Option<&'a Spares>) -> Self {
        let spare = home.and_then(|home| home.lock().ok()?.pop());
        Self {
            values: spare.unwrap_or_else(|| vec![0.0; capacity]),
            length,
            home,
        }
    }
}

impl Scratch {
    /// A buffer that holds whatever its last user left.
    pub fn take(&self, length: usize) -> Buffer<'_> {
        if !(POOLED_FROM..=POOLED_TO).contains(&length) {
            return Buffer::new(length, length, None);
        }
        let capacity = length.next_power_of_two();
        let home = &self.fronts[capacity.ilog2() as usize];
        Buffer::new(length, capacity, Some(home))
    }

    /// As [`Self::take`], for a whole factor. Those of one pattern have one length.
    pub fn factor(&self, length: usize) -> Buffer<'_> {
        Buffer::new(length, length, Some(&self.factors))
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
