//! Track entries.

use tenfoot_bitstream::Ratio;
use tenfoot_bitstream::color::{ColorDescription, ColorInfo, ContentLight, MasteringDisplay, UNSPECIFIED};

use super::ebml::Element;
use super::encoding::{self, Decoding};
use super::{codecs, ids};
use crate::landing::Gate;
use crate::{
    AudioFormat, Codec, DolbyVision, Error, Format, Media, Nanos, Orientation, Protection, Track, VideoFormat, limits,
    track,
};

const VIDEO: u64 = 1;
const AUDIO: u64 = 2;
const SUBTITLE: u64 = 0x11;

pub(super) struct Stream {
    pub track: Track,
    pub decoding: Decoding,
    pub frame_duration: Option<Nanos>,
    /// What the decoder puts out before the start.
    pub delay: Nanos,
    /// Added to its times, since a block may lie before 0 and media time may not.
    pub lead_in: Nanos,
    /// Whether each cue starts with a line for its id and one for its settings, as in WebM.
    pub has_cue_header: bool,
    /// Whether its first block must tell DTS with a core from DTS without, which share a codec id.
    pub is_unconfirmed: bool,
    pub gate: Gate,
    pub is_after_loss: bool,
}

/// A damaged track is left out with a warning.
pub(super) fn read(tracks: Element<'_>, warnings: &mut Vec<Error>) -> Result<Vec<Stream>, Error> {
    limits::TRACKS.check(tracks.all(ids::TRACK_ENTRY).count() as u64, tracks.0.offset())?;
    let mut damage: Vec<_> = tracks.children().filter_map(Result::err).collect();
    let mut streams = Vec::new();
    for entry in tracks.all(ids::TRACK_ENTRY) {
        match read_entry(entry) {
            Ok(stream) => streams.extend(stream),
            Err(error) => damage.push(error),
        }
    }
    if streams.is_empty() {
        return Err(damage
            .pop()
            .unwrap_or_else(|| tracks.0.malformed("the file has no audio, video or subtitle track")));
    }
    warnings.extend(damage.into_iter().map(|error| error.so("the track is left out")));
    Ok(streams)
}

fn read_entry(entry: Element<'_>) -> Result<Option<Stream>, Error> {
    let missing = |what| {
        entry.children().find_map(Result::err).unwrap_or_else(|| entry.0.malformed(format!("a track has no {what}")))
    };
    let id = entry.small(ids::TRACK_NUMBER).ok_or_else(|| missing("number"))?;
    let codec_id = entry.text(ids::CODEC_ID).ok_or_else(|| missing("codec"))?;
    let frame_duration = entry.small::<u32>(ids::DEFAULT_DURATION).map(Nanos::from).filter(|&duration| duration > 0);
    let settings = entry.child(ids::AUDIO);
    let coded_audio = AudioFormat {
        rate: settings.and_then(|audio| audio.float(ids::SAMPLING_FREQUENCY)).unwrap_or(8000.0) as u32,
        channels: settings.and_then(|audio| audio.small(ids::CHANNELS)).unwrap_or(1),
        bits: settings.and_then(|audio| audio.small(ids::BIT_DEPTH)).unwrap_or(16),
    };
    let output_rate = settings.and_then(|audio| audio.float(ids::OUTPUT_SAMPLING_FREQUENCY));
    let private = entry.bytes(ids::CODEC_PRIVATE).unwrap_or_default();
    let media = match entry.uint(ids::TRACK_TYPE).ok_or_else(|| missing("type"))? {
        VIDEO => {
            let video = read_video(entry.child(ids::VIDEO).ok_or_else(|| missing("picture size"))?, frame_duration);
            Media::Video(VideoFormat {
                dolby_vision: DolbyVision::from_boxes(|name| mapped_data(entry, name)),
                level: codecs::vp9_level(private).filter(|_| codec_id == "V_VP9"),
                ..video
            })
        }
        AUDIO => {
            Media::Audio(AudioFormat { rate: output_rate.map_or(coded_audio.rate, |rate| rate as u32), ..coded_audio })
        }
        SUBTITLE => Media::Subtitle,
        _ => return Ok(None),
    };
    let ((codec, config), decoding) =
        match (Decoding::read(entry, encoding::CODEC_PRIVATE), Decoding::read(entry, encoding::FRAMES)) {
            (Ok(of_private), Ok(of_frames)) => {
                let decoded = of_private.apply(private, entry.0.offset())?;
                (codecs::identify(&codec_id, decoded.as_deref().unwrap_or(private), coded_audio), of_frames)
            }
            (Err(reason), _) | (_, Err(reason)) => {
                ((Codec::unknown(format!("{codec_id}, {reason}").as_bytes()), Vec::new()), Decoding::default())
            }
        };
    let language =
        entry.text(ids::LANGUAGE_BCP47).or_else(|| entry.text(ids::LANGUAGE)).unwrap_or_else(|| "eng".into());
    let track = Track {
        id,
        format: Format {
            protection: decoding.key_id.as_ref().map(|_| Protection::WebM),
            ..Format::new(codec, config, media)
        },
        language: Some(language).filter(|language| language != "und"),
        title: entry.text(ids::NAME),
        is_default: entry.uint(ids::FLAG_DEFAULT) != Some(0),
    };
    Ok(Some(Stream {
        is_unconfirmed: track.format.codec == Codec::Dts,
        track,
        decoding,
        frame_duration,
        delay: entry.small::<u32>(ids::CODEC_DELAY).unwrap_or(0).into(),
        lead_in: 0,
        has_cue_header: codec_id.starts_with("D_WEBVTT"),
        gate: Gate::default(),
        is_after_loss: false,
    }))
}

/// The data of the track's block addition mapping of this type.
fn mapped_data<'a>(entry: Element<'a>, name: &[u8; 4]) -> Option<&'a [u8]> {
    let mut mappings = entry.all(ids::BLOCK_ADDITION_MAPPING);
    mappings
        .find(|mapping| mapping.small(ids::BLOCK_ADD_ID_TYPE) == Some(u32::from_be_bytes(*name)))?
        .bytes(ids::BLOCK_ADD_ID_EXTRA_DATA)
}

fn read_video(video: Element<'_>, frame_duration: Option<Nanos>) -> VideoFormat {
    let size = |id| video.small::<u32>(id).unwrap_or(0);
    let (width, height) = (size(ids::PIXEL_WIDTH), size(ids::PIXEL_HEIGHT));
    // The display size is that of what is left after cropping.
    let kept = |whole: u32, edges: [u32; 2]| edges.into_iter().map(size).fold(whole, u32::saturating_sub);
    let kept_width = kept(width, [ids::PIXEL_CROP_LEFT, ids::PIXEL_CROP_RIGHT]);
    let kept_height = kept(height, [ids::PIXEL_CROP_TOP, ids::PIXEL_CROP_BOTTOM]);
    let shown = (video.small::<u32>(ids::DISPLAY_WIDTH), video.small::<u32>(ids::DISPLAY_HEIGHT));
    let across = u64::from(shown.0.unwrap_or(kept_width)) * u64::from(kept_height);
    let down = u64::from(shown.1.unwrap_or(kept_height)) * u64::from(kept_width);
    VideoFormat {
        width,
        height,
        pixel_aspect: Ratio::new(across, down).filter(|_| shown != (None, None)),
        frame_rate: frame_duration.and_then(|duration| track::frame_rate(1, duration as f64 / 1e9, 1e-6)),
        color: video.child(ids::COLOUR).map(read_colour).unwrap_or_default(),
        orientation: video.child(ids::PROJECTION).map(read_orientation).unwrap_or_default(),
        ..VideoFormat::default()
    }
}

fn read_orientation(projection: Element<'_>) -> Orientation {
    // Roll is anticlockwise, and a yaw of half a turn is the mirror image.
    let turns = projection.float(ids::POSE_ROLL).unwrap_or(0.0) / -90.0;
    let mirrored = projection.float(ids::POSE_YAW).is_some_and(|yaw| yaw.abs() == 180.0);
    Orientation { mirrored, quarter_turns: if turns.fract() == 0.0 { turns.rem_euclid(4.0) as u8 } else { 0 } }
}

fn read_colour(colour: Element<'_>) -> ColorInfo {
    let code = |id| colour.small(id).unwrap_or(UNSPECIFIED);
    let full_range = colour.uint(ids::RANGE).filter(|range| matches!(range, 1 | 2)).map(|range| range == 2);
    let mastering = colour.child(ids::MASTERING).map(|display| {
        let scaled = |id, unit: f64| (display.float(id).unwrap_or(0.0) * unit).round();
        let point = |index: u32| [0, 1].map(|axis| scaled(ids::RED_X + 2 * index + axis, 50_000.0) as u16);
        MasteringDisplay {
            primaries: [0, 1, 2].map(point),
            white_point: point(3),
            max_luminance: scaled(ids::LUMINANCE_MAX, 10_000.0) as u32,
            min_luminance: scaled(ids::LUMINANCE_MIN, 10_000.0) as u32,
        }
    });
    let (content, average) = (colour.small(ids::MAX_CLL), colour.small(ids::MAX_FALL));
    ColorInfo {
        description: ColorDescription {
            primaries: code(ids::PRIMARIES),
            transfer: code(ids::TRANSFER),
            matrix: code(ids::MATRIX),
            full_range,
        },
        mastering,
        content_light: content
            .or(average)
            .map(|_| ContentLight { max_content: content.unwrap_or(0), max_frame_average: average.unwrap_or(0) }),
    }
}
