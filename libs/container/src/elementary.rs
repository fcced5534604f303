//! A bare stream of H.264, H.265 or AV1: a file, or the packets of another demuxer or a parser.

use std::collections::VecDeque;

use tenfoot_bitstream::nal::find_start_code;
use tenfoot_bitstream::{Inspector, Ratio, VideoCodec, h264, h265};

use crate::framer::{Cut, Framer, Times};
use crate::{
    Break, Codec, Container, Error, ErrorKind, Event, Format, Hint, Input, Media, Nanos, Packet, Payload, Sample, Snap,
    Stop, Track, VideoFormat, limits, to_nanos,
};

const USUAL_FRAME_RATE: Ratio = Ratio { numerator: 24, denominator: 1 };
/// How much is framed at a time.
const STEP: usize = 1 << 16;

/// A place that decoding can start at.
#[derive(Debug, Clone, Copy, Default)]
struct Key {
    time: Nanos,
    offset: u64,
}

/// A file has no times. Its frames get decoding times from their count, and decoders put those in display order.
#[derive(Default)]
pub struct Elementary {
    position: u64,
    hints: VecDeque<Hint>,
    /// Whether each packet of the source is one access unit.
    is_framed: bool,
    stream: Option<Stream>,
    announced: Option<Format>,
    pending: VecDeque<Event>,
    /// The time that frames are counted from, and how many have come since.
    count: (Nanos, i64),
    keys: Vec<Key>,
    /// How far `keys` are complete, and whether that is the end.
    scanned: Nanos,
    is_scanned: bool,
    seek: Option<(Nanos, Snap)>,
}

struct Stream {
    format: Format,
    framer: Framer,
    inspector: Inspector,
}

impl Stream {
    fn new(codec: VideoCodec, config: Vec<u8>, video: VideoFormat) -> Self {
        let format = Format::new(Codec::Video(codec), config, Media::Video(video));
        let mut inspector = Inspector::new(codec);
        // The decoder reports damage.
        let _ = inspector.read_config(&format.config);
        Self { framer: Framer::new(&format.codec), format, inspector }
    }
}

impl Elementary {
    /// Reads on. False at the end.
    fn step(&mut self, input: &Input<'_>) -> Result<bool, Stop> {
        if let Some(Hint::Format { codec, config, video, is_framed }) =
            self.hints.pop_front_if(|hint| matches!(hint, Hint::Format { .. }))
        {
            self.cut(true);
            (self.stream, self.is_framed) = (Some(Stream::new(codec, config, *video)), is_framed);
            return Ok(true);
        }
        if self.stream.is_none() {
            self.stream = Some(Stream::new(recognise(input, self.position)?, Vec::new(), VideoFormat::default()));
        }
        let packet = if let Some(Hint::Packet(packet)) = self.hints.front() { Some(*packet) } else { None };
        let offset = packet.map_or(self.position, |packet| packet.offset);
        let bytes = match packet {
            Some(packet) => input.read(offset, packet.len, "a packet")?,
            None => input.read_at_least(offset, 1).map(|bytes| &bytes[..bytes.len().min(STEP)])?,
        };
        self.hints.pop_front();
        self.position = offset + bytes.len() as u64;
        match (packet, &mut self.stream) {
            (Some(packet), _) if self.is_framed => self.pass_on(packet, bytes),
            (_, Some(Stream { framer, .. })) => {
                packet.iter().for_each(|packet| framer.start_packet(Times { pts: packet.pts, dts: packet.dts }));
                framer.append(bytes);
                limits::SAMPLE_BYTES.check(framer.len() as u64, offset)?;
                self.cut(packet.is_none() && bytes.is_empty());
            }
            (_, None) => {}
        }
        Ok(packet.is_some() || !bytes.is_empty())
    }

    fn pass_on(&mut self, Packet { offset, len, pts, dts, duration, is_key }: Packet, bytes: &[u8]) {
        self.describe(bytes, is_key);
        self.give(Sample { dts, duration, ..Sample::new(0, pts, is_key, Payload::Range { offset, len }) }, offset);
    }

    fn cut(&mut self, is_last: bool) {
        let Some(stream) = &mut self.stream else { return };
        let mut cuts = Vec::new();
        stream.framer.cut(false, is_last, &mut cuts);
        let held = stream.framer.len() + cuts.iter().map(|cut| cut.bytes.len()).sum::<usize>();
        let mut offset = self.position.saturating_sub(held as u64);
        for Cut { bytes, times, is_key, .. } in cuts {
            let (len, is_described) = (bytes.len() as u64, self.describe(&bytes, is_key));
            if is_described {
                self.give(
                    Sample { dts: times.dts, ..Sample::new(0, times.pts, is_key, Payload::Owned(bytes)) },
                    offset,
                );
            }
            offset += len;
        }
    }

    /// Announces the format if it is new. False while no frame has had the headers that decoding needs.
    fn describe(&mut self, frame: &[u8], is_key: bool) -> bool {
        let Some(Stream { format, inspector, .. }) = &mut self.stream else { return false };
        if let (Media::Video(video), true) = (&mut format.media, is_key) {
            let _ = inspector.read_frame(frame);
            video.sequence = inspector.sequence().cloned();
        }
        let is_described = inspector.sequence().is_some();
        if (is_described || self.is_framed) && self.announced.as_ref() != Some(format) {
            let format = format.clone();
            self.pending.push_back(match self.announced.replace(format.clone()) {
                Some(earlier) if earlier.codec == format.codec => Event::Format { track: 0, format: Box::new(format) },
                _ => Event::Tracks(vec![Track { id: 1, format, language: None, title: None, is_default: true }]),
            });
        }
        is_described
    }

    fn give(&mut self, mut sample: Sample, offset: u64) {
        let format = self.stream.as_ref().map(|stream| &stream.format);
        let stated =
            format.and_then(Format::video).and_then(|video| video.frame_rate.or(video.sequence.as_ref()?.frame_rate));
        let rate = stated.unwrap_or(USUAL_FRAME_RATE);
        let time = |(origin, frames): (Nanos, i64)| {
            origin.saturating_add(to_nanos(frames.saturating_mul(rate.denominator.into()), rate.numerator))
        };
        if let Some(stated) = sample.dts.or(sample.pts) {
            self.count = (stated, 1);
            return self.pending.push_back(Event::Sample(sample));
        }
        let start = time(self.count);
        self.count.1 += 1;
        (sample.dts, sample.duration) = (Some(start), Some(time(self.count) - start));
        // Its temporal units come in display order.
        sample.pts = sample.dts.filter(|_| format.is_some_and(|format| format.codec == Codec::Video(VideoCodec::Av1)));
        if sample.is_key
            && self.keys.last().is_none_or(|last| last.offset < offset)
            && self.keys.len() < limits::KEY_FRAMES
        {
            self.keys.push(Key { time: start, offset });
        }
        self.scanned = self.scanned.max(time(self.count));
        if self.seek.is_none() {
            self.pending.push_back(Event::Sample(sample));
        }
    }

    fn go_to(&mut self, Key { time, offset }: Key) {
        (self.position, self.count) = (offset, (time, 0));
        self.stream.iter_mut().for_each(|stream| stream.framer = Framer::new(&stream.format.codec));
    }

    /// Ends the seek if all key frames that matter to it are known.
    fn land(&mut self, target: Nanos, snap: Snap, length: Option<u64>) -> Option<Event> {
        let found = match snap {
            Snap::Before if self.scanned <= target && !self.is_scanned => return None,
            Snap::Before => self.keys.iter().rfind(|key| key.time <= target).or(self.keys.first()),
            Snap::After => self.keys.iter().find(|key| key.time >= target),
        };
        let found = found.copied();
        if found.is_none() && !self.is_scanned {
            return None;
        }
        self.seek = None;
        self.go_to(found.unwrap_or(Key { time: self.scanned, offset: length.unwrap_or(self.position) }));
        Some(Event::Landed(found.map(|key| key.time)))
    }
}

fn recognise(input: &Input<'_>, offset: u64) -> Result<VideoCodec, Stop> {
    let start = input.read_at_least(offset, 256)?;
    let is_h265_header =
        |first: u8| first & 0x81 == 0 && (h265::VPS..=h265::PREFIX_SEI).contains(&h265::unit_type(first));
    match (start, find_start_code(&start[..start.len().min(250)]).map(|at| &start[at + 3..])) {
        ([], _) => Err(Error::empty().into()),
        ([0x12, 0, ..], _) => Ok(VideoCodec::Av1),
        (_, Some(&[first, 1, ..])) if is_h265_header(first) => Ok(VideoCodec::H265),
        (_, Some(&[first @ ..0x80, ..])) if (h264::SEI..=h264::DELIMITER).contains(&h264::unit_type(first)) => {
            Ok(VideoCodec::H264)
        }
        _ => Err(Error::new(ErrorKind::Foreign, 0, "this is not an elementary stream of H.264, H.265 or AV1").into()),
    }
}

impl Container for Elementary {
    fn next(&mut self, input: &Input<'_>) -> Result<Event, Stop> {
        loop {
            if let Some(event) = self.pending.pop_front() {
                return Ok(event);
            }
            if let Some(landed) = self.seek.and_then(|(target, snap)| self.land(target, snap, input.length)) {
                return Ok(landed);
            }
            if !self.step(input)? {
                self.is_scanned = true;
                if self.pending.is_empty() && self.seek.is_none() {
                    let lack =
                        || Error::malformed(self.position, "the stream has no key frame with its headers").into();
                    return self.announced.as_ref().map(|_| Event::End).ok_or_else(lack);
                }
            }
        }
    }

    fn seek(&mut self, target: Nanos, snap: Snap) {
        self.pending.retain(Event::outlasts_a_jump);
        self.seek = Some((target, snap));
        self.go_to(self.keys.last().copied().unwrap_or_default());
    }

    fn restart(&mut self, offset: u64, cause: Break) {
        if cause == Break::Flush {
            self.pending.retain(Event::outlasts_a_jump);
        } else {
            self.cut(true);
        }
        self.hints.retain(|hint| matches!(hint, Hint::Format { .. }));
        let count = self.count;
        self.go_to(Key { time: 0, offset });
        self.count = count;
    }

    fn hint(&mut self, hint: Hint) {
        self.hints.push_back(hint);
    }

    fn duration(&self) -> Option<Nanos> {
        Some(self.scanned).filter(|&end| self.is_scanned && end > 0)
    }

    fn max_skew(&self) -> Nanos {
        crate::LONGEST_REORDERING
    }
}
