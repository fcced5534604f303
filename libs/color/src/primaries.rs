use crate::polynomial::solve;

pub(crate) type Matrix = [[f64; 3]; 3];

pub(crate) const IDENTITY: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const D65: [f64; 2] = [0.3127, 0.3290];

/// The chromaticities of red, green and blue, with a D65 white.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Primaries([[f64; 2]; 3]);

impl Primaries {
    pub const BT709: Self = Self([[0.640, 0.330], [0.300, 0.600], [0.150, 0.060]]);
    pub const BT2020: Self = Self([[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]]);
    pub const BT601_525: Self = Self([[0.630, 0.340], [0.310, 0.595], [0.155, 0.070]]);
    pub const BT601_625: Self = Self([[0.640, 0.330], [0.290, 0.600], [0.150, 0.060]]);
    pub const DISPLAY_P3: Self = Self([[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]]);

    /// x and y of red, green and blue.
    pub fn chromaticities(self) -> [[f64; 2]; 3] {
        self.0
    }

    fn to_xyz(self) -> Matrix {
        let xyz = |[x, y]: [f64; 2]| [x / y, 1.0, (1.0 - x - y) / y];
        let unscaled = transpose(self.0.map(xyz));
        let scale = solve(unscaled, xyz(D65));
        unscaled.map(|row| std::array::from_fn(|column| row[column] * scale[column]))
    }

    /// The share of each primary in luminance.
    pub fn luminance(self) -> [f64; 3] {
        self.to_xyz()[1]
    }

    /// From linear light in these primaries to the same light in `target`.
    pub(crate) fn matrix_to(self, target: Self) -> Matrix {
        multiply(&invert(target.to_xyz()), &self.to_xyz())
    }
}

/// A matrix, and an offset that is added after it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Affine {
    pub matrix: Matrix,
    pub offset: [f64; 3],
}

impl Affine {
    pub fn after_subtracting(zeros: [f64; 3], matrix: Matrix) -> Self {
        Self { matrix, offset: transform(&matrix, zeros).map(|sum| -sum) }
    }

    pub fn apply(&self, vector: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|row| dot(self.matrix[row], vector) + self.offset[row])
    }
}

pub(crate) fn invert(matrix: Matrix) -> Matrix {
    transpose(IDENTITY.map(|column| solve(matrix, column)))
}

/// `second`, applied after `first`.
pub(crate) fn multiply(second: &Matrix, first: &Matrix) -> Matrix {
    transpose(transpose(*first).map(|column| transform(second, column)))
}

fn transpose(matrix: Matrix) -> Matrix {
    std::array::from_fn(|row| matrix.map(|other| other[row]))
}

pub(crate) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn transform(matrix: &Matrix, vector: [f64; 3]) -> [f64; 3] {
    matrix.map(|row| dot(row, vector))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bt2020_to_bt709_is_the_matrix_of_bt2407() {
        let published = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]];
        let computed = Primaries::BT2020.matrix_to(Primaries::BT709);
        assert!(
            computed.as_flattened().iter().zip(published.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-4),
            "{computed:?}"
        );
    }
}
