//! One PID being played: from its transport packets to samples.

use tenfoot_bitstream::audio_frame::{self, FrameKind};
use tenfoot_bitstream::{Inspector, VideoCodec, latm};

use super::clock::{self, Anchor, ProgramClock, StreamClock};
use super::packet::Packet;
use super::pes::{self, Parsed};
use super::psi::Entry;
use crate::framer::{Cut, Framer, Times};
use crate::landing::Gate;
use crate::{AudioFormat, Codec, Format, Media, Nanos, Track, TrackKind, VideoFormat, limits, to_nanos};

/// Marks the AC-3 that Blu-ray puts on the PID of TrueHD.
const AC3_BESIDE_TRUE_HD: u8 = 0x76;
/// How often a long packet is looked through for the ends of access units.
const SCAN_STEP: usize = 1 << 16;

enum Pes {
    /// Waiting for one to start.
    Outside,
    Header(Vec<u8>),
    /// With this much of its payload to come.
    Payload(Option<usize>),
}

pub(super) struct Stream {
    pub entry: Entry,
    pub track: Track,
    /// Whether the stream itself has confirmed or completed the format.
    pub is_described: bool,
    pub gate: Gate,
    pub is_after_loss: bool,
    /// Whether it has been said that it is scrambled.
    is_scrambled: bool,
    counter: Option<u8>,
    pes: Pes,
    framer: Framer,
    clock: StreamClock,
    inspector: Option<Inspector>,
    latm: latm::Unwrapper,
}

/// What a packet has brought besides units.
#[derive(Default)]
pub(super) struct News {
    /// The decoding time of a PES packet that it starts.
    pub stamp: Option<Anchor>,
    pub damage: Option<&'static str>,
}

impl Stream {
    pub fn new(entry: Entry) -> Self {
        let media = match entry.kind {
            TrackKind::Video => {
                Media::Video(VideoFormat { dolby_vision: entry.dolby_vision.clone(), ..VideoFormat::default() })
            }
            TrackKind::Audio => Media::Audio(AudioFormat::default()),
            TrackKind::Subtitle => Media::Subtitle,
        };
        let format = Format::new(entry.codec.clone(), Vec::new(), media);
        let track = Track {
            id: entry.pid.into(),
            format,
            language: entry.language.clone(),
            title: None,
            is_default: entry.is_main,
        };
        let framer = Framer::new(&entry.codec);
        Self {
            track,
            is_described: !framer.looks_inside(),
            // Nothing before the first key frame can be decoded.
            gate: Gate::until(Nanos::MIN),
            is_after_loss: false,
            is_scrambled: false,
            counter: None,
            pes: Pes::Outside,
            framer,
            clock: StreamClock::default(),
            inspector: if let Codec::Video(codec) = entry.codec { Some(Inspector::new(codec)) } else { None },
            latm: latm::Unwrapper::default(),
            entry,
        }
    }

    /// The next packet comes from somewhere else.
    pub fn jump(&mut self, gate: Gate) {
        self.drop_partial();
        (self.counter, self.clock, self.gate, self.is_after_loss) = (None, StreamClock::default(), gate, false);
    }

    fn drop_partial(&mut self) {
        (self.pes, self.framer, self.is_after_loss) = (Pes::Outside, Framer::new(&self.entry.codec), true);
    }

    /// Gives out what is held back, as far as it may be whole.
    pub fn finish(&mut self, out: &mut Vec<Cut>) {
        let is_whole = matches!(self.pes, Pes::Outside | Pes::Payload(None));
        self.framer.cut(is_whole || self.framer.looks_inside(), is_whole, out);
        self.drop_partial();
    }

    pub fn read(&mut self, packet: &Packet<'_>, clock: &mut ProgramClock, out: &mut Vec<Cut>) -> News {
        let mut news = News::default();
        let Some(mut payload) = packet.payload else { return news };
        if packet.is_scrambled {
            self.drop_partial();
            news.damage = (!std::mem::replace(&mut self.is_scrambled, true)).then_some("is scrambled");
            return news;
        }
        match self.counter.replace(packet.counter).filter(|_| !packet.is_discontinuous) {
            Some(last) if last == packet.counter && !packet.starts_unit => return news,
            Some(last) if (last + 1) % 16 != packet.counter && last != packet.counter => {
                news.damage = Some("has lost packets");
                // A packet of unstated length may have been whole, and a decoder conceals what it lacks.
                self.finish(out);
            }
            _ => {}
        }
        if packet.starts_unit {
            if matches!(self.pes, Pes::Payload(_)) {
                self.framer.cut(true, false, out);
            }
            self.pes = Pes::Header(Vec::new());
        }
        if let Pes::Header(earlier) = &mut self.pes {
            let earlier_len = earlier.len();
            let parsed =
                if earlier.is_empty() { pes::parse(payload) } else { pes::parse(&[earlier, payload].concat()) };
            match parsed {
                Parsed::NeedMore => earlier.extend(payload),
                Parsed::Invalid => {
                    news.damage = Some("has a damaged PES header");
                    self.finish(out);
                }
                Parsed::Header(header) => {
                    payload = &payload[header.len - earlier_len..];
                    news.stamp = self.start_packet(header, clock);
                }
            }
        }
        if let Pes::Payload(left) = &mut self.pes {
            let payload = &payload[..left.map_or(payload.len(), |left| left.min(payload.len()))];
            *left = left.map(|left| left - payload.len());
            let ends_packet = *left == Some(0);
            self.framer.append(payload);
            if ends_packet || packet.starts_unit || self.framer.len() % SCAN_STEP < payload.len() {
                self.framer.cut(ends_packet, false, out);
            }
            if self.framer.len() as u64 > limits::SAMPLE_BYTES.max {
                news.damage = Some("has a frame over the limit of a sample");
                self.drop_partial();
            } else if ends_packet {
                self.pes = Pes::Outside;
            }
        }
        news
    }

    fn start_packet(&mut self, header: pes::Header, clock: &mut ProgramClock) -> Option<Anchor> {
        if self.entry.codec == Codec::TrueHd && header.id_extension == Some(AC3_BESIDE_TRUE_HD) {
            self.pes = Pes::Outside;
            return None;
        }
        let decoded = header.dts.or(header.pts).map(|stamp| match self.entry.kind {
            TrackKind::Subtitle => clock.near(stamp),
            _ => clock.advance(&mut self.clock, stamp),
        });
        // By way of the DTS, since the PTS wraps before it does.
        let pts = decoded.zip(header.pts).map(|(decoded, stamp)| decoded.at(stamp).time.max(decoded.time));
        let nanos = |ticks| to_nanos(ticks, clock::RATE);
        self.framer.start_packet(Times { pts: pts.map(nanos), dts: decoded.map(|decoded| nanos(decoded.time)) });
        // Video writers let the length overflow, so it is believed only for other streams.
        self.pes = Pes::Payload(header.payload_len.filter(|_| self.entry.kind != TrackKind::Video));
        decoded
    }

    /// Takes the format from a unit, and says whether it has changed.
    pub fn describe(&mut self, cut: &mut Cut) -> bool {
        let Format { codec, media, config, .. } = &mut self.track.format;
        match (media, &mut self.inspector, cut.frame) {
            (Media::Video(video), Some(inspector), _) if cut.is_key => {
                // The decoder reports damage. Without its headers a key frame is of no use, so wait for one with them.
                let _ = inspector.read_frame(&cut.bytes);
                self.is_described = inspector.sequence().is_some() || *codec == Codec::Video(VideoCodec::Mpeg4);
                cut.is_key = self.is_described;
                let has_changed = video.sequence.as_ref() != inspector.sequence();
                video.sequence = inspector.sequence().cloned();
                has_changed
            }
            (Media::Audio(audio), _, Some(frame)) => {
                let found = match frame.kind {
                    FrameKind::Mpeg { layer } => Codec::MpegAudio { layer },
                    FrameKind::Ac3 => Codec::Ac3,
                    FrameKind::Eac3 => Codec::Eac3,
                    FrameKind::Dts if audio_frame::has_dts_core(&cut.bytes) => Codec::Dts,
                    FrameKind::Dts => Codec::DtsExpress,
                    // GStreamer's AAC parser, which stock players put in, drops most LATM frames.
                    FrameKind::Loas => match self.latm.unwrap(&cut.bytes) {
                        Ok(Some(plain)) => {
                            cut.bytes = plain;
                            Codec::Aac
                        }
                        Err(_) if self.latm.config().is_empty() => Codec::AacLoas,
                        Ok(None) if self.is_described => Codec::AacLoas,
                        _ => {
                            cut.bytes.clear();
                            return false;
                        }
                    },
                    _ => codec.clone(),
                };
                let stated = AudioFormat { rate: frame.rate, channels: frame.channels, bits: 0 };
                self.is_described |= frame.rate > 0;
                let has_changed = (&*codec, *audio, &config[..]) != (&found, stated, self.latm.config());
                if has_changed {
                    (*codec, *audio, *config) = (found, stated, self.latm.config().to_vec());
                }
                has_changed
            }
            _ => false,
        }
    }
}
