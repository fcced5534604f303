use crate::primaries::{Matrix, dot, transform};
use crate::transfer::{Nits, Transfer, hlg, pq, sdr};
use crate::{Bt2390, Signal};

/// The peak of PQ content, from its MaxCLL and the peak of its mastering display.
pub fn content_peak(max_content_light: Option<Nits>, mastering_peak: Option<Nits>) -> Nits {
    const USUAL: Nits = Nits(1000.0);
    // Recorders write 0, or the right number in the wrong unit.
    let plausible = |peak: Option<Nits>| peak.filter(|peak| (100.0..=pq::PEAK.0).contains(&peak.0));
    match (plausible(max_content_light), plausible(mastering_peak)) {
        // Nobody has seen what lies above the mastering display's peak.
        (Some(content), Some(mastering)) => Nits(content.0.min(mastering.0)),
        (content, mastering) => content.or(mastering).unwrap_or(USUAL),
    }
}

/// From HDR to SDR.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conversion {
    pub(crate) transfer: Transfer,
    pub(crate) source: Signal,
    pub(crate) target: Signal,
    pub(crate) gamut: Matrix,
    pub(crate) curve: Bt2390,
    pub(crate) white: Nits,
}

impl Conversion {
    /// `peak` is that of PQ content, and `white` the HDR light that the brightest SDR signal stands for.
    pub fn new(transfer: Transfer, source: Signal, peak: Nits, target: Signal, white: Nits) -> Self {
        let peak = if transfer == Transfer::Hlg { hlg::PEAK } else { peak };
        let gamut = source.primaries.matrix_to(target.primaries);
        Self { transfer, source, target, gamut, curve: Bt2390::new(peak, white), white }
    }

    /// The reference: one colour from the source's R'G'B' to the target's.
    pub fn apply(&self, signal: [f64; 3]) -> [f64; 3] {
        let light = match self.transfer {
            Transfer::Pq => signal.map(|channel| pq::to_light(channel).0),
            Transfer::Hlg => {
                let scene = signal.map(hlg::to_scene);
                let gain = hlg::display_gain(dot(self.source.primaries.luminance(), scene));
                scene.map(|channel| channel * gain.0)
            }
        };
        let light = self.into_gamut(transform(&self.gamut, light));
        // One gain for all channels keeps the hue, and going by the brightest leaves none to clip.
        let brightest = light.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        let gain = self.curve.map(Nits(brightest)).0 / brightest;
        light.map(|channel| sdr::from_light(channel * gain / self.white.0))
    }

    /// Moves a colour that the target lacks towards the grey of its luminance, until it has no negative channel.
    fn into_gamut(self, light: [f64; 3]) -> [f64; 3] {
        let lowest = light.into_iter().fold(0.0, f64::min);
        let luminance = dot(self.target.primaries.luminance(), light);
        if lowest < 0.0 { light.map(|channel| (channel - lowest) * luminance / (luminance - lowest)) } else { light }
    }
}
