//! The way from the sink pad to the device: as it is, through a decoder, or in bursts.
//!
//! All three end in the same converters, which leave bursts alone because the caps after them are the bursts' own.

use std::sync::{Arc, Mutex};

use gst::glib::{BoolError, bool_error};
use gst::prelude::*;
use tenfoot_bitstream::audio_frame::FrameKind;
use tenfoot_display::{AudioFormat, Carrier, PackError};
use tenfoot_gst::Locked;

use super::bursts::Bursts;
use super::device::{self, Device};
use super::display::Abilities;

pub const CODED: [(&str, FrameKind); 4] = [
    ("audio/x-ac3", FrameKind::Ac3),
    ("audio/x-eac3", FrameKind::Eac3),
    ("audio/x-dts", FrameKind::Dts),
    ("audio/x-true-hd", FrameKind::TrueHd),
];

/// The master volume. It is apart from the router, which the streaming thread holds while it waits.
pub struct Gain {
    pub volume: f64,
    pub mute: bool,
    is_bypassed: bool,
    element: Option<gst::Element>,
}

impl Default for Gain {
    fn default() -> Self {
        Self { volume: 1.0, mute: false, is_bypassed: false, element: None }
    }
}

impl Gain {
    pub fn apply(&self) {
        let (volume, mute) = if self.is_bypassed { (1.0, false) } else { (self.volume, self.mute) };
        self.element.iter().for_each(|element| element.set_properties(&[("volume", &volume), ("mute", &mute)]));
    }
}

enum Route {
    Pcm,
    Decoding(gst::Element),
    Passing(Bursts),
    /// There is no decoder.
    Nowhere,
}

pub struct Router {
    bin: gst::glib::WeakRef<gst::Bin>,
    pad: gst::GhostPad,
    /// `audioconvert`, `volume`, `audioresample` and `capsfilter`.
    converters: [gst::Element; 4],
    device: Device,
    gain: Arc<Mutex<Gain>>,
    pub abilities: Abilities,
    route: Route,
    input: Option<(gst::Caps, Option<FrameKind>)>,
    segment: gst::FormattedSegment<gst::ClockTime>,
    /// Carriers that this stream's frames have turned out not to fit.
    unfit: Vec<Carrier>,
    /// The `passthrough` property that the route was chosen with. None if it must be chosen again.
    chosen_with: Option<bool>,
    report: Option<gst::Structure>,
}

impl Router {
    pub fn new(
        bin: &gst::Bin,
        pad: &gst::GhostPad,
        device: Device,
        gain: &Arc<Mutex<Gain>>,
    ) -> Result<Self, BoolError> {
        let [a, b, c, d] = ["audioconvert", "volume", "audioresample", "capsfilter"].map(device::make);
        let converters = [a?, b?, c?, d?];
        // Caps that are on their way when the display changes must still get through.
        converters[3].set_property_from_str("caps-change-mode", "delayed");
        let chain: Vec<_> = converters.iter().chain([&device.sink]).collect();
        bin.add_many(&chain)?;
        gain.locked().element = Some(converters[1].clone());
        let linked = gst::Element::link_many(&chain).map_err(|_| bool_error!("the audio sink does not take raw audio"));
        let mut router = Self {
            bin: bin.downgrade(),
            pad: pad.clone(),
            converters,
            device,
            gain: Arc::clone(gain),
            abilities: Abilities::default(),
            route: Route::Pcm,
            input: None,
            segment: gst::FormattedSegment::new(),
            unfit: Vec::new(),
            chosen_with: None,
            report: None,
        };
        linked.and_then(|()| router.take(Route::Pcm, None)).map(|()| router)
    }

    pub fn is_pcm(&self) -> bool {
        matches!(self.route, Route::Pcm)
    }

    /// Until the first frame shows what it is, a coded stream goes to a decoder. False if the caps are not to go on.
    pub fn set_caps(&mut self, caps: &gst::Caps) -> Result<bool, BoolError> {
        let kind = CODED.iter().find(|(name, _)| caps.iter().any(|format| format.has_name(name))).map(|entry| entry.1);
        let is_same_kind = self.input.replace((caps.clone(), kind)).is_some_and(|(_, earlier)| earlier == kind);
        self.chosen_with = None;
        if !is_same_kind {
            self.unfit.clear();
            self.drain();
            let route = if kind.is_some() { self.decoder(caps) } else { Route::Pcm };
            self.take(route, Some(caps))?;
        }
        Ok(is_same_kind && !matches!(self.route, Route::Passing(_)))
    }

    pub fn set_segment(&mut self, segment: &gst::Segment) {
        self.drain();
        (self.segment, self.chosen_with) = (segment.downcast_ref().cloned().unwrap_or_default(), None);
    }

    pub fn display_changed(&mut self) {
        self.chosen_with = None;
        if !matches!(self.route, Route::Passing(_)) {
            self.filter(None);
        }
    }

    /// Ends a run of bursts, and gives its last.
    pub fn finish(&mut self) -> Option<gst::Buffer> {
        let Route::Passing(bursts) = &mut self.route else { return None };
        bursts.finish(&self.segment)
    }

    pub fn drain(&mut self) {
        // The next buffer reports the flow.
        self.finish().into_iter().for_each(|last| _ = self.push(last));
    }

    pub fn reset(&mut self) -> Result<(), BoolError> {
        (self.input, self.report, self.chosen_with) = (None, None, None);
        self.abilities.expire();
        self.take(Route::Pcm, None)
    }

    fn push(&self, buffer: gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        gst::ProxyPad::chain_default(&self.pad, self.bin.upgrade().as_ref(), buffer)
    }

    /// `warn` gets a frame that is skipped.
    pub fn play(
        &mut self,
        buffer: gst::Buffer,
        passthrough: bool,
        warn: &mut dyn FnMut(String),
    ) -> Result<Result<gst::FlowSuccess, gst::FlowError>, BoolError> {
        let reason = if self.chosen_with == Some(passthrough) { None } else { self.choose(&buffer, passthrough)? };
        let flow = match &mut self.route {
            Route::Nowhere if self.chosen_with.is_none() => Ok(gst::FlowSuccess::Ok),
            Route::Nowhere => {
                return Err(bool_error!(
                    "there is no decoder for the sound, and {}",
                    reason.unwrap_or("it is not passed through")
                ));
            }
            Route::Passing(bursts) => {
                let (mut out, carrier) = (Vec::new(), bursts.carrier());
                let packed = bursts.push(&buffer, &self.segment, &mut out);
                reason.into_iter().for_each(|reason| self.announce(reason));
                let flow = out.into_iter().try_fold(gst::FlowSuccess::Ok, |_, burst| self.push(burst));
                match packed {
                    Err(PackError::Unfit) if flow.is_ok() && !self.unfit.contains(&carrier) => {
                        self.unfit.push(carrier);
                        self.chosen_with = None;
                        return self.play(buffer, passthrough, warn);
                    }
                    Err(error) => warn(format!(
                        "the sound is damaged near {}: {error}",
                        tenfoot_gst::place(self.segment.upcast_ref(), buffer.pts())
                    )),
                    Ok(()) => {}
                }
                return Ok(flow);
            }
            Route::Pcm | Route::Decoding(_) => {
                reason.into_iter().for_each(|reason| self.announce(reason));
                self.push(buffer)
            }
        };
        Ok(flow)
    }

    /// Takes the best route for the stream that has `packet`, and says why. None if the packet does not tell.
    fn choose(&mut self, packet: &gst::Buffer, passthrough: bool) -> Result<Option<&'static str>, BoolError> {
        let Some((caps, Some(kind))) = self.input.clone() else {
            self.chosen_with = Some(passthrough);
            return Ok(Some("it is PCM already"));
        };
        let listed = self.abilities.listed();
        let Some(carriers) = Carrier::candidates(kind, &packet.map_readable()?, listed.unwrap_or_default()) else {
            return Ok(None);
        };
        let sink = self.device.sink.static_pad("sink").ok_or_else(|| bool_error!("the audio sink has no sink pad"))?;
        let fitting: Vec<_> = carriers.iter().filter(|carrier| !self.unfit.contains(carrier)).collect();
        let bursts = match listed {
            _ if !passthrough => Err("passthrough is turned off"),
            _ if !self.device.is_direct => Err("the sound does not go straight to HDMI"),
            None => Err("no display is known"),
            _ if carriers.is_empty() => Err("the display does not take this format"),
            _ if self.segment.rate() != 1.0 => Err("it is not played at normal speed"),
            _ if fitting.is_empty() => Err("its frames do not fit the bursts of IEC 61937"),
            _ => fitting
                .into_iter()
                .find_map(|&carrier| Bursts::new(carrier, &sink))
                .ok_or("the sound device cannot carry it"),
        };
        let reason = match &bursts {
            Ok(bursts) if bursts.carrier().format == AudioFormat::Dts && self.unfit.len() + carriers.len() > 1 => {
                "the display takes its core"
            }
            Ok(_) => "the display takes it",
            Err(reason) => reason,
        };
        match (bursts, &self.route) {
            (Ok(new), Route::Passing(old)) if new.carrier() == old.carrier() => {}
            (Err(_), Route::Decoding(_) | Route::Nowhere) => {}
            (bursts, _) => {
                self.drain();
                let (caps, route) = match bursts {
                    Ok(bursts) => (bursts.caps.clone(), Route::Passing(bursts)),
                    Err(_) => (caps.clone(), self.decoder(&caps)),
                };
                self.take(route, Some(&caps))?;
            }
        }
        self.chosen_with = Some(passthrough);
        Ok(Some(reason))
    }

    fn decoder(&self, caps: &gst::Caps) -> Route {
        tenfoot_gst::autoplug::decoder_for(caps)
            .and_then(|factory| factory.create().build().ok())
            .map_or(Route::Nowhere, Route::Decoding)
    }

    fn filter(&self, bursts: Option<&Bursts>) {
        let pcm = || if self.device.is_direct { self.abilities.pcm_caps() } else { gst::Caps::new_any() };
        self.converters[3].set_property("caps", bursts.map_or_else(pcm, |bursts| bursts.caps.clone()));
    }

    /// Links the pad anew. The stream's sticky events follow by themselves, with these `caps` among them.
    fn take(&mut self, route: Route, caps: Option<&gst::Caps>) -> Result<(), BoolError> {
        let bin = self.bin.upgrade().ok_or_else(|| bool_error!("the sink has gone"))?;
        self.pad.set_target(gst::Pad::NONE)?;
        self.remove_decoder(&bin);
        self.route = route;
        let bursts = if let Route::Passing(bursts) = &self.route { Some(bursts) } else { None };
        self.filter(bursts);
        let mut gain = self.gain.locked();
        gain.is_bypassed = bursts.is_some();
        gain.apply();
        drop(gain);
        self.device.set_status(bursts.map(Bursts::carrier), &self.converters[0])?;
        let entry = match &self.route {
            Route::Decoding(decoder) => {
                bin.add(decoder)?;
                decoder.link_pads_full(None, &self.converters[0], None, gst::PadLinkCheck::empty())?;
                decoder.sync_state_with_parent().map(|()| Some(decoder))?
            }
            Route::Nowhere => None,
            Route::Pcm | Route::Passing(_) => Some(&self.converters[0]),
        };
        if let Some((inner, caps)) = self.pad.internal().zip(caps) {
            // It fails only while flushing.
            let _ = inner.store_sticky_event(&gst::event::Caps::new(caps));
        }
        self.pad.set_target(entry.and_then(|element| element.static_pad("sink")).as_ref())
    }

    fn remove_decoder(&mut self, bin: &gst::Bin) {
        if let Route::Decoding(decoder) = std::mem::replace(&mut self.route, Route::Nowhere) {
            decoder.set_locked_state(true);
            // Going down does not fail, and the decoder is the bin's.
            let _ = decoder.set_state(gst::State::Null);
            let _ = bin.remove(&decoder);
        }
    }

    fn announce(&mut self, reason: &str) {
        let name = |element: &gst::Element| element.factory().map(|factory| factory.name());
        let (format, decoder) = match &self.route {
            Route::Passing(bursts) => (bursts.carrier().format, None),
            Route::Decoding(decoder) => (AudioFormat::Lpcm, name(decoder)),
            Route::Pcm | Route::Nowhere => (AudioFormat::Lpcm, None),
        };
        let report = gst::Structure::builder("tv-hdmi-audio")
            .field("format", format.id())
            .field("passthrough", format != AudioFormat::Lpcm)
            .field("reason", reason)
            .field_if_some("decoder", decoder)
            .field_if_some("sink", name(&self.device.sink))
            .build();
        if let Some(bin) = self.bin.upgrade().filter(|_| self.report.replace(report.clone()).as_ref() != Some(&report))
        {
            let _ = bin.post_message(gst::message::Element::builder(report).src(&bin).build());
        }
    }
}

impl Drop for Router {
    fn drop(&mut self) {
        if let Some(bin) = self.bin.upgrade() {
            self.remove_decoder(&bin);
            for element in self.converters.iter().chain([&self.device.sink]) {
                let _ = element.set_state(gst::State::Null);
                let _ = bin.remove(element);
            }
        }
    }
}
