//! Cutting an elementary stream into whole access units or audio frames, whatever its packets hold.

use std::collections::VecDeque;

use tenfoot_bitstream::access_unit::{self, Unit};
use tenfoot_bitstream::audio_frame::{self, Frame, FrameKind};
use tenfoot_bitstream::nal::find_start_code;
use tenfoot_bitstream::{VideoCodec, av1};

use crate::{Codec, Nanos, to_nanos};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Times {
    pub pts: Option<Nanos>,
    pub dts: Option<Nanos>,
}

pub(crate) struct Cut {
    pub bytes: Vec<u8>,
    pub times: Times,
    pub duration: Option<Nanos>,
    pub is_key: bool,
    pub frame: Option<Frame>,
}

enum Syntax {
    Video {
        codec: VideoCodec,
        scanned: usize,
        so_far: Unit,
    },
    /// OBUs with sizes. `scanned` is where the next one starts.
    Av1 {
        scanned: usize,
    },
    /// `run` is the last stated time, and the samples since.
    Audio {
        kind: FrameKind,
        previous: Option<Frame>,
        run: Option<(Nanos, i64)>,
    },
    WholePackets,
}

pub(crate) struct Framer {
    syntax: Syntax,
    buffer: Vec<u8>,
    /// Where in the buffer each packet starts. Its times are those of the first unit that starts in it.
    packets: VecDeque<(usize, Times)>,
}

impl Framer {
    pub fn new(codec: &Codec) -> Self {
        let audio = |kind| Syntax::Audio { kind, previous: None, run: None };
        let syntax = match *codec {
            Codec::Video(VideoCodec::Av1) => Syntax::Av1 { scanned: 0 },
            Codec::Video(codec) => Syntax::Video { codec, scanned: 0, so_far: Unit::default() },
            Codec::AacAdts => audio(FrameKind::Adts),
            Codec::AacLoas => audio(FrameKind::Loas),
            Codec::MpegAudio { layer } => audio(FrameKind::Mpeg { layer }),
            Codec::Ac3 | Codec::Eac3 => audio(FrameKind::Ac3),
            Codec::Dts => audio(FrameKind::Dts),
            Codec::TrueHd => audio(FrameKind::TrueHd),
            _ => Syntax::WholePackets,
        };
        Self { syntax, buffer: Vec::new(), packets: VecDeque::new() }
    }

    pub fn len(&self) -> usize {
        self.buffer.len()
    }

    /// Whether it reads a format from the units.
    pub fn looks_inside(&self) -> bool {
        !matches!(self.syntax, Syntax::WholePackets)
    }

    pub fn start_packet(&mut self, times: Times) {
        // One that brought nothing has no unit for its times.
        self.packets.pop_back_if(|(start, _)| *start == self.buffer.len());
        self.packets.push_back((self.buffer.len(), times));
    }

    pub fn append(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    /// Gives out the units that are known to be whole. With `is_last`, nothing more follows.
    pub fn cut(&mut self, ends_packet: bool, is_last: bool, out: &mut Vec<Cut>) {
        match self.syntax {
            Syntax::Video { .. } => self.cut_video(is_last, out),
            Syntax::Av1 { scanned } => self.cut_av1(scanned, is_last, out),
            Syntax::Audio { .. } if ends_packet => self.cut_audio(is_last, out),
            Syntax::WholePackets if ends_packet && !self.buffer.is_empty() => {
                out.push(self.take(self.buffer.len(), true))
            }
            _ => {}
        }
    }

    /// The times of a unit that starts at `start`. A start code may begin in the packet before its own.
    fn times_at(packets: &mut VecDeque<(usize, Times)>, start: usize) -> Times {
        std::iter::from_fn(|| packets.pop_front_if(|(packet, _)| *packet <= start))
            .last()
            .map(|(_, times)| times)
            .unwrap_or_default()
    }

    fn forget(&mut self, len: usize) {
        self.packets.iter_mut().for_each(|(start, _)| *start = start.saturating_sub(len));
    }

    /// Takes the first `len` bytes without copying them.
    fn take(&mut self, len: usize, is_key: bool) -> Cut {
        let mut rest = Vec::with_capacity(len.min(1 << 16).max(self.buffer.len() - len));
        rest.extend_from_slice(&self.buffer[len..]);
        let mut bytes = std::mem::replace(&mut self.buffer, rest);
        bytes.truncate(len);
        // A fourth byte of the start code stays with the unit before.
        let times = Self::times_at(&mut self.packets, 1);
        self.forget(len);
        Cut { bytes, times, duration: None, is_key, frame: None }
    }

    fn cut_video(&mut self, is_last: bool, out: &mut Vec<Cut>) {
        let Syntax::Video { codec, mut scanned, mut so_far } = self.syntax else { return };
        loop {
            let Some(at) = find_start_code(&self.buffer[scanned..]).map(|found| scanned + found) else {
                scanned = scanned.max(self.buffer.len().saturating_sub(2));
                break;
            };
            let mut peek = [0; access_unit::PEEK_LEN];
            let known = &self.buffer[at + 3..self.buffer.len().min(at + 3 + peek.len())];
            if known.len() < peek.len() && !is_last {
                scanned = at;
                break;
            }
            peek[..known.len()].copy_from_slice(known);
            let unit = Unit::classify(codec, &peek);
            scanned = at + 3;
            // What comes before the first unit is the end of one that was missed.
            if unit.may_start && (so_far.is_picture || !so_far.may_start) {
                let has_long_code =
                    matches!(codec, VideoCodec::H264 | VideoCodec::H265) && at > 0 && self.buffer[at - 1] == 0;
                let len = at - usize::from(has_long_code);
                if so_far.may_start {
                    out.push(self.take(len, so_far.is_key));
                } else {
                    self.buffer.drain(..len);
                    self.forget(len);
                }
                (scanned, so_far) = (scanned - len, Unit { may_start: true, ..Unit::default() });
            }
            so_far.is_picture |= unit.is_picture && so_far.may_start;
            so_far.is_key |= unit.is_key;
        }
        if is_last && so_far.is_picture {
            out.push(self.take(self.buffer.len(), so_far.is_key));
            (scanned, so_far) = (0, Unit::default());
        }
        self.syntax = Syntax::Video { codec, scanned, so_far };
    }

    fn cut_av1(&mut self, mut scanned: usize, is_last: bool, out: &mut Vec<Cut>) {
        let mut take =
            |framer: &mut Self, len| out.push(framer.take(len, av1::starts_with_key_frame(&framer.buffer[..len])));
        while let Some((_, Some(len))) = self.buffer.get(scanned..).and_then(av1::obu_extent) {
            if scanned > 0 && self.buffer[scanned] >> 3 == av1::TEMPORAL_DELIMITER {
                take(self, std::mem::take(&mut scanned));
            }
            scanned = scanned.saturating_add(len);
        }
        if is_last && !self.buffer.is_empty() {
            take(self, self.buffer.len());
            scanned = 0;
        }
        self.syntax = Syntax::Av1 { scanned };
    }

    fn cut_audio(&mut self, is_last: bool, out: &mut Vec<Cut>) {
        let Syntax::Audio { kind, previous, run } = &mut self.syntax else { return };
        let may_be_extended = matches!(kind, FrameKind::Ac3 | FrameKind::Dts) && !is_last;
        let mut start = 0;
        'frames: while start < self.buffer.len() {
            let rest = &self.buffer[start..];
            let Some(frame) = Frame::parse(*kind, rest, previous.as_ref()).filter(|frame| !frame.is_extension) else {
                if rest.len() < audio_frame::HEADER_LEN {
                    break;
                }
                start += 1;
                continue;
            };
            let (mut len, mut described) = (frame.len, frame);
            loop {
                match rest.get(len..).map(|next| (next.len(), Frame::parse(*kind, next, Some(&frame)))) {
                    None => break 'frames,
                    Some((_, Some(next))) if next.is_extension => (len, described.kind) = (len + next.len, next.kind),
                    Some((known, None)) if known < audio_frame::HEADER_LEN && may_be_extended => break 'frames,
                    // A sync word in the middle of something else is not followed by another.
                    Some((audio_frame::HEADER_LEN.., None)) if previous.is_none() => {
                        start += 1;
                        continue 'frames;
                    }
                    _ => break,
                }
            }
            if let Some(stated) = Self::times_at(&mut self.packets, start).pts {
                *run = Some((stated, 0));
            }
            let time_after = |(stated, samples): (Nanos, i64)| stated + to_nanos(samples, frame.rate);
            let pts = run.map(time_after);
            *run =
                run.filter(|_| frame.samples > 0).map(|(stated, samples)| (stated, samples + i64::from(frame.samples)));
            let duration = run.zip(pts).map(|(run, pts)| time_after(run) - pts);
            out.push(Cut {
                bytes: rest[..len].to_vec(),
                times: Times { pts, dts: None },
                duration,
                is_key: true,
                frame: Some(described),
            });
            (*previous, start) = (Some(frame), start + len);
        }
        self.buffer.drain(..start);
        self.forget(start);
        // Packets in which no frame has started.
        while self.packets.get(1).is_some_and(|(start, _)| *start == 0) {
            self.packets.pop_front();
        }
    }
}
