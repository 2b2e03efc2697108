//! Small operations on plain and sparse vectors.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Compensated, because line searches compare totals that agree to twelve digits.
pub fn careful_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for term in terms {
        let term = term - lost;
        lost = (sum + term) - sum - term;
        sum += term;
    }
    sum
}

/// `y += scale * x`
#[inline(always)]
pub fn axpy(y: &mut [f64], scale: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
}

/// The largest magnitude; infinite if any value is not a number.
pub fn max_abs(values: &[f64]) -> f64 {
    let size = |value: &f64| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            value.abs()
        }
    };
    values.iter().map(size).fold(0.0, f64::max)
}

#[derive(Debug, Clone, Default)]
pub struct SparseVector(pub Vec<(u32, f64)>);

impl SparseVector {
    pub fn from_dense(values: &[f64]) -> Self {
        let entries = values
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != 0.0);
        Self(
            entries
                .map(|(index, value)| (index as u32, *value))
                .collect(),
        )
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.0.iter().map(|&(index, value)| (index as usize, value))
    }
}
