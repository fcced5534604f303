//! Looking at the first frames for what the container does not say: a sequence header, or Dolby Vision without a record.

use std::collections::VecDeque;

use tenfoot_bitstream::dolby::{Level, PROFILES, Record, RpuParser};
use tenfoot_bitstream::{Inspector, Sequence, VideoCodec};

use crate::{Codec, DolbyVision, Error, Event, Input, Nanos, SECOND, Sample, Track, VideoFormat, limits};

/// How long the tracks wait for video that has not started.
const PATIENCE: Nanos = 2 * SECOND;

pub(super) struct Survey {
    tracks: Vec<Track>,
    /// For each track that has still to show a frame.
    inspectors: Vec<Option<Inspector>>,
    /// For each track, whether its frames may say more of Dolby Vision than its record.
    doubts: Vec<bool>,
    /// The tracks with RPUs that ask for an enhancement layer, and with no record and no such layer in them.
    lone_layers: Vec<usize>,
    warnings: Vec<Error>,
    held: Vec<Event>,
    bytes: usize,
    first_time: Option<Nanos>,
    is_overdue: bool,
}

impl Survey {
    pub fn new(mut tracks: Vec<Track>) -> Self {
        let mut warnings = Vec::new();
        let doubts: Vec<_> = tracks.iter_mut().map(|track| is_in_doubt(track, &mut warnings)).collect();
        let inspector = |(track, &is_in_doubt): (&Track, &bool)| {
            let Codec::Video(codec) = track.format.codec else { return None };
            let mut inspector = Inspector::new(codec);
            let _ = inspector.read_config(&track.format.config);
            (is_in_doubt || track.format.video()?.sequence.is_none()).then_some(inspector)
        };
        let inspectors = tracks.iter().zip(&doubts).map(inspector).collect();
        let (lone_layers, held) = Default::default();
        Self { tracks, inspectors, doubts, lone_layers, warnings, held, bytes: 0, first_time: None, is_overdue: false }
    }

    pub fn is_over(&self) -> bool {
        self.is_overdue || self.inspectors.iter().all(Option::is_none)
    }

    pub fn hold(&mut self, mut event: Event, input: &Input<'_>) {
        self.bytes += size_of::<Event>();
        match &mut event {
            Event::Sample(sample) => {
                self.look_at(sample, input);
                self.bytes += sample.payload.bytes(input).len();
                if let Some(time) = sample.time() {
                    self.is_overdue |= time.saturating_sub(*self.first_time.get_or_insert(time)) > PATIENCE;
                }
                // The last one is given out while its window is still there.
                if !self.is_over() {
                    sample.payload.detach(input);
                }
            }
            Event::TrackEnd { track } => self.inspectors[*track] = None,
            _ => {}
        }
        self.is_overdue |= self.bytes as u64 > limits::QUEUED_BYTES.max;
        self.held.push(event);
    }

    fn look_at(&mut self, sample: &Sample, input: &Input<'_>) {
        let Some(mut inspector) = self.inspectors[sample.track].take().filter(|_| sample.encryption.is_none()) else {
            return;
        };
        // The decoder reports damage.
        let _ = inspector.read_frame(sample.payload.bytes(input));
        let Some(video) = self.tracks[sample.track].format.video_mut() else { return };
        video.sequence = video.sequence.take().or_else(|| inspector.sequence().cloned());
        let Some(carried) = inspector.carried().rpu.as_ref().filter(|_| self.doubts[sample.track]) else {
            return self.inspectors[sample.track] = (video.sequence.is_none() && !sample.is_key).then_some(inspector);
        };
        let Ok(Ok(rpu)) = carried.as_ref().map(|bytes| RpuParser::default().parse(bytes)) else {
            return self.inspectors[sample.track] = Some(inspector);
        };
        let level = level_of(video, inspector.sequence());
        let transfer = inspector.color().or(video.color).description.transfer;
        let inferred = Record::infer(inspector.syntax().codec, &rpu, transfer, level);
        match &mut video.dolby_vision {
            Some(stated) => stated.record.compatibility_id = inferred.compatibility_id,
            None => {
                if inferred.has_enhancement && !inspector.carried().has_enhancement {
                    self.lone_layers.push(sample.track);
                }
                video.dolby_vision = Some(DolbyVision::new(inferred));
            }
        }
    }

    pub fn drop_samples(&mut self) {
        self.held.retain(Event::outlasts_a_jump);
        (self.bytes, self.first_time) = (0, None);
    }

    /// The tracks with the records that were found, and the events that have waited.
    pub fn finish(mut self, events: &mut VecDeque<Event>) -> (Vec<Track>, Vec<Event>) {
        events.extend(self.warnings.into_iter().map(Event::Warning));
        // A Blu-ray disc says nothing of what its second video stream is.
        for index in self.lone_layers {
            let base = self.tracks[..index].iter().find(|track| may_be_base(track));
            let base_track = base.map(|track| track.id);
            let base_level =
                base.and_then(|track| track.format.video()).map(|video| level_of(video, video.sequence.as_ref()));
            if let Some(dolby) = self.tracks[index].format.dolby_vision_mut() {
                (dolby.record.has_base, dolby.record.has_enhancement) = (base_track.is_none(), base_track.is_some());
                (dolby.base_track, dolby.record.level) = (base_track, base_level.unwrap_or(dolby.record.level));
            }
        }
        (self.tracks, self.held)
    }
}

/// Whether an enhancement layer that names no base layer can belong to this track.
pub(super) fn may_be_base(track: &Track) -> bool {
    track.format.codec == Codec::Video(VideoCodec::H265) && track.format.dolby_vision().is_none()
}

pub(super) fn level_of(video: &VideoFormat, sequence: Option<&Sequence>) -> u8 {
    let (width, height) = sequence.map_or((video.width, video.height), |sequence| (sequence.width, sequence.height));
    let rate = video.frame_rate.or(sequence.and_then(|sequence| sequence.frame_rate));
    Level::lowest_for(width, height, rate)
}

/// Drops a record that is of no use, and says whether the frames may say more than the record.
fn is_in_doubt(track: &mut Track, warnings: &mut Vec<Error>) -> bool {
    let record = track.format.dolby_vision().map(|dolby| dolby.record);
    match record {
        Some(record) if record.codec().map(Codec::Video).as_ref() != Some(&track.format.codec) => {
            let cause = format!("track {} has Dolby Vision of profile {}, which is not read", track.id, record.profile);
            warnings.push(Error::unsupported(0, cause).so("its record is ignored"));
            track.format.take_dolby_vision();
        }
        // Profile 8 always has a compatible base layer, and the shortest records do not say of which kind.
        Some(record) if record.profile != 8 || record.base_signal().is_some() => return false,
        _ => {}
    }
    PROFILES.iter().any(|(_, codec)| track.format.codec == Codec::Video(*codec))
}
