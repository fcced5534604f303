//! Polynomials that stand in for curves in the kernels.

/// The `N` coefficients, lowest power first, that come closest to `curve` between `from` and `to`.
///
/// `curve` gives a value and the weight of an error in it.
pub(crate) fn fit<const N: usize>(from: f64, to: f64, curve: impl Fn(f64) -> (f64, f64)) -> [f32; N] {
    const SAMPLES: u32 = 96;
    let (mut normal, mut moments) = ([[0.0; N]; N], [0.0; N]);
    for sample in 0..SAMPLES {
        let x = between(from, to, (f64::from(sample) + 0.5) / f64::from(SAMPLES));
        let (value, weight) = curve(x);
        let terms: [f64; N] = std::array::from_fn(|power| weight * x.powi(power as i32));
        for (row, term) in terms.iter().enumerate() {
            moments[row] += term * weight * value;
            normal[row].iter_mut().zip(terms).for_each(|(sum, other)| *sum += term * other);
        }
    }
    solve(normal, moments).map(|coefficient| coefficient as f32)
}

/// The `N` coefficients that meet `curve` at `from`, at `to` and between them, so that neighbouring pieces join.
pub(crate) fn interpolate<const N: usize>(from: f64, to: f64, curve: impl Fn(f64) -> f64) -> [f32; N] {
    let nodes: [f64; N] = std::array::from_fn(|node| between(from, to, node as f64 / (N - 1) as f64));
    solve(nodes.map(|x| std::array::from_fn(|power| x.powi(power as i32))), nodes.map(curve))
        .map(|coefficient| coefficient as f32)
}

/// Chebyshev's spacing, which keeps the largest error low.
fn between(from: f64, to: f64, share: f64) -> f64 {
    from + (to - from) * (1.0 - (std::f64::consts::PI * share).cos()) / 2.0
}

/// Solves `matrix · x = values` by Gauss-Jordan elimination.
pub(crate) fn solve<const N: usize>(mut matrix: [[f64; N]; N], mut values: [f64; N]) -> [f64; N] {
    for column in 0..N {
        let pivot =
            (column..N).max_by(|&a, &b| matrix[a][column].abs().total_cmp(&matrix[b][column].abs())).unwrap_or(column);
        matrix.swap(column, pivot);
        values.swap(column, pivot);
        let pivot_row = matrix[column];
        for row in (0..N).filter(|&row| row != column) {
            let factor = matrix[row][column] / pivot_row[column];
            matrix[row].iter_mut().zip(pivot_row).for_each(|(entry, above)| *entry -= factor * above);
            values[row] -= factor * values[column];
        }
    }
    std::array::from_fn(|row| values[row] / matrix[row][row])
}
