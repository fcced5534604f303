use std::path::Path;
use std::time::{Duration, Instant};

use gst::prelude::*;
use gst::{ClockTime, MessageView, State};

use crate::{Decision, Error, Event, Subject, Track, TrackKind};

/// Plays one thing at a time on the TV. Frames go from the decoder to the display by themselves, on the audio clock.
///
/// Call [`Self::next_event`] or [`Self::handle`] regularly: that keeps [`Self::tracks`] up to date, and pauses while a
/// network stream is buffering. Dropping it stops playback.
#[derive(Debug)]
pub struct Player {
    playbin: gst::Element,
    bus: gst::Bus,
    /// What the application has asked for.
    wish: State,
    is_buffering: bool,
    is_live: bool,
    tracks: Vec<Track>,
    program: Option<u16>,
    programs: Vec<u16>,
}

fn to_uri(location: &Path) -> Result<String, Error> {
    match location.to_str().filter(|text| text.contains("://") && !location.exists()) {
        Some(uri) => Ok(uri.into()),
        None => {
            let path = std::path::absolute(location).map_err(|_| Error::Refused("the path is empty"))?;
            Ok(gst::glib::filename_to_uri(path, None)?.into())
        }
    }
}

impl Player {
    /// Starts GStreamer, if that has not been done.
    pub fn new() -> Result<Self, Error> {
        gst::init()?;
        let playbin = gst::ElementFactory::make("tvplaybin").build().map_err(|_| Error::NotInstalled)?;
        playbin.set_property("instant-uri", true);
        let (bus, (is_buffering, is_live, tracks, program, programs)) =
            (playbin.bus().ok_or(Error::NotInstalled)?, Default::default());
        Ok(Self { playbin, bus, wish: State::Null, is_buffering, is_live, tracks, program, programs })
    }

    /// The `tvplaybin`, for its other properties and signals, such as the sinks and the device profile.
    pub fn element(&self) -> &gst::Element {
        &self.playbin
    }

    /// Where the messages come. An application with a main loop can watch it, and give each to [`Self::handle`].
    pub fn bus(&self) -> &gst::Bus {
        &self.bus
    }

    /// Takes a path or a URI. While playing, it changes to that at once, and the display keeps its mode.
    pub fn open(&mut self, location: impl AsRef<Path>) -> Result<(), Error> {
        let uri = to_uri(location.as_ref())?;
        (self.tracks, self.program, self.programs, self.is_buffering) = Default::default();
        self.playbin.set_property("uri", uri);
        self.set_state(self.wish)
    }

    /// Starts, or goes on after a pause.
    pub fn play(&mut self) -> Result<(), Error> {
        self.set_state(State::Playing)
    }

    /// Holds the picture. Before [`Self::play`], it shows the first one.
    pub fn pause(&mut self) -> Result<(), Error> {
        self.set_state(State::Paused)
    }

    /// Closes the media, and gives the display back as it was.
    pub fn stop(&mut self) -> Result<(), Error> {
        (self.tracks, self.program, self.programs, self.is_buffering, self.is_live) = Default::default();
        self.set_state(State::Null)
    }

    /// Whether [`Self::play`] is in force. It is also while buffering.
    pub fn is_playing(&self) -> bool {
        self.wish == State::Playing
    }

    fn set_state(&mut self, wish: State) -> Result<(), Error> {
        self.wish = wish;
        let outcome = self.playbin.set_state(if self.is_buffering { wish.min(State::Paused) } else { wish });
        self.is_live |= outcome == Ok(gst::StateChangeSuccess::NoPreroll);
        outcome.map(drop).map_err(|_| {
            match self.bus.pop_filtered(&[gst::MessageType::Error]).as_ref().map(|message| message.view()) {
                Some(MessageView::Error(failure)) => failure.error().into(),
                _ => Error::Refused("it cannot be opened"),
            }
        })
    }

    /// None until playback has started.
    pub fn position(&self) -> Option<Duration> {
        self.playbin.query_position::<ClockTime>().map(Into::into)
    }

    /// None for a live stream.
    pub fn duration(&self) -> Option<Duration> {
        self.playbin.query_duration::<ClockTime>().map(Into::into)
    }

    /// Goes to that very frame. [`Event::Ready`] follows.
    pub fn seek(&self, position: Duration) -> Result<(), Error> {
        let position = ClockTime::try_from(self.duration().map_or(position, |duration| duration.min(position)));
        let sought = position.ok().and_then(|position| {
            self.playbin.seek_simple(gst::SeekFlags::FLUSH | gst::SeekFlags::ACCURATE, position).ok()
        });
        sought.ok_or(Error::Refused("it cannot seek"))
    }

    /// 1 leaves the sound unchanged.
    pub fn volume(&self) -> f64 {
        self.playbin.property("volume")
    }

    /// From 0 to 10. It acts on PCM, and never on what is passed through.
    pub fn set_volume(&self, volume: f64) {
        self.playbin.set_property("volume", if volume.is_nan() { 0.0 } else { volume.clamp(0.0, 10.0) });
    }

    /// Whether PCM is silenced.
    pub fn is_muted(&self) -> bool {
        self.playbin.property("mute")
    }

    /// Silences PCM, and keeps the volume for later.
    pub fn set_muted(&self, is_muted: bool) {
        self.playbin.set_property("mute", is_muted);
    }

    /// As of the last [`Event::TracksChanged`].
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// Plays the track of this id in place of the one of its kind, without stopping.
    pub fn select(&mut self, id: &str) -> Result<(), Error> {
        let track = self.tracks.iter().find(|track| track.id == id).ok_or(Error::Refused("there is no such track"))?;
        self.replace(track.kind, Some(id))
    }

    /// Plays no track of this kind.
    pub fn turn_off(&mut self, kind: TrackKind) -> Result<(), Error> {
        self.replace(kind, None)
    }

    fn replace(&mut self, kind: TrackKind, id: Option<&str>) -> Result<(), Error> {
        let mut tracks = self.tracks.clone();
        tracks
            .iter_mut()
            .filter(|track| track.kind == kind)
            .for_each(|track| track.is_selected = id == Some(&track.id));
        let request =
            gst::event::SelectStreams::new(tracks.iter().filter(|track| track.is_selected).map(|track| &track.id[..]));
        self.playbin
            .send_event(request)
            .then(|| self.tracks = tracks)
            .ok_or(Error::Refused("those tracks cannot be played"))
    }

    /// Shows a file of SRT, WebVTT or SSA, from a path or a URI. One that cannot be read is an [`Event::Warning`].
    pub fn set_subtitle_file(&self, location: Option<&Path>) -> Result<(), Error> {
        location.map(to_uri).transpose().map(|uri| self.playbin.set_property("suburi", uri))
    }

    /// Shows a second video in a corner, without its sound, or takes it away.
    pub fn set_picture_in_picture(&self, location: Option<&Path>) -> Result<(), Error> {
        location.map(to_uri).transpose().map(|uri| self.playbin.set_property("pip-uri", uri))
    }

    /// Shows plain text at the top left of the video, or takes it away.
    pub fn set_notice(&self, text: Option<&str>) {
        self.playbin.set_property("osd-text", text.map(|text| text.replace('\0', "")));
    }

    /// The number of the TV program that plays. None unless it is a transport stream.
    pub fn program(&self) -> Option<u16> {
        self.program
    }

    /// The numbers of all that the stream lists.
    pub fn programs(&self) -> &[u16] {
        &self.programs
    }

    /// Changes the TV program, also for later streams. None is the first that is in the stream.
    pub fn set_program(&mut self, number: Option<u16>) {
        self.program = number.or(self.program);
        self.playbin.set_property("program-number", number.map_or(-1, i32::from));
    }

    /// Waits for the next event. None if the `timeout` comes first.
    pub fn next_event(&mut self, timeout: Option<Duration>) -> Option<Event> {
        let started = Instant::now();
        loop {
            let left = timeout.and_then(|timeout| ClockTime::try_from(timeout.saturating_sub(started.elapsed())).ok());
            if let Some(event) = self.bus.timed_pop(left).map(|message| self.handle(&message))? {
                return Some(event);
            }
        }
    }

    /// Acts on a message from [`Self::bus`], and gives its event if it is one.
    pub fn handle(&mut self, message: &gst::Message) -> Option<Event> {
        Some(match message.view() {
            MessageView::Eos(_) => Event::Ended,
            MessageView::Error(failure) => Event::Failed(failure.error().into()),
            MessageView::Warning(warning) => Event::Warning(warning.error().to_string()),
            MessageView::AsyncDone(_) => Event::Ready,
            MessageView::StreamsSelected(selected) => {
                let track = |stream: gst::Stream| Track::new(&stream, selected.streams().any(|other| other == stream));
                self.tracks = selected.stream_collection().iter().filter_map(track).collect();
                Event::TracksChanged
            }
            MessageView::Buffering(level) if !self.is_live => {
                if std::mem::replace(&mut self.is_buffering, level.percent() < 100) != self.is_buffering
                    && let Err(error) = self.set_state(self.wish)
                {
                    return Some(Event::Failed(error));
                }
                Event::Buffering(level.percent().clamp(0, 100) as u8)
            }
            MessageView::ClockLost(_) if self.is_playing() => {
                Event::Failed(self.pause().and_then(|()| self.play()).err()?)
            }
            MessageView::Element(_) => {
                let decision = Decision::read(message.structure()?)?;
                if let Subject::Program { number, all } = &decision.subject {
                    (self.program, self.programs) = (Some(*number), all.clone());
                }
                Event::Decided(decision)
            }
            _ => return None,
        })
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        let _ = self.playbin.set_state(State::Null);
    }
}
