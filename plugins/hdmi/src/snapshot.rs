//! The screen as a PNG file.

use std::error::Error;
use std::io::Write;

use gst_video::{VideoConverter, VideoConverterConfig, VideoFormat, VideoFrameRef, VideoInfo};
use tenfoot_display::Output;

use crate::backend::Picture;

/// Saves `picture` as it fills the mode, between black bars.
///
/// SDR has 8 bits. HDR has 16 and keeps its own signal, which a `cICP` chunk names.
pub fn save(path: &str, picture: &Picture, output: &Output) -> Result<(), Box<dyn Error>> {
    let screen = (output.mode.width as usize, output.mode.height as usize);
    let fitted = fit(picture, screen);
    let size = picture.orientation.turn_size(fitted);
    let rgb = to_rgb(picture, size)?;

    let sample_len = if output.hdr.is_some() { 2 } else { 1 };
    let mut pixels = vec![0; screen.0 * screen.1 * 3 * sample_len];
    for (index, argb) in rgb.map_readable()?.as_chunks::<8>().0.iter().enumerate() {
        let (x, y) = picture.orientation.place((index % size.0, index / size.0), size);
        let at = (y + (screen.1 - fitted.1) / 2) * screen.0 + x + (screen.0 - fitted.0) / 2;
        for (channel, &sample) in argb.as_chunks().0[1..].iter().enumerate() {
            let big_endian = u16::from_ne_bytes(sample).to_be_bytes();
            pixels[(at * 3 + channel) * sample_len..][..sample_len].copy_from_slice(&big_endian[..sample_len]);
        }
    }

    let mut file = std::io::BufWriter::new(std::fs::File::create(path)?);
    let mut encoder = png::Encoder::new(&mut file, output.mode.width, output.mode.height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_depth(if output.hdr.is_some() { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    if output.hdr.is_some() {
        let color = tenfoot_gst::color::from_colorimetry(&picture.info.colorimetry());
        let (rgb_matrix, full_range) = (0, 1);
        writer.write_chunk(png::chunk::cICP, &[color.primaries, color.transfer, rgb_matrix, full_range])?;
    }
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(file.flush()?)
}

/// The largest size on `screen` that keeps the picture's shape.
fn fit(picture: &Picture, screen: (usize, usize)) -> (usize, usize) {
    let (info, aspect) = (&picture.info, picture.info.par());
    let shape =
        (f64::from(info.width()) * f64::from(aspect.numer()), f64::from(info.height()) * f64::from(aspect.denom()));
    let (width, height) = picture.orientation.turn_size(shape);
    let scale = (screen.0 as f64 / width).min(screen.1 as f64 / height);
    (((width * scale).round() as usize).clamp(1, screen.0), ((height * scale).round() as usize).clamp(1, screen.1))
}

/// Only the matrix and the range change, not the transfer function or the primaries.
fn to_rgb(picture: &Picture, (width, height): (usize, usize)) -> Result<gst::Buffer, gst::glib::BoolError> {
    let info = VideoInfo::builder(VideoFormat::Argb64, width as u32, height as u32)
        .interlace_mode(picture.info.interlace_mode());
    let info = info.fps(picture.info.fps()).build()?;
    let mut config = VideoConverterConfig::new();
    config.set_dither_method(gst_video::VideoDitherMethod::None);
    let converter = VideoConverter::new(&picture.info, &info, Some(config))?;
    let mut rgb = gst::Buffer::with_size(info.size())?;
    let source = VideoFrameRef::from_buffer_ref_readable(&picture.buffer, &picture.info)?;
    converter.frame_ref(&source, &mut VideoFrameRef::from_buffer_ref_writable(rgb.make_mut(), &info)?);
    Ok(rgb)
}
