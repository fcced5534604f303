use crate::primaries::{dot, transform};
use crate::transfer::{Nits, REFERENCE_WHITE, Transfer, hlg, pq, sdr};
use crate::{Frame, Signal, Source, ToneCurve};

/// How light is coded in the picture that is written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    pub signal: Signal,
    /// The light that SDR's highest signal stands for, in a source as in the target.
    pub white: Nits,
    pub dithers: bool,
}

impl Target {
    pub fn new(signal: Signal) -> Self {
        Self { signal, white: REFERENCE_WHITE, dithers: false }
    }

    /// The light of its highest signal.
    pub fn peak(&self) -> Nits {
        match self.signal.transfer {
            Transfer::Sdr => self.white,
            Transfer::Pq => pq::PEAK,
            Transfer::Hlg => hlg::PEAK,
        }
    }

    /// From light in cd/m² to R'G'B'.
    pub fn encode(&self, light: [f64; 3]) -> [f64; 3] {
        match self.signal.transfer {
            Transfer::Sdr => light.map(|channel| sdr::from_light(channel / self.white.0)),
            Transfer::Pq => light.map(|channel| pq::from_light(Nits(channel))),
            Transfer::Hlg => {
                let gain = hlg::scene_gain(Nits(dot(self.signal.primaries.luminance(), light)));
                light.map(|channel| hlg::from_scene(channel * gain))
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Conversion {
    pub source: Source,
    /// Without one, light keeps its level, and what the target cannot code is clipped.
    pub curve: Option<ToneCurve>,
    pub target: Target,
}

impl Conversion {
    /// Whether R'G'B' stays as it is, and only its codes change.
    pub fn keeps_signals(&self) -> bool {
        let target = self.target.signal;
        let is_alike = |source: Signal| (source.transfer, source.primaries) == (target.transfer, target.primaries);
        self.curve.is_none() && self.source.signal().is_some_and(is_alike)
    }

    /// The reference: one colour from the source's R'G'B' to the target's.
    pub fn apply(&self, signal: [f64; 3]) -> [f64; 3] {
        if self.keeps_signals() { signal } else { self.target.encode(self.to_light(signal)) }
    }

    /// The light that the target is to show for a colour of the source, in cd/m².
    pub fn to_light(&self, signal: [f64; 3]) -> [f64; 3] {
        let light = self.source.eotf(self.target.white).to_light(signal);
        let light = self.fit_gamut(transform(&self.source.matrix_to(self.target.signal.primaries), light));
        // One gain for all channels keeps the hue, and going by the brightest leaves none to clip.
        let brightest = light.into_iter().fold(1e-12, f64::max);
        let gain = self.curve.as_ref().map_or(1.0, |curve| curve.map(Nits(brightest)).0 / brightest);
        light.map(|channel| channel * gain)
    }

    /// Moves a colour that the target lacks towards the grey of its luminance, until it has no negative channel.
    fn fit_gamut(&self, light: [f64; 3]) -> [f64; 3] {
        let lowest = light.into_iter().fold(0.0, f64::min);
        let luminance = dot(self.target.signal.primaries.luminance(), light).max(0.0);
        if lowest < 0.0 { light.map(|channel| (channel - lowest) * luminance / (luminance - lowest)) } else { light }
    }
}

/// A picture to be laid over another, whose target its conversion must have.
#[derive(Debug, Clone, Copy)]
pub struct Layer<'a> {
    pub frame: Frame<&'a [u8]>,
    pub conversion: &'a Conversion,
    /// Of its top left corner. Where its chroma is subsampled, it is rounded down to an even one.
    pub position: [isize; 2],
    pub opacity: f32,
    /// Whether its signals have been multiplied by its alpha.
    pub is_premultiplied: bool,
}

impl Layer<'_> {
    pub(crate) fn origin(&self) -> [isize; 2] {
        if self.frame.format.subsampling() == (1, 1) { self.position } else { self.position.map(|at| at & !1) }
    }
}
