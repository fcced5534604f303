//! From a stream's caps and a frame's metadata to the conversion of that frame.

use std::time::Duration;

use gst::glib;
use gst_video::VideoInfo;
use tenfoot_bitstream::color::{ColorInfo, ContentLight, MasteringDisplay};
use tenfoot_bitstream::dolby::{Display, RpuParser};
use tenfoot_bitstream::hdr10_plus::Hdr10Plus;
use tenfoot_color::transfer::{REFERENCE_WHITE, hlg};
use tenfoot_color::{
    Composer, Conversion, CurveKind, Cut, Nits, Scene, SceneTracker, Signal, Source, Target, ToneCurve, Transfer,
};
use tenfoot_gst::{color, dolby, meta};
use tenfoot_gst_pixels::frames;

/// Some encoders send metadata only when it changes. After this long without any, the static kind takes over.
const LONGEST_SILENCE: Duration = Duration::from_secs(10);
const USUAL_FRAME: Duration = Duration::from_millis(40);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "TvToneCurve")]
pub enum Curve {
    #[default]
    #[enum_value(name = "The EETF of ITU-R BT.2390", nick = "bt2390")]
    Bt2390 = 0,
    #[enum_value(name = "Method A of ITU-R BT.2446, for SDR output", nick = "bt2446a")]
    Bt2446A = 1,
}

/// The settings that the tone mapper and the compositor share.
#[derive(Debug, Clone, Copy)]
pub struct Look {
    pub sdr_white: f64,
    pub curve: Curve,
    pub dynamic: bool,
    pub dither: bool,
    pub max_threads: u32,
}

impl Default for Look {
    fn default() -> Self {
        Self { sdr_white: REFERENCE_WHITE.0, curve: Curve::default(), dynamic: true, dither: true, max_threads: 0 }
    }
}

/// Raw video as fixed caps describe it.
#[derive(Debug, Clone)]
pub struct Video {
    pub info: VideoInfo,
    /// For a Dolby Vision base layer, what it is without an RPU.
    pub signal: Signal,
    pub color: ColorInfo,
    pub is_uncomposed: bool,
}

impl Video {
    pub fn from_caps(caps: &gst::CapsRef) -> Option<Self> {
        let (info, format) = (VideoInfo::from_caps(caps).ok()?, caps.structure(0)?);
        let is_uncomposed = caps.features(0).is_some_and(dolby::is_uncomposed);
        Some(Self { signal: frames::signal(format, &info), color: color::read(format), is_uncomposed, info })
    }

    pub fn transfer(&self) -> Transfer {
        if self.is_uncomposed { Transfer::Pq } else { self.signal.transfer }
    }

    /// The brightest light in it, going by its static metadata.
    pub fn peak(&self, look: &Look) -> Nits {
        match self.transfer() {
            Transfer::Sdr => Nits(look.sdr_white),
            Transfer::Pq => tenfoot_color::content_peak(&self.color),
            Transfer::Hlg => hlg::PEAK,
        }
    }

    /// Its static metadata once it is in PQ, with no light above `limit`.
    pub fn color_in_pq(&self, look: &Look, limit: Option<Nits>) -> ColorInfo {
        let (own_peak, is_pq) = (self.peak(look), self.transfer() == Transfer::Pq);
        let peak = limit.map_or(own_peak.0, |limit| limit.0.min(own_peak.0));
        if is_pq && peak == own_peak.0 {
            return self.color;
        }
        let primaries =
            self.signal.primaries.chromaticities().map(|point| point.map(|value| (value * 50_000.0).round() as u16));
        let made = MasteringDisplay { primaries, white_point: [15_635, 16_450], max_luminance: 0, min_luminance: 0 };
        let display = self.color.mastering.filter(|display| is_pq && display.is_plausible()).unwrap_or(made);
        let average = self.color.content_light.filter(|_| is_pq).map_or(0, |light| light.max_frame_average);
        ColorInfo {
            mastering: Some(MasteringDisplay { max_luminance: (peak * 10_000.0).round() as u32, ..display }),
            content_light: Some(ContentLight {
                max_content: peak.round() as u16,
                max_frame_average: average.min(peak as u16),
            }),
            ..self.color
        }
    }

    /// The peak that `input` is held to when it becomes this.
    pub fn limit_for(&self, input: &Self) -> Option<Nits> {
        display_peak(&self.color)
            .filter(|_| self.transfer() == Transfer::Pq && self.color.mastering != input.color.mastering)
    }

    pub fn target(&self, look: &Look) -> Target {
        Target { signal: self.signal, white: Nits(look.sdr_white), dithers: look.dither }
    }
}

/// The peak of the mastering display in `color`, if a display could have it.
pub fn display_peak(color: &ColorInfo) -> Option<Nits> {
    color.mastering.map(|display| Nits(f64::from(display.max_luminance) / 10_000.0)).filter(|peak| peak.0 >= 50.0)
}

/// Follows one stream's dynamic metadata.
#[derive(Default)]
pub struct Grader {
    parser: RpuParser,
    composer: Option<Composer>,
    scenes: SceneTracker,
    silence: Duration,
}

impl Grader {
    /// `limit` is the peak of a PQ display that does no tone mapping of its own.
    pub fn conversion(
        &mut self,
        buffer: &gst::BufferRef,
        input: &Video,
        target: Target,
        limit: Option<Nits>,
        look: &Look,
    ) -> Conversion {
        // Decoders have checked the metadata and warned. Here what cannot be read only counts as missing.
        let rpu = meta::rpu(buffer, &mut self.parser).and_then(Result::ok);
        if let Some(rpu) = rpu.as_ref().filter(|_| input.is_uncomposed) {
            self.composer = Some(Composer::new(rpu));
        }
        let still = Scene::with_peak(input.peak(look));
        let from_rpu = rpu.and_then(|rpu| {
            let cut = if rpu.display.as_ref().is_some_and(Display::starts_scene) { Cut::Yes } else { Cut::No };
            Some((Scene::from_rpu(&rpu)?, cut))
        });
        let stated = from_rpu.or_else(|| {
            let message = Hdr10Plus::parse(&meta::hdr10_plus(buffer)?).ok()?;
            Some((Scene::from_hdr10_plus(&message, still.peak), Cut::Unstated))
        });
        let duration = buffer.duration().map_or(USUAL_FRAME, Duration::from);
        self.silence = if stated.is_some() { Duration::ZERO } else { self.silence.saturating_add(duration) };
        if let Some((scene, cut)) =
            stated.or_else(|| (self.silence > LONGEST_SILENCE).then(|| (still.clone(), Cut::No)))
        {
            self.scenes.observe(scene, cut, duration);
        }
        let scene =
            self.scenes.current().filter(|_| look.dynamic && input.transfer() == Transfer::Pq).unwrap_or(&still);

        let is_sdr = target.signal.transfer == Transfer::Sdr;
        let kind = if is_sdr && look.curve == Curve::Bt2446A { CurveKind::Bt2446A } else { CurveKind::Bt2390 };
        let peak = limit.filter(|_| target.signal.transfer == Transfer::Pq).unwrap_or(target.peak());
        let source = self
            .composer
            .clone()
            .filter(|_| input.is_uncomposed)
            .map_or(Source::Plain(input.signal), Source::DolbyVision);
        Conversion { source, curve: ToneCurve::new(kind, scene, peak), target }
    }
}
