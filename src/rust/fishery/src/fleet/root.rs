//! Roots of increasing functions. A run needs millions, so argmin's executor would cost too much.

/// Newton's method, with bisection whenever a step leaves the bracket or fails to shrink.
/// `f` gives a value of order one, negative at `low`, and its slope.
pub fn root(mut f: impl FnMut(f64) -> (f64, f64), mut low: f64, mut high: f64, start: f64) -> f64 {
    let mut at = start.clamp(low, high);
    let mut last_step = f64::INFINITY;
    for _ in 0..200 {
        let (value, slope) = f(at);
        if value.abs() < 1e-13 {
            break;
        }
        if value < 0.0 {
            low = at;
        } else {
            high = at;
        }
        if high - low <= 1e-15 * high {
            break;
        }
        let newton = at - value / slope;
        let useful = newton > low && newton < high && (newton - at).abs() < 0.7 * last_step;
        let next = if useful { newton } else { 0.5 * (low + high) };
        last_step = (next - at).abs();
        at = next;
    }
    at
}
