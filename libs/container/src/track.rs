use tenfoot_bitstream::color::ColorInfo;
use tenfoot_bitstream::dolby::Record;
use tenfoot_bitstream::{Inspector, Ratio, Sequence, VideoCodec, aac};

use crate::Nanos;

#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    /// The container's own number for the track.
    pub id: u32,
    pub format: Format,
    /// An ISO 639 code or a BCP 47 tag.
    pub language: Option<String>,
    pub title: Option<String>,
    /// Whether the file suggests playing it.
    pub is_default: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Format {
    pub codec: Codec,
    /// The codec's configuration, in the form that [`Codec`] names whatever the container.
    pub config: Vec<u8>,
    pub media: Media,
    /// Present if any of its track's samples may be encrypted.
    pub protection: Option<Protection>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Protection {
    Common(tenfoot_cenc::Scheme),
    WebM,
}

#[derive(Debug, Clone, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a file has few tracks")]
pub enum Media {
    Video(VideoFormat),
    Audio(AudioFormat),
    Subtitle,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TrackKind {
    Video,
    Audio,
    Subtitle,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct VideoFormat {
    /// 0 if unknown.
    pub width: u32,
    pub height: u32,
    pub pixel_aspect: Option<Ratio>,
    pub frame_rate: Option<Ratio>,
    pub color: ColorInfo,
    pub orientation: Orientation,
    /// What the bitstream's own header says, where the container has come across it.
    pub sequence: Option<Sequence>,
    /// What the container says, for the codecs whose bitstream states no level.
    pub level: Option<String>,
    pub dolby_vision: Option<DolbyVision>,
}

/// What a container says of a Dolby Vision track. [`Layers`](crate::dolby::Layers) leaves only the record.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DolbyVision {
    pub record: Record,
    /// The `hvcC` of an enhancement layer that shares the track.
    pub enhancement_config: Vec<u8>,
    /// The id of the base layer's track, if that is another.
    pub base_track: Option<u32>,
}

impl DolbyVision {
    pub fn new(record: Record) -> Self {
        Self { record, enhancement_config: Vec::new(), base_track: None }
    }

    /// From the boxes of a sample entry, which Matroska keeps under the same names.
    pub(crate) fn from_boxes<'a>(find: impl Fn(&[u8; 4]) -> Option<&'a [u8]>) -> Option<Self> {
        let record = [b"dvcC", b"dvvC", b"dvwC"].into_iter().find_map(|name| Record::parse(find(name)?).ok())?;
        Some(Self { enhancement_config: find(b"hvcE").unwrap_or_default().to_vec(), ..Self::new(record) })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct AudioFormat {
    /// 0 if unknown.
    pub rate: u32,
    pub channels: u32,
    pub bits: u32,
}

/// How to turn a picture for display: first mirror it left to right, then turn it clockwise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Orientation {
    pub mirrored: bool,
    pub quarter_turns: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PcmEncoding {
    Unsigned,
    Signed,
    Float,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Codec {
    /// H.264, H.265 and AV1 take `avcC`, `hvcC` and `av1C`; the first two have start codes without it.
    Video(VideoCodec),
    /// Takes `vvcC`, and has start codes without it.
    Vvc,
    Jpeg,
    /// Takes an AudioSpecificConfig.
    Aac,
    AacAdts,
    AacLoas,
    MpegAudio {
        layer: u8,
    },
    Ac3,
    Eac3,
    Ac4,
    TrueHd,
    Dts,
    /// DTS with no core: DTS Express, and some lossless streams.
    DtsExpress,
    /// Takes `mhaC`. Without it the samples are MHAS packets.
    MpegH,
    /// Takes an `OpusHead` packet.
    Opus,
    /// Takes the three header packets, in Xiph lacing.
    Vorbis,
    /// Takes the 34 bytes of STREAMINFO.
    Flac,
    /// Takes the ALACSpecificConfig.
    Alac,
    AmrNb,
    AmrWb,
    Pcm {
        encoding: PcmEncoding,
        big_endian: bool,
    },
    /// With the four bytes of header that Blu-ray puts before each packet.
    BlurayPcm,
    ALaw,
    MuLaw,
    /// UTF-8 with XML's escapes, and no markup but balanced `<b>`, `<i>` and `<u>`.
    Text,
    Ttml,
    /// Both take the script's header, and have the events as Matroska stores them.
    Ssa,
    Ass,
    Pgs,
    /// This and teletext come as the payloads of PES packets.
    DvbSubtitles,
    Teletext,
    /// Takes the text of the `.idx` header.
    VobSub,
    /// The container's name for it, in printable ASCII.
    Unknown(String),
}

impl Codec {
    pub(crate) fn unknown(name: &[u8]) -> Self {
        Self::Unknown(crate::text::printable(name))
    }
}

impl Format {
    /// A format in which the codec's own configuration has corrected and completed what the container says.
    pub(crate) fn new(codec: Codec, config: Vec<u8>, mut media: Media) -> Self {
        match (&codec, &mut media) {
            (Codec::Video(codec), Media::Video(video)) if video.sequence.is_none() => {
                let mut inspector = Inspector::new(*codec);
                // The decoder reports a damaged configuration, and may still find a good one in the stream.
                let _ = inspector.read_config(&config);
                video.sequence = inspector.sequence().cloned();
            }
            (Codec::Aac, Media::Audio(audio)) => {
                if let Ok(stated) = aac::Config::parse(&config) {
                    // Only the container can know of implicit SBR, which doubles the rate.
                    audio.rate = if audio.rate == 2 * stated.rate { audio.rate } else { stated.rate };
                    audio.channels = stated.channels.unwrap_or(audio.channels);
                }
            }
            (Codec::Flac, Media::Audio(audio)) => {
                if let Some(&[a, b, c, d]) = config.get(10..14) {
                    let fields = u32::from_be_bytes([a, b, c, d]);
                    *audio = AudioFormat {
                        rate: fields >> 12,
                        channels: (fields >> 9 & 7) + 1,
                        bits: (fields >> 4 & 31) + 1,
                    };
                }
            }
            (Codec::Alac, Media::Audio(audio)) => {
                if let Some(&[_, _, _, _, _, bits, _, _, _, channels, .., a, b, c, d]) = config.get(..24) {
                    *audio = AudioFormat {
                        rate: u32::from_be_bytes([a, b, c, d]),
                        channels: channels.into(),
                        bits: bits.into(),
                    };
                }
            }
            (Codec::Opus, Media::Audio(audio)) => {
                audio.rate = 48_000;
                audio.channels = config.get(9).map_or(audio.channels, |&channels| channels.into());
            }
            (Codec::AmrNb, Media::Audio(audio)) => (audio.rate, audio.channels) = (8_000, 1),
            (Codec::AmrWb, Media::Audio(audio)) => (audio.rate, audio.channels) = (16_000, 1),
            _ => {}
        }
        Self { codec, config, media, protection: None }
    }

    pub fn kind(&self) -> TrackKind {
        match self.media {
            Media::Video(_) => TrackKind::Video,
            Media::Audio(_) => TrackKind::Audio,
            Media::Subtitle => TrackKind::Subtitle,
        }
    }

    pub fn video(&self) -> Option<&VideoFormat> {
        if let Media::Video(video) = &self.media { Some(video) } else { None }
    }

    pub(crate) fn video_mut(&mut self) -> Option<&mut VideoFormat> {
        if let Media::Video(video) = &mut self.media { Some(video) } else { None }
    }

    pub fn dolby_vision(&self) -> Option<&DolbyVision> {
        self.video()?.dolby_vision.as_ref()
    }

    pub(crate) fn dolby_vision_mut(&mut self) -> Option<&mut DolbyVision> {
        self.video_mut()?.dolby_vision.as_mut()
    }

    pub(crate) fn take_dolby_vision(&mut self) -> Option<DolbyVision> {
        self.video_mut()?.dolby_vision.take()
    }

    /// The bytes that hold one instant of all channels, for codecs that can be cut at any such frame.
    pub(crate) fn pcm_frame_size(&self) -> Option<u32> {
        let Media::Audio(audio) = &self.media else { return None };
        let bytes = match self.codec {
            Codec::Pcm { .. } => audio.bits / 8,
            Codec::ALaw | Codec::MuLaw => 1,
            _ => return None,
        };
        bytes.checked_mul(audio.channels).filter(|&size| size > 0)
    }

    /// How long a decoder must run before its output is right.
    pub(crate) fn preroll(&self) -> Nanos {
        let is_compressed_audio = self.kind() == TrackKind::Audio && self.pcm_frame_size().is_none();
        if is_compressed_audio { 130 * crate::MILLISECOND } else { 0 }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Metadata {
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
    pub chapters: Vec<Chapter>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Chapter {
    pub start: Nanos,
    pub title: Option<String>,
}

/// The frame rate of `frames` that last `seconds` in all, give or take the `resolution` of the timestamps.
pub(crate) fn frame_rate(frames: u64, seconds: f64, resolution: f64) -> Option<Ratio> {
    let measured = frames as f64 / seconds;
    let whole = measured.round() as u64;
    let candidates = [Ratio::new(whole, 1), Ratio::new(whole.checked_mul(1000)?, 1001)];
    let error = |rate: &Ratio| (frames as f64 / rate.to_f64() - seconds).abs();
    let usual = candidates.into_iter().flatten().min_by(|a, b| error(a).total_cmp(&error(b)));
    let tolerance = resolution.max(seconds * 2e-4).min(seconds * 0.02);
    usual.filter(|rate| error(rate) <= tolerance).or_else(|| Ratio::new((measured * 1000.0).round() as u64, 1000))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frame_rates_snap_to_the_usual_ones() {
        assert_eq!(frame_rate(1, 0.041_708_333, 1e-9), Ratio::new(24000, 1001));
        assert_eq!(frame_rate(240, 10.0, 1e-3), Ratio::new(24, 1));
        assert_eq!(frame_rate(30, 1.001, 1e-4), Ratio::new(30000, 1001));
        assert_eq!(frame_rate(25, 2.0, 1e-3), Ratio::new(25, 2));
        assert_eq!(frame_rate(1, 0.0, 1e-3), None);
    }
}
