//! Tone curves: from the light of the content to that of a dimmer display.

use crate::Scene;
use crate::transfer::{Nits, pq, sdr};

/// The curve for content that brings none of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum CurveKind {
    #[default]
    Bt2390,
    Bt2446A,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ToneCurve {
    source_peak: Nits,
    shape: Shape,
}

#[derive(Debug, Clone, PartialEq)]
enum Shape {
    /// A gain, and then the roll-off.
    Bt2390(f64, Bt2390),
    Bt2446A {
        target_peak: Nits,
    },
    /// The content's curve for its own target, mixed with a share of no curve for a brighter display, and rolled
    /// off for a dimmer one.
    Bezier {
        curve: Bezier,
        untouched: f64,
        roll_off: Bt2390,
    },
}

impl ToneCurve {
    /// None if the display covers the scene.
    pub fn new(kind: CurveKind, scene: &Scene, target_peak: Nits) -> Option<Self> {
        /// A scene whose average is over this share of the display's peak would lie on the flat part of the curve.
        const BRIGHT_AVERAGE: f64 = 0.4;
        let source_peak = scene.peak;
        if source_peak.0 <= target_peak.0 * 1.001 {
            return None;
        }
        let shape = match (&scene.curve, kind) {
            (Some(curve), _) => {
                let reached = curve.map(source_peak, source_peak).0;
                let untouched =
                    if target_peak.0 > reached { (target_peak.0 - reached) / (source_peak.0 - reached) } else { 0.0 };
                Shape::Bezier { curve: curve.clone(), untouched, roll_off: Bt2390::new(Nits(reached), target_peak) }
            }
            (None, CurveKind::Bt2446A) => Shape::Bt2446A { target_peak },
            (None, CurveKind::Bt2390) => {
                let wanted = scene.average.map_or(1.0, |average| (BRIGHT_AVERAGE * target_peak.0 / average.0).sqrt());
                let gain = wanted.clamp(target_peak.0 / source_peak.0, 1.0);
                Shape::Bt2390(gain, Bt2390::new(Nits(gain * source_peak.0), target_peak))
            }
        };
        Some(Self { source_peak, shape })
    }

    /// The dimmest light that is mapped to the target's peak.
    pub fn source_peak(&self) -> Nits {
        self.source_peak
    }

    /// Up to this light the curve is one gain.
    pub fn knee(&self) -> Nits {
        match &self.shape {
            Shape::Bt2390(gain, roll_off) => Nits(roll_off.knee().0 / gain),
            _ => Nits(0.0),
        }
    }

    pub fn map(&self, light: Nits) -> Nits {
        let light = Nits(light.0.min(self.source_peak.0));
        match &self.shape {
            Shape::Bt2390(gain, roll_off) => roll_off.map(Nits(gain * light.0)),
            Shape::Bt2446A { target_peak } => Nits(target_peak.0 * bt2446a(light, self.source_peak)),
            Shape::Bezier { curve, untouched, roll_off } => {
                let graded = curve.map(light, self.source_peak).0;
                if *untouched > 0.0 {
                    Nits(graded + untouched * (light.0 - graded))
                } else {
                    roll_off.map(Nits(graded))
                }
            }
        }
    }
}

/// The EETF of Report ITU-R BT.2390: untouched up to a knee, then a spline in PQ that ends flat at the target's peak.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bt2390 {
    /// All three as PQ signals.
    knee: f64,
    source_peak: f64,
    target_peak: f64,
}

impl Bt2390 {
    pub fn new(source_peak: Nits, target_peak: Nits) -> Self {
        let target_peak = pq::from_light(target_peak);
        let source_peak = pq::from_light(source_peak).max(target_peak);
        Self { knee: (1.5 * target_peak - 0.5 * source_peak).max(0.0), source_peak, target_peak }
    }

    /// The brightest light that is left as it is.
    pub fn knee(&self) -> Nits {
        pq::to_light(self.knee)
    }

    pub fn map(&self, light: Nits) -> Nits {
        let signal = pq::from_light(light);
        if signal <= self.knee {
            return light;
        }
        let span = self.source_peak - self.knee;
        let t = ((signal - self.knee) / span).min(1.0);
        let rise = t * t * (3.0 - 2.0 * t);
        pq::to_light(self.knee + rise * (self.target_peak - self.knee) + t * (1.0 - t) * (1.0 - t) * span)
    }
}

/// The luma curve of method A in Report ITU-R BT.2446. It gives light relative to SDR white.
fn bt2446a(light: Nits, source_peak: Nits) -> f64 {
    let rho = |peak: Nits| 1.0 + 32.0 * sdr::from_light(peak.0 / pq::PEAK.0);
    let (hdr, sdr) = (rho(source_peak), rho(Nits(100.0)));
    let perceptual = ((hdr - 1.0) * sdr::from_light(light.0 / source_peak.0)).ln_1p() / hdr.ln();
    let compressed = match perceptual {
        ..=0.7399 => 1.0770 * perceptual,
        0.9909.. => 0.5 * perceptual + 0.5,
        _ => -1.1510 * perceptual * perceptual + 2.7811 * perceptual - 0.6302,
    };
    sdr::to_light((sdr.powf(compressed) - 1.0) / (sdr - 1.0))
}

/// The curve of SMPTE ST 2094-40: straight up to a knee, then a Bézier curve.
#[derive(Debug, Clone, PartialEq)]
pub struct Bezier {
    /// Of the display that it is made for.
    pub(crate) target_peak: Nits,
    /// In and out, relative to the scene's peak and to `target_peak`.
    pub(crate) knee: [f64; 2],
    /// The inner control points.
    pub(crate) anchors: Vec<f64>,
}

impl Bezier {
    /// Values that would make the curve fall or jump are moved to where they do not.
    pub fn new(target_peak: Nits, [x, y]: [f64; 2], anchors: impl IntoIterator<Item = f64>) -> Self {
        let knee = if x > 0.0 { [x.min(0.99), y.clamp(0.0, 1.0)] } else { [0.0; 2] };
        let rising = anchors.into_iter().scan(0.0, |highest: &mut f64, anchor| {
            *highest = anchor.clamp(*highest, 1.0);
            Some(*highest)
        });
        Self { target_peak, knee, anchors: rising.collect() }
    }

    /// It never brightens, so a scene that is dimmer than the curve's target is not stretched to that.
    fn map(&self, light: Nits, scene_peak: Nits) -> Nits {
        let (level, [x, y]) = (light.0 / scene_peak.0.max(self.target_peak.0), self.knee);
        let mapped = if level < x { level * y / x } else { y + (1.0 - y) * self.upper((level - x) / (1.0 - x)) };
        Nits(light.0.min(mapped * self.target_peak.0))
    }

    fn upper(&self, t: f64) -> f64 {
        let order = self.anchors.len() as i32 + 1;
        let mut binomial = 1.0;
        let term = |(index, point): (i32, &f64)| {
            binomial *= f64::from(order - index + 1) / f64::from(index);
            binomial * t.powi(index) * (1.0 - t).powi(order - index) * point
        };
        (1..).zip(self.anchors.iter().chain([&1.0])).map(term).sum()
    }
}
