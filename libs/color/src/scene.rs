//! What metadata says of a picture's light, and keeping that steady within a scene.

use std::time::Duration;

use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::dolby::{Display, Rpu};
use tenfoot_bitstream::hdr10_plus::Hdr10Plus;

use crate::Bezier;
use crate::transfer::{Nits, pq};

/// Below this a peak is a recorder's 0, or the right number in the wrong unit.
const LOWEST_PEAK: Nits = Nits(100.0);

/// The peak of PQ content, from its MaxCLL and the peak of its mastering display.
pub fn content_peak(color: &ColorInfo) -> Nits {
    const USUAL: Nits = Nits(1000.0);
    let plausible = |peak: f64| (LOWEST_PEAK.0..=pq::PEAK.0).contains(&peak).then_some(peak);
    let content = color.content_light.and_then(|light| plausible(light.max_content.into()));
    let mastering = color.mastering.and_then(|display| plausible(f64::from(display.max_luminance) / 10_000.0));
    // Nobody has seen what lies above the mastering display's peak.
    content.into_iter().chain(mastering).reduce(f64::min).map_or(USUAL, Nits)
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scene {
    pub peak: Nits,
    /// Of each pixel's brightest channel.
    pub average: Option<Nits>,
    pub curve: Option<Bezier>,
}

impl Scene {
    pub fn with_peak(peak: Nits) -> Self {
        Self { peak, average: None, curve: None }
    }

    /// `fallback` is the peak for a message that has none.
    pub fn from_hdr10_plus(message: &Hdr10Plus, fallback: Nits) -> Self {
        let nits = |tenths: u32| (tenths > 0).then(|| Nits(f64::from(tenths) / 10.0));
        let highest_percentile = message.percentiles.iter().map(|&(_, light)| light).max().and_then(nits);
        let peak = message.max_components.into_iter().max().and_then(nits).or(highest_percentile);
        let target = Nits(message.target_peak.into());
        let curve = message.curve.as_ref().filter(|_| target >= LOWEST_PEAK).map(|curve| {
            let anchors = curve.anchors.iter().map(|&anchor| f64::from(anchor) / 1023.0);
            Bezier::new(target, curve.knee.map(|value| f64::from(value) / 4095.0), anchors)
        });
        Self { peak: peak.unwrap_or(fallback), average: nits(message.average), curve }
    }

    /// From level 1.
    pub fn from_rpu(rpu: &Rpu) -> Option<Self> {
        let nits = |code: u16| pq::to_light(f64::from(code) / 4095.0);
        let level = rpu.display.as_ref().and_then(Display::brightness).filter(|level| level.max_pq > 0)?;
        let mastering_peak = Some(nits(rpu.coding().max_pq)).filter(|&peak| peak >= LOWEST_PEAK).unwrap_or(pq::PEAK);
        Some(Self {
            peak: Nits(nits(level.max_pq).0.min(mastering_peak.0)),
            average: Some(nits(level.average_pq)),
            curve: None,
        })
    }

    /// How far apart two scenes are: in PQ signal, or in the share of a curve's range.
    fn distance(&self, other: &Self) -> f64 {
        let curves = match (&self.curve, &other.curve) {
            (Some(a), Some(b)) => a.points().zip(b.points()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max),
            _ => 0.0,
        };
        self.average_distance(other).max(pq_distance(self.peak, other.peak)).max(curves)
    }

    fn average_distance(&self, other: &Self) -> f64 {
        self.average.zip(other.average).map_or(0.0, |(a, b)| pq_distance(a, b))
    }

    fn approach(&mut self, goal: &Self, share: f64) {
        let step = |from: f64, to: f64| from + share * (to - from);
        let in_pq = |from, to| pq::to_light(step(pq::from_light(from), pq::from_light(to)));
        self.peak = in_pq(self.peak, goal.peak);
        self.average = self.average.zip(goal.average).map(|(from, to)| in_pq(from, to)).or(self.average);
        if let Some((own, goal)) = self.curve.as_mut().zip(goal.curve.as_ref())
            && (own.target_peak, own.anchors.len()) == (goal.target_peak, goal.anchors.len())
        {
            own.knee
                .iter_mut()
                .chain(&mut own.anchors)
                .zip(goal.points())
                .for_each(|(own, goal)| *own = step(*own, goal));
        }
    }
}

impl Bezier {
    fn points(&self) -> impl Iterator<Item = f64> {
        self.knee.iter().chain(&self.anchors).copied()
    }
}

fn pq_distance(a: Nits, b: Nits) -> f64 {
    (pq::from_light(a) - pq::from_light(b)).abs()
}

/// Whether a frame's metadata says that a scene starts with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Yes,
    No,
    /// HDR10+ has no flag for it.
    Unstated,
}

/// Turns each frame's metadata into the scene to map it by, which jumps at a cut and else drifts too slowly to see.
#[derive(Debug, Clone, Default)]
pub struct SceneTracker {
    shown: Option<Scene>,
    last: Option<(Scene, Cut)>,
    /// Whether the last two frames had the same metadata.
    was_constant: bool,
}

impl SceneTracker {
    /// A change of the average by about a factor of three, in PQ.
    const JUMP: f64 = 0.11;
    const DEAD_BAND: f64 = 0.02;
    const TIME_CONSTANT: Duration = Duration::from_secs(3);

    /// A frame without metadata stays in this scene.
    pub fn current(&self) -> Option<&Scene> {
        self.shown.as_ref()
    }

    pub fn observe(&mut self, scene: Scene, cut: Cut, since_last: Duration) {
        let is_cut = self.last.as_ref().is_none_or(|(last, last_cut)| {
            let is_stated = match cut {
                // Some encoders set the flag on every frame.
                Cut::Yes => *last_cut != Cut::Yes,
                Cut::No => false,
                // Metadata that is made for whole scenes changes only between them.
                Cut::Unstated => self.was_constant && scene != *last,
            };
            // The flag may have been on a frame that was dropped.
            is_stated || scene.average_distance(last) > Self::JUMP
        });
        match &mut self.shown {
            Some(shown) if !is_cut => {
                if shown.distance(&scene) > Self::DEAD_BAND {
                    shown.approach(&scene, since_last.div_duration_f64(Self::TIME_CONSTANT).min(1.0));
                }
            }
            _ => self.shown = Some(scene.clone()),
        }
        self.was_constant = self.last.as_ref().is_some_and(|(last, _)| *last == scene);
        self.last = Some((scene, cut));
    }
}
