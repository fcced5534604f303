use gst_video::prelude::*;
use gst_video::{VideoBufferFlags, VideoCaptionMeta};
use tenfoot_bitstream::VideoCodec::*;
use tenfoot_bitstream::{Message, Role, Syntax};
use tenfoot_requirements::CODECS;
use tenfoot_testkit::clips::{decoded_by_ffmpeg, decoder, ffmpeg_line};
use tenfoot_testkit::{bytes, field, tight};

use crate::{Folder, harness, output, pictures, with_bytes};

fn in_format(path: &str, decoder: &str, format: &str) -> Vec<u8> {
    output(path, &format!("{decoder} ! video/x-raw,format={format}")).iter().flat_map(tight).collect()
}

#[test]
fn every_decoder_gives_i420_and_nv12() {
    let folder = Folder::new();
    for codec in CODECS.iter().map(|codec| codec.id) {
        let size = if codec == H263 { "176x144" } else { "182x102" };
        let path = folder.encode("clip.mkv", codec, &format!("s={size}:d=0.2"), "");
        for (format, name) in [("I420", "yuv420p"), ("NV12", "nv12")] {
            let expected = ffmpeg_line(&format!("-i {path} -fps_mode passthrough -pix_fmt {name} -f rawvideo -"));
            assert!(in_format(&path, &decoder(codec), format) == expected, "{codec:?} as {format}");
        }
    }
}

#[test]
fn deep_pictures_are_rounded_to_8_bits_on_request() {
    let folder = Folder::new();
    for (codec, depth, size) in
        [(H264, 10, "64x36"), (H265, 10, "64x64"), (H265, 12, "64x64"), (Vp9, 10, "66x38"), (Av1, 10, "66x38")]
    {
        let path =
            folder.encode("clip.mkv", codec, &format!("s={size}:d=0.04"), &format!(" -pix_fmt yuv420p{depth}le"));
        let deep: Vec<_> =
            decoded_by_ffmpeg(&path).as_chunks().0.iter().map(|&pair| f64::from(u16::from_le_bytes(pair))).collect();
        let (luma, chroma) = deep.split_at(deep.len() * 2 / 3);
        let (blue, red) = chroma.split_at(chroma.len() / 2);
        let woven: Vec<_> =
            luma.iter().chain(blue.iter().zip(red).flat_map(|(blue, red)| [blue, red])).copied().collect();
        let to_bits = |code: f64, bits: i32| (code * 2f64.powi(bits - depth)).round().min(2f64.powi(bits) - 1.0) as u16;
        for (format, codes) in [("I420", &deep), ("NV12", &woven)] {
            assert!(
                in_format(&path, &decoder(codec), format)
                    .into_iter()
                    .eq(codes.iter().map(|&code| to_bits(code, 8) as u8)),
                "{codec:?} {format}"
            );
        }
        let high_bits = woven.iter().flat_map(|&code| (to_bits(code, 10) << 6).to_le_bytes());
        assert!(in_format(&path, &decoder(codec), "P010_10LE").into_iter().eq(high_bits), "{codec:?}");
    }
}

#[test]
fn other_chroma_formats_and_rgb_become_420_on_request() {
    let folder = Folder::new();
    for (codec, format) in [(H264, "yuv422p"), (H265, "yuv444p10le"), (Vp9, "gbrp"), (Av1, "yuv444p")] {
        let path = folder.encode("clip.mkv", codec, "s=320x180:d=0.04", &format!(" -pix_fmt {format}"));
        let matrix = if format == "gbrp" { "-vf scale=out_color_matrix=bt709" } else { "" };
        let expected = ffmpeg_line(&format!("-i {path} {matrix} -pix_fmt nv12 -f rawvideo -"));
        let ours = in_format(&path, &decoder(codec), "NV12");
        let error = ours.iter().zip(&expected).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / ours.len() as f64;
        assert!(ours.len() == expected.len() && error < 1.0, "{format}: {error}");
    }
}

#[test]
fn buffers_are_hardly_larger_than_their_pictures() {
    let folder = Folder::new();
    for codec in [H264, H265, Av1, Vp8, Vp9, Mpeg2] {
        let samples = output(&folder.encode("clip.mkv", codec, "s=1920x1080:d=0.04", ""), "identity");
        for takes_strides in [false, true] {
            let (mut harness, _) = harness(codec, &samples);
            if takes_strides {
                harness.add_propose_allocation_meta(gst_video::VideoMeta::meta_api(), None);
            }
            harness.push(samples[0].buffer_owned().unwrap()).unwrap();
            let share = pictures(&mut harness)[0].buffer().unwrap().size() as f64 / (1920.0 * 1080.0 * 1.5);
            assert!((1.0..=if takes_strides { 1.07 } else { 1.0 }).contains(&share), "{codec:?}: {share}");
        }
    }
}

#[test]
fn cropping_pixel_aspect_and_interlacing_are_passed_on() {
    let folder = Folder::new();
    for (codec, filter) in [(H264, "h264_metadata"), (H265, "hevc_metadata")] {
        let path = folder.encode(
            "cropped.ts",
            codec,
            "s=128x96:d=0.2",
            &format!(" -bsf:v {filter}=crop_left=6:crop_top=10:crop_right=2"),
        );
        let (frames, expected) =
            (output(&path, &decoder(codec)), ffmpeg_line(&format!("-flags unaligned -i {path} -f rawvideo -")));
        assert_eq!(["width", "height"].map(|name| field(&frames[0], name).unwrap()), ["120", "86"]);
        assert!(frames.iter().flat_map(tight).eq(expected), "{codec:?}");
    }
    for (codec, suffix) in [(H264, "ts"), (H265, "ts"), (Mpeg2, "ts"), (Mpeg4, "ts"), (Vp9, "webm"), (Av1, "mp4")] {
        let path = folder.encode(&format!("wide.{suffix}"), codec, "s=720x576:d=0.08", " -aspect 16:9");
        assert_eq!(
            field(&output(&path, &decoder(codec))[0], "pixel-aspect-ratio").as_deref(),
            Some("64/45"),
            "{codec:?}"
        );
    }
    for (codec, is_top_first) in [(H264, true), (H264, false), (Mpeg2, true), (Mpeg2, false), (Mpeg4, true)] {
        let path = folder.encode(
            "fields.ts",
            codec,
            "s=128x96:d=0.2",
            &format!(" -flags +ildct+ilme -top {}", u8::from(is_top_first)),
        );
        for frame in output(&path, &format!("{} ! video/x-raw,format=NV12", decoder(codec))) {
            let flags = frame.buffer().unwrap().video_flags();
            assert_eq!(field(&frame, "interlace-mode").as_deref(), Some("mixed"));
            assert_eq!(
                [VideoBufferFlags::INTERLACED, VideoBufferFlags::TFF].map(|flag| flags.contains(flag)),
                [true, is_top_first],
                "{codec:?}"
            );
        }
    }
}

#[test]
fn captions_come_out_on_their_own_frame() {
    let folder = Folder::new();
    for codec in [H264, H265, Av1, Mpeg2] {
        let samples = output(
            &folder.encode(if codec == Av1 { "a.webm" } else { "a.ts" }, codec, "s=128x96:d=0.6", ""),
            "identity",
        );
        let triplets =
            |pts: Option<gst::ClockTime>| vec![0xFC, (pts.unwrap().mseconds() / 40) as u8, 0x80, 0xFD, 0x80, 0x80];
        let (mut harness, _) = harness(codec, &samples);
        for sample in &samples {
            let (mut frame, captions) = (bytes(sample), triplets(sample.buffer().unwrap().pts()));
            if let Some(message) = Message::Captions(captions.clone()).to_piece(codec) {
                let (syntax, plain) = (Syntax::new(codec, &[]), std::mem::take(&mut frame));
                let mut pieces: Vec<_> = syntax.pieces(&plain).flatten().collect();
                let rest = pieces.split_off(pieces.iter().position(|piece| piece.role == Role::Picture).unwrap());
                let units = pieces
                    .iter()
                    .map(|piece| piece.bytes)
                    .chain([&message[..]])
                    .chain(rest.iter().map(|piece| piece.bytes));
                units.for_each(|unit| syntax.append(&mut frame, &[unit]));
            } else {
                let slice = frame.windows(4).position(|code| code == [0, 0, 1, 1]).unwrap();
                frame.splice(slice..slice, [b"\0\0\x01\xB2GA94\x03\x42\xFF", &captions[..], b"\xFF"].concat());
            }
            harness.push(with_bytes(sample, frame)).unwrap();
        }
        let frames = pictures(&mut harness);
        assert_eq!(frames.len(), 15);
        for frame in frames.iter().map(|frame| frame.buffer().unwrap()) {
            let found: Vec<_> = frame.iter_meta::<VideoCaptionMeta>().map(|meta| meta.data().to_vec()).collect();
            assert_eq!(found, [triplets(frame.pts())], "{codec:?}");
        }
    }
}
