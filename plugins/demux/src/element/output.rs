//! One source pad and the track that it carries.

use gst::prelude::*;
use tenfoot_container::{
    Edit, Format, LONGEST_REORDERING, MILLISECOND, Media, Nanos, SECOND, Sample, Track, TrackKind, limits,
};

use super::navigator::Navigator;
use super::protection::Systems;
use super::timeline::{TimeSegment, clock_time, start_of, track_segment};

/// How far a track with pauses lags before a gap is sent, and so how often.
pub const GAP_STEP: Nanos = 500 * MILLISECOND;

pub struct Output {
    pub pad: gst::Pad,
    pub stream: gst::Stream,
    pub id: u32,
    pub kind: TrackKind,
    pub edit: Edit,
    pub is_selected: bool,
    /// How far samples and gaps have come on the timeline.
    pub position: Nanos,
    /// Where the last sample is on the timeline.
    pub last_start: Nanos,
    /// Whether samples have been pushed since the last move.
    pub has_played: bool,
    /// Whether the track has nothing more for the present bounds.
    pub is_done: bool,
    pub is_eos: bool,
    /// When only key frames are shown, the earliest time of the next.
    next_key: Nanos,
    /// Of audio.
    rate: u32,
    /// The DRM system, if the track is protected.
    system: Option<String>,
    awaits_key: bool,
    is_discont: bool,
    /// The last one sent, and whether the edit has been set since.
    segment: Option<TimeSegment>,
    may_need_segment: bool,
    /// Sticky events that must follow the segment, and packets that must precede the first sample.
    pending_events: Vec<gst::Event>,
    pending_headers: Vec<gst::Buffer>,
}

impl Output {
    pub fn new(pad: gst::Pad, stream: gst::Stream, track: &Track) -> Self {
        Self {
            pad,
            stream,
            id: track.id,
            kind: track.format.kind(),
            edit: Edit::default(),
            is_selected: true,
            position: Nanos::MIN,
            last_start: Nanos::MIN,
            has_played: false,
            is_done: false,
            is_eos: false,
            next_key: Nanos::MIN,
            rate: 0,
            system: None,
            awaits_key: false,
            is_discont: true,
            segment: None,
            may_need_segment: true,
            pending_events: Vec::new(),
            pending_headers: Vec::new(),
        }
    }

    pub fn set_format(&mut self, format: &Format, systems: &Systems) {
        self.rate = if let Media::Audio(audio) = &format.media { audio.rate } else { 0 };
        let mut caps = crate::caps::of_track(self.id, format);
        if let Some(kind) = format.protection {
            // A decryptor cannot be changed for another.
            let system = self.system.get_or_insert_with(|| {
                self.pending_events.extend_from_slice(systems.events());
                systems.choose()
            });
            caps = crate::caps::protected(caps, kind, system);
        }
        if self.pad.current_caps().as_ref() != Some(&caps) {
            self.stream.set_caps(Some(&caps));
            self.pad.push_event(gst::event::Caps::new(&caps));
            self.pending_headers = crate::caps::stream_headers(format);
        }
    }

    pub fn set_edit(&mut self, edit: Edit) {
        self.is_discont |= edit.start != self.edit.start;
        self.edit = edit;
        self.may_need_segment = true;
    }

    /// Sends a sticky event with the next sample or gap, in place of one that it would replace anyway.
    pub fn queue_event(&mut self, event: gst::Event) {
        let name = |event: &gst::Event| (event.type_(), event.structure().map(|fields| fields.name().to_owned()));
        self.pending_events.retain(|earlier| name(earlier) != name(&event));
        self.pending_events.push(event);
    }

    pub fn is_protected(&self) -> bool {
        self.system.is_some()
    }

    /// Sends a protection event with the next sample, if the track is protected.
    pub fn queue_protection(&mut self, event: &gst::Event) {
        // A track that has no samples for long must not gather them without end.
        if self.is_protected() && self.pending_events.len() < 2 * limits::INIT_DATA {
            self.pending_events.push(event.clone());
        }
    }

    /// The container goes somewhere else within the same segment.
    pub fn moved(&mut self) {
        (self.has_played, self.is_done, self.is_discont) = (false, false, true);
    }

    /// A new segment starts.
    pub fn reset(&mut self) {
        self.moved();
        [self.position, self.last_start, self.next_key] = [Nanos::MIN; 3];
        (self.is_eos, self.segment) = (false, None);
    }

    /// Whether the track may go without samples for long.
    pub fn has_pauses(&self, navigator: &Navigator) -> bool {
        self.kind == TrackKind::Subtitle || self.is_muted(navigator)
    }

    fn is_muted(&self, navigator: &Navigator) -> bool {
        !self.is_selected || (self.kind == TrackKind::Audio && navigator.mutes_audio())
    }

    /// Whether `sample` is to be pushed. Marks the track as done once it is past the bounds.
    pub fn admits(&mut self, sample: &Sample, navigator: &Navigator) -> bool {
        let (from, to) = navigator.bounds();
        let is_video = self.kind == TrackKind::Video;
        if let Some(pts) = sample.time().map(|pts| self.edit.to_timeline(pts)) {
            let decoded = sample.dts.map_or(pts.saturating_sub(LONGEST_REORDERING), |dts| self.edit.to_timeline(dts));
            // Frames after a key frame may be shown before it. Backwards, that key frame has been played already.
            let ends_here = !is_video || (sample.is_key && navigator.is_reverse());
            let is_in_edit = self.edit.end().is_none_or(|end| end >= to) || !self.edit.continued;
            self.is_done |= is_in_edit && (decoded >= to || (ends_here && pts >= to));
            if !is_video && pts < from && from > start_of(&navigator.segment) {
                return false;
            }
            if is_video && navigator.shows_only_key_frames() {
                if !sample.is_key || (pts < self.next_key && !navigator.is_reverse()) {
                    return false;
                }
                (self.next_key, self.is_discont) = (navigator.next_key_after(pts), true);
            }
        } else if is_video && navigator.shows_only_key_frames() {
            return false;
        }
        self.awaits_key = self.is_muted(navigator) || (self.awaits_key && !sample.is_key);
        self.is_discont |= self.awaits_key;
        !self.is_done && !self.is_eos && !self.awaits_key
    }

    pub fn push(
        &mut self,
        mut buffer: gst::Buffer,
        sample: &Sample,
        navigator: &Navigator,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        self.start_segment(navigator);
        for header in self.pending_headers.drain(..) {
            // The sample's own push reports the flow.
            let _ = self.pad.push(header);
        }
        let fields = buffer.make_mut();
        fields.set_pts(sample.pts.map(clock_time));
        fields.set_dts(sample.dts.filter(|&dts| dts >= 0).map(clock_time));
        fields.set_duration(sample.duration.map(clock_time));
        if !sample.is_key {
            fields.set_flags(gst::BufferFlags::DELTA_UNIT);
        }
        if let Some(payload) = &sample.hdr10_plus {
            tenfoot_gst::meta::set_hdr10_plus(fields, payload.clone());
        }
        if let Some(encryption) = &sample.encryption {
            tenfoot_gst::protection::add_meta(fields, encryption);
        }
        if sample.trim_end > 0 {
            let frames = (sample.trim_end as f64 * f64::from(self.rate) / SECOND as f64).round() as u32;
            gst_audio::AudioClippingMeta::add(
                fields,
                gst::format::Default::ZERO,
                gst::format::Default::from_u64(frames.into()),
            );
        }
        if std::mem::take(&mut self.is_discont) || sample.is_after_loss {
            fields.set_flags(gst::BufferFlags::DISCONT);
        }
        if let Some(pts) = sample.time() {
            self.last_start = self.edit.to_timeline(pts);
            let end = self.edit.to_timeline(pts.saturating_add(sample.duration.unwrap_or(0)));
            self.position = self.position.max(end.min(self.edit.end().unwrap_or(end)));
        }
        self.has_played = true;
        match self.pad.push(buffer) {
            // Downstream has reached the end of this edit, not of the track.
            Err(gst::FlowError::Eos) if self.edit.continued || navigator.is_reverse() => Ok(gst::FlowSuccess::Ok),
            flow => flow,
        }
    }

    /// Tells downstream that nothing comes between these times.
    pub fn push_gap(&mut self, from: Nanos, to: Nanos, navigator: &Navigator) {
        self.start_segment(navigator);
        let first = start_of(&navigator.segment).max(self.edit.start);
        let last = self.edit.end().unwrap_or(Nanos::MAX).min(navigator.bounds().1).max(first);
        let (from, end) = (from.clamp(first, last), to.clamp(first, last));
        let gap = gst::event::Gap::builder(clock_time(self.edit.to_media(from))).duration(clock_time(end - from));
        self.pad.push_event(gap.seqnum(navigator.seqnum).build());
        self.position = self.position.max(to).max(end);
    }

    pub fn push_eos(&mut self, navigator: &Navigator) {
        if !std::mem::replace(&mut self.is_eos, true) {
            self.start_segment(navigator);
            self.pad.push_event(gst::event::Eos::builder().seqnum(navigator.seqnum).build());
        }
    }

    /// Queues take nothing more after a segment-done event until a segment comes, even if it is the same.
    pub fn end_segment(&mut self, done: gst::Event, navigator: &Navigator) {
        self.start_segment(navigator);
        self.pad.push_event(done);
        self.segment = None;
    }

    /// Sends the segment if it has changed, and the events that wait for one.
    fn start_segment(&mut self, navigator: &Navigator) {
        if std::mem::take(&mut self.may_need_segment) || self.segment.is_none() {
            let segment = track_segment(&navigator.segment, &self.edit);
            if self.segment.as_ref() != Some(&segment) {
                self.pad.push_event(gst::event::Segment::builder(&segment).seqnum(navigator.seqnum).build());
                self.segment = Some(segment);
            }
        }
        for event in self.pending_events.drain(..) {
            self.pad.push_event(event);
        }
    }
}
