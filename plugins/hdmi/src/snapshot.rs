//! The screen as a PNG file.

use std::error::Error;
use std::io::Write;

use gst_video::{VideoConverter, VideoConverterConfig, VideoFormat, VideoFrameRef, VideoInfo};
use tenfoot_display::Output;

use crate::picture::Picture;

/// Saves `picture` as it fills the mode, between black bars. Without one the screen is black.
///
/// SDR has 8 bits. HDR has 16 and keeps its own signal, which a `cICP` chunk names.
pub fn save(path: &str, picture: Option<&Picture>, output: &Output) -> Result<(), Box<dyn Error>> {
    let screen = (output.mode.width as usize, output.mode.height as usize);
    let (sample_len, white) = if output.hdr.is_some() { (2, 65535.0) } else { (1, 255.0) };
    let mut pixels = vec![0; screen.0 * screen.1 * 3 * sample_len];
    if let Some(picture) = picture {
        let place = picture.place_on(&output.mode);
        let size = picture.orientation.turn_size((place.width as usize, place.height as usize));
        for (index, rgb) in to_rgb(picture, size)?.into_iter().enumerate() {
            let (x, y) = picture.orientation.place((index % size.0, index / size.0), size);
            let at = (y + place.top as usize) * screen.0 + x + place.left as usize;
            for (channel, value) in rgb.into_iter().enumerate() {
                let big_endian = ((value.clamp(0.0, 1.0) * white + 0.5) as u16).to_be_bytes();
                pixels[(at * 3 + channel) * sample_len..][..sample_len].copy_from_slice(&big_endian[2 - sample_len..]);
            }
        }
    }

    let mut file = std::io::BufWriter::new(std::fs::File::create(path)?);
    let mut encoder = png::Encoder::new(&mut file, output.mode.width, output.mode.height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_depth(if output.hdr.is_some() { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    if let Some(picture) = picture.filter(|_| output.hdr.is_some()) {
        let color = tenfoot_gst::color::from_colorimetry(&picture.video.info.colorimetry());
        let (rgb_matrix, full_range) = (0, 1);
        writer.write_chunk(png::chunk::cICP, &[color.primaries, color.transfer, rgb_matrix, full_range])?;
    }
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(file.flush()?)
}

/// The picture's R'G'B' at another size, from 0 to 1. Neither the transfer function nor the primaries change.
fn to_rgb(picture: &Picture, (width, height): (usize, usize)) -> Result<Vec<[f32; 3]>, gst::glib::BoolError> {
    let (source, is_rgb) = (&picture.video.info, picture.video.info.is_rgb());
    let format = if is_rgb { VideoFormat::Argb64 } else { VideoFormat::Ayuv64 };
    let info = VideoInfo::builder(format, width as u32, height as u32)
        .interlace_mode(source.interlace_mode())
        .fps(source.fps())
        .build()?;
    // GStreamer only scales. The matrix is applied below, from the exact codes.
    let mut config = VideoConverterConfig::new();
    config.set_dither_method(gst_video::VideoDitherMethod::None);
    config.set_matrix_mode(gst_video::VideoMatrixMode::None);
    let mut scaled = gst::Buffer::with_size(info.size())?;
    VideoConverter::new(source, &info, Some(config))?.frame_ref(
        &VideoFrameRef::from_buffer_ref_readable(&picture.buffer, source)?,
        &mut VideoFrameRef::from_buffer_ref_writable(scaled.make_mut(), &info)?,
    );

    let colorimetry = source.colorimetry();
    let (red, blue) = colorimetry.matrix().kr_kb().map_or((0.2126, 0.0722), |(red, blue)| (red as f32, blue as f32));
    // Widening to 16 bits has repeated the high bits, so this gives the codes back on a scale of eight bits.
    let step = 2f32.powi(source.comp_depth(0) as i32 - 8);
    let to_code = (256.0 * step - 1.0) / step / 65535.0;
    let is_full = colorimetry.range() == gst_video::VideoColorRange::Range0_255;
    let (black, luma_span, chroma_span) =
        if is_full { (0.0, 65535.0 * to_code, 65535.0 * to_code) } else { (16.0, 219.0, 224.0) };
    let pixel = |bytes: &[u8; 8]| {
        let codes = [1, 2, 3].map(|index| f32::from(u16::from_ne_bytes(bytes.as_chunks().0[index])) * to_code);
        if is_rgb {
            return codes.map(|code| (code - black) / luma_span);
        }
        let (luma, cb, cr) =
            ((codes[0] - black) / luma_span, (codes[1] - 128.0) / chroma_span, (codes[2] - 128.0) / chroma_span);
        let (r, b) = (luma + cr * (2.0 - 2.0 * red), luma + cb * (2.0 - 2.0 * blue));
        [r, (luma - red * r - blue * b) / (1.0 - red - blue), b]
    };
    Ok(scaled.map_readable()?.as_chunks().0.iter().map(pixel).collect())
}
