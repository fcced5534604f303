use crate::polynomial::solve;

pub(crate) type Matrix = [[f64; 3]; 3];

const D65: [f64; 2] = [0.3127, 0.3290];

/// The chromaticities of red, green and blue, with a D65 white.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Primaries([[f64; 2]; 3]);

impl Primaries {
    pub const BT709: Self = Self([[0.640, 0.330], [0.300, 0.600], [0.150, 0.060]]);
    pub const BT2020: Self = Self([[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]]);
    pub const DISPLAY_P3: Self = Self([[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]]);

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
        transpose(transpose(self.to_xyz()).map(|primary| solve(target.to_xyz(), primary)))
    }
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
