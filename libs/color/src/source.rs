//! How a picture's codes stand for light.

use crate::primaries::{Affine, Matrix, dot, invert, multiply};
use crate::transfer::{Nits, Transfer, hlg, pq, sdr};
use crate::{Composer, Primaries, Signal};

/// From linear BT.2020 to the LMS that an RPU's last matrix leads to: Hunt-Pointer-Estévez, with D65 as its white.
const BT2020_TO_LMS: Matrix =
    [[0.440_816, 0.535_377, 0.023_807], [0.161_985, 0.758_653, 0.079_362], [0.0, 0.025_777, 0.974_223]];

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    Plain(Signal),
    /// A base layer, with or without an enhancement layer.
    DolbyVision(Composer),
}

/// From three signals between 0 and 1 to light.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Eotf {
    Pq,
    Hlg {
        luminance: [f64; 3],
    },
    /// BT.1886, in which `lift` raises black.
    Gamma {
        gamma: f64,
        lift: f64,
        peak: Nits,
    },
}

impl Eotf {
    pub fn peak(self) -> Nits {
        match self {
            Self::Pq => pq::PEAK,
            Self::Hlg { .. } => hlg::PEAK,
            Self::Gamma { peak, .. } => peak,
        }
    }

    /// In cd/m².
    pub fn to_light(self, signal: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Pq => signal.map(|channel| pq::to_light(channel).0),
            Self::Hlg { luminance } => {
                let scene = signal.map(hlg::to_scene);
                let gain = hlg::display_gain(dot(luminance, scene));
                scene.map(|channel| channel * gain.0)
            }
            Self::Gamma { gamma, lift, peak } => {
                signal.map(|channel| peak.0 * ((channel.clamp(0.0, 1.0) + lift) / (1.0 + lift)).powf(gamma))
            }
        }
    }
}

impl Source {
    pub(crate) fn composer(&self) -> Option<&Composer> {
        if let Self::DolbyVision(composer) = self { Some(composer) } else { None }
    }

    /// What it is once composed, if that is a standard signal.
    pub(crate) fn signal(&self) -> Option<Signal> {
        match self {
            Self::Plain(signal) => Some(*signal),
            Self::DolbyVision(composer) => composer.is_ycbcr().then_some(Signal::BT2100_PQ),
        }
    }

    /// From codes of this depth, after any composing, to the three signals of the [EOTF](Self::eotf).
    pub(crate) fn to_signals(&self, bit_depth: u8) -> Affine {
        let Some(Composer { coding, .. }) = self.composer().filter(|_| self.signal().is_none()) else {
            return self.signal().unwrap_or(Signal::BT2100_PQ).to_rgb(bit_depth);
        };
        let (codes, own_codes) = (f64::from(1u32 << bit_depth), f64::from(1u32 << coding.depth));
        let scale = own_codes / (own_codes - 1.0) / codes / 8192.0;
        Affine::after_subtracting(
            coding.offsets.map(|offset| f64::from(offset) / 65536.0 / own_codes * codes),
            rows(coding.matrix, scale),
        )
    }

    /// `white` is the light of SDR's highest signal.
    pub(crate) fn eotf(&self, white: Nits) -> Eotf {
        match self {
            Self::Plain(signal) => match signal.transfer {
                Transfer::Sdr => Eotf::Gamma { gamma: sdr::GAMMA, lift: 0.0, peak: white },
                Transfer::Pq => Eotf::Pq,
                Transfer::Hlg => Eotf::Hlg { luminance: signal.primaries.luminance() },
            },
            Self::DolbyVision(composer) => composer.coding.gamma().map_or(Eotf::Pq, |[gamma, gain, lift]| {
                let gamma = gamma.clamp(2.0, 3.0);
                Eotf::Gamma { gamma, lift, peak: Nits((gain * (1.0 + lift).powf(gamma)).clamp(1.0, pq::PEAK.0)) }
            }),
        }
    }

    /// From the EOTF's light to that in `primaries`.
    pub(crate) fn matrix_to(&self, primaries: Primaries) -> Matrix {
        let from_standard = self.signal().map_or(Primaries::BT2020, |signal| signal.primaries).matrix_to(primaries);
        match self.composer().filter(|_| self.signal().is_none()) {
            Some(composer) => multiply(
                &from_standard,
                &multiply(&invert(BT2020_TO_LMS), &rows(composer.coding.to_lms, 1.0 / 16384.0)),
            ),
            None => from_standard,
        }
    }
}

fn rows(weights: [i16; 9], scale: f64) -> Matrix {
    std::array::from_fn(|row| std::array::from_fn(|column| f64::from(weights[3 * row + column]) * scale))
}
