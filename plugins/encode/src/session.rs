//! Encoding one stream: which frames go in, at what bitrate, and the real times of what comes out.

use std::collections::VecDeque;

use gst::ClockTime;
use gst::prelude::*;
use tenfoot_requirements::Size;
use tenfoot_requirements::rate::Governor;

use crate::caps::Target;
use crate::imp::Settings;
use crate::inner::{Coded, Inner};
use crate::tuning;

/// For a stream that states no rate.
const USUAL_RATE: i32 = 30;
/// The frame rate is taken over about this many seconds.
const RATE_MEMORY: f64 = 0.4;

pub enum Item {
    Event(gst::Event),
    Frame(gst::Buffer),
}

/// A frame inside the encoder, and the events that came before it.
struct Waiting {
    index: u64,
    pts: Option<ClockTime>,
    duration: Option<ClockTime>,
    events: Vec<gst::Event>,
}

/// The bitrate that was set, what the encoder was told for it, and when.
#[derive(Clone, Copy, Default)]
struct Told {
    set: u32,
    scaled: f64,
    time: f64,
}

impl Told {
    fn scale(self) -> f64 {
        self.scaled / f64::from(self.set)
    }
}

/// A frame that is far too large is thrown away, as after a cut from a still picture. Those after it then lack their reference.
#[derive(Clone, Copy, Default, PartialEq)]
enum Recovery {
    #[default]
    NotNeeded,
    NeedsKeyFrame,
    /// The one of this index has gone in.
    Awaits(u64),
}

pub enum Failure {
    Flow(gst::FlowError),
    /// A sentence for the user.
    Cause(String),
}

#[derive(Default)]
pub struct Session {
    raw: Option<gst::Caps>,
    target: Option<Target>,
    inner: Option<Inner>,
    told: Told,
    opened_with: Told,
    governor: Governor,
    recovery: Recovery,
    last_time: Option<f64>,
    /// The mean time between frames of late.
    spacing: Option<f64>,
    waiting: VecDeque<Waiting>,
    events: Vec<gst::Event>,
    /// For downstream, in order.
    pub ready: Vec<Item>,
    pub frames_dropped: u64,
}

impl Session {
    pub fn set_caps(&mut self, bin: &gst::Bin, raw: gst::Caps) {
        if self.raw.as_ref() != Some(&raw) {
            self.finish_encoder(bin);
            (self.raw, self.target) = (Some(raw), None);
        }
    }

    /// Keeps an event in its place among the frames. It goes at once if nothing is before it and the caps are out.
    pub fn hold(&mut self, event: gst::Event, has_caps: bool) {
        if has_caps && self.waiting.is_empty() && self.events.is_empty() {
            self.ready.push(Item::Event(event))
        } else {
            self.events.push(event)
        }
    }

    fn stated_rate(&self) -> Option<gst::Fraction> {
        self.raw.as_ref()?.structure(0)?.get::<gst::Fraction>("framerate").ok().filter(|rate| rate.numer() > 0)
    }

    fn nominal_rate(&self) -> gst::Fraction {
        self.stated_rate().unwrap_or(USUAL_RATE.into())
    }

    fn nominal_spacing(&self) -> f64 {
        f64::from(self.nominal_rate().denom()) / f64::from(self.nominal_rate().numer())
    }

    /// True if the frame has gone in as a key frame, and false if not or if it was left out.
    pub fn encode(
        &mut self,
        bin: &gst::Bin,
        frame: gst::Buffer,
        settings: &Settings,
        wants_key: bool,
    ) -> Result<bool, Failure> {
        let nominal = self.nominal_spacing();
        let time = frame.pts().map_or(self.last_time.map_or(0.0, |last| last + nominal), ClockTime::seconds_f64);
        let step =
            self.last_time.replace(time).map(|last| time - last).or(frame.duration().map(ClockTime::seconds_f64));
        let (step, earlier) =
            (step.filter(|&step| step > 0.0).map_or(nominal, |step| step.min(RATE_MEMORY)), self.spacing);
        let spacing = *self.spacing.insert(
            earlier.map_or(step, |earlier| earlier + (step - earlier) * (step.max(earlier) / RATE_MEMORY).min(1.0)),
        );
        self.governor.advance(time, settings.bitrate.into());
        let recovers = self.recovery == Recovery::NeedsKeyFrame;
        if !self.governor.has_room() || (recovers && !self.governor.is_key_frame_due(0.0, 0.0)) {
            self.frames_dropped += 1;
            return Ok(false);
        }
        // The encoder takes each frame to last as long as the caps say, so a frame that lasts longer gets more bitrate.
        self.set_bitrate(bin, settings, f64::from(settings.bitrate) * spacing / nominal, time);
        let is_first = self.inner.is_none();
        let has_schedule = settings.intra_refresh_period == 0 && settings.key_frame_interval > 0.0;
        let is_key = is_first
            || wants_key
            || recovers
            || (has_schedule && self.governor.is_key_frame_due(settings.key_frame_interval, spacing / 2.0));
        if is_key {
            self.governor.start_interval();
        }
        let inner = match self.inner.take() {
            Some(inner) => inner,
            None => self.open_encoder(bin, settings).map_err(Failure::Cause)?,
        };
        let (inner, events) = (self.inner.insert(inner), std::mem::take(&mut self.events));
        self.waiting.push_back(Waiting {
            index: inner.next_index(),
            pts: frame.pts(),
            duration: frame.duration(),
            events,
        });
        if recovers {
            self.recovery = Recovery::Awaits(inner.next_index());
            tuning::set_coarse(&inner.encoder, true);
        }
        let flow = inner.encode(frame, is_key && !is_first);
        if recovers {
            tuning::set_coarse(&inner.encoder, false);
        }
        inner.take_output().into_iter().for_each(|coded| self.take(coded));
        match flow {
            Err(gst::FlowError::NotNegotiated) => {
                Err(Failure::Cause("the encoder does not take this size, rate, profile or level".into()))
            }
            flow => flow.map(|_| is_key).map_err(Failure::Flow),
        }
    }

    fn set_bitrate(&mut self, bin: &gst::Bin, settings: &Settings, wanted: f64, time: f64) {
        let now = Told { set: settings.bitrate, scaled: wanted, time };
        let Some(inner) = &self.inner else { return (self.told, self.opened_with) = (now, now) };
        let is_fixed = tuning::has_fixed_bitrate(&inner.encoder);
        // Starting again costs a key frame. An encoder that can change takes too many frames over a very different rate.
        let drift = (now.scale() / self.opened_with.scale()).ln().abs();
        let is_far = drift > if is_fixed { 0.1 } else { 0.5 } && self.governor.is_key_frame_due(1.0, 0.0);
        let restarts = (is_far && settings.intra_refresh_period == 0) || (is_fixed && now.set != self.told.set);
        if restarts && (time - self.opened_with.time).abs() >= 0.5 {
            self.finish_encoder(bin);
            (self.told, self.opened_with) = (now, now);
        } else if !is_fixed && ((wanted / self.told.scaled).ln().abs() > 0.02 || now.set != self.told.set) {
            tuning::set_bitrate(&inner.encoder, wanted as u32);
            self.told = now;
        }
    }

    fn open_encoder(&mut self, bin: &gst::Bin, settings: &Settings) -> Result<Inner, String> {
        let raw = self.raw.clone().ok_or("a frame has come before its caps")?;
        let info = gst_video::VideoInfo::from_caps(&raw).map_err(|error| error.to_string())?;
        let allows = bin.static_pad("src").map(|pad| crate::imp::allowed(&pad)).ok_or("it has no source pad")?;
        // Of a variable rate, no more is known than that it is at least one frame a second.
        let rate = if self.stated_rate().is_some() { 1.0 / self.nominal_spacing() } else { 1.0 };
        let target = self
            .target
            .clone()
            .map_or_else(|| Target::choose(&allows, Size::new(info.width(), info.height()), rate), Ok)?;
        let (name, refresh) = (
            tenfoot_requirements::Codec::of(target.codec).name,
            Some(settings.intra_refresh_period).filter(|&period| period > 0),
        );
        let mut refusals = Vec::new();
        for factory in tuning::candidates(target.codec, settings.encoder.as_deref(), refresh.is_some()) {
            let encoder = factory.create().build().map_err(|error| error.to_string())?;
            if !tuning::set_up(&encoder, refresh.map(|period| period.max(10))) {
                return Err(format!("{} has no intra refresh", factory.name()));
            }
            tuning::set_bitrate(&encoder, self.told.scaled as u32);
            let mut inner = Inner::new(encoder, target.for_encoder(), self.nominal_rate());
            match crate::imp::on_trial(bin, || inner.open(bin, &raw)) {
                Ok(()) => {
                    let report = gst::Structure::builder("tv-encoder")
                        .field("encoder", factory.name())
                        .field("hardware", tenfoot_gst::autoplug::is_hardware(&factory));
                    let _ = bin.post_message(gst::message::Element::builder(report.build()).src(bin).build());
                    self.target = Some(target);
                    return Ok(inner);
                }
                Err(cause) => refusals.push(format!("{} is passed over: {cause}", factory.name())),
            }
            inner.close(bin);
        }
        Err(if refusals.is_empty() { format!("no encoder of {name} is installed") } else { refusals.join("; ") })
    }

    fn take(&mut self, coded: Coded) {
        let rate = self.stated_rate().unwrap_or(0.into());
        let Some(target) = &self.target else { return };
        match coded {
            Coded::Caps(mut caps) => {
                caps.make_mut().iter_mut().for_each(|format| target.label(format));
                caps.make_mut().set("framerate", rate);
                self.ready.push(Item::Event(gst::event::Caps::new(&caps)));
            }
            Coded::Frame(index, mut frame) => {
                self.recovery = match self.recovery {
                    Recovery::NotNeeded if !self.governor.affords(frame.size()) => Recovery::NeedsKeyFrame,
                    // This one goes out whatever its size, since none would be smaller.
                    Recovery::Awaits(key) if index >= key => Recovery::NotNeeded,
                    other => other,
                };
                if self.recovery != Recovery::NotNeeded {
                    return;
                }
                target.state_level(&mut frame);
                self.governor.spend(frame.size());
                let mut times = None;
                while let Some(Waiting { pts, duration, events, .. }) =
                    self.waiting.pop_front_if(|waiting| waiting.index <= index)
                {
                    self.ready.extend(events.into_iter().map(Item::Event));
                    // The one before was left out.
                    self.frames_dropped += u64::from(times.replace((pts, duration)).is_some());
                }
                let (fields, (pts, duration)) = (frame.make_mut(), times.unwrap_or_default());
                fields.set_pts(pts);
                fields.set_dts(pts);
                fields.set_duration(duration);
                self.ready.push(Item::Frame(frame));
            }
            Coded::End => {}
        }
    }

    /// Takes what the encoder still holds. The next frame starts a new one.
    pub fn finish_encoder(&mut self, bin: &gst::Bin) {
        if let Some(inner) = self.inner.take() {
            inner.drain().into_iter().for_each(|coded| self.take(coded));
            inner.close(bin);
        }
        self.recovery = Recovery::NotNeeded;
        self.frames_dropped += self.waiting.len() as u64;
        self.events.splice(..0, self.waiting.drain(..).flat_map(|waiting| waiting.events));
    }

    pub fn release_events(&mut self) {
        self.ready.extend(self.events.drain(..).map(Item::Event));
    }

    /// Forgets all but the format.
    pub fn reset(&mut self, bin: &gst::Bin) {
        self.inner.take().into_iter().for_each(|inner| inner.close(bin));
        *self = Self { raw: self.raw.take(), ..Self::default() };
    }
}
