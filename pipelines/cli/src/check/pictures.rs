//! Still images, and telling whether a picture is the right one.

use anyhow::{Context, ensure};
use gst_video::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo};

use super::lab::{Finding, Lab, Outcome, all, first};

/// A picture's luma, or its green, in 8 bits.
pub struct Luma {
    pub width: usize,
    pub height: usize,
    values: Vec<u8>,
}

impl Luma {
    pub fn of(sample: &gst::Sample) -> anyhow::Result<Self> {
        let info = VideoInfo::from_caps(sample.caps().context("a picture has no caps")?)?;
        let frame =
            VideoFrameRef::from_buffer_ref_readable(sample.buffer().context("a picture has no buffer")?, &info)?;
        let (component, layout) = (u32::from(info.is_rgb()), info.format_info());
        let (bytes, stride, step) = (
            frame.comp_data(component)?,
            frame.comp_stride(component) as usize,
            frame.comp_pstride(component) as usize,
        );
        let (width, height) = (info.width() as usize, info.height() as usize);
        let excess = (layout.depth()[component as usize] + layout.shift()[component as usize]).saturating_sub(8);
        let value = |at: usize| {
            if excess == 0 { bytes[at] } else { (u16::from_le_bytes([bytes[at], bytes[at + 1]]) >> excess) as u8 }
        };
        Ok(Self {
            width,
            height,
            values: (0..width * height).map(|at| value(at / width * stride + at % width * step)).collect(),
        })
    }

    /// At shares of the width and the height.
    pub fn at(&self, x: f64, y: f64) -> u8 {
        self.values[(y * self.height as f64) as usize * self.width + (x * self.width as f64) as usize]
    }

    pub fn psnr(&self, other: &Self) -> f64 {
        let squares: u64 = self.values.iter().zip(&other.values).map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum();
        10.0 * (255.0 * 255.0 * self.values.len() as f64 / squares as f64).log10()
    }
}

/// Of the seven bars, the first four have green and are the brighter.
pub fn verify_bars(sample: &gst::Sample) -> anyhow::Result<()> {
    let luma = Luma::of(sample)?;
    let bars = [0.5, 3.5, 4.5, 6.5].map(|bar| luma.at(bar / 7.0, 0.3));
    ensure!(bars[0].min(bars[1]) > bars[2].max(bars[3]).saturating_add(15), "the picture is not the colour bars");
    Ok(())
}

/// Each is a sample's name and how many pictures it has.
pub fn decodes(lab: &Lab, files: &[(&str, usize)]) -> Outcome {
    all(files.iter().map(|&(name, count)| {
        let played = lab.play(name)?;
        ensure!(played.video.len() == count, "{name} gives {} pictures of {count}", played.video.len());
        played.video.iter().try_for_each(verify_bars).with_context(|| name.to_owned())?;
        Ok(Finding::Pass(format!("{name} on {}", played.decoder.unwrap_or_default())))
    }))
}

pub fn raw(lab: &Lab, _: &str) -> Outcome {
    lab.write("sensor.dng", &tenfoot_samples::raw::dng(64, 1))?;
    let luma = Luma::of(first(&lab.play("sensor.dng")?.video)?)?;
    ensure!(
        luma.at(0.75, 0.5).abs_diff(127) < 8 && luma.at(0.25, 0.5) < 100,
        "the DNG is not developed to red and grey"
    );
    Ok(Finding::Pass("a DNG is developed to its colours; the nine makers' formats have no sample here".into()))
}

/// The image decoder itself gives these formats.
pub fn gives(lab: &Lab, names: &[&str], formats: &[&str]) -> Outcome {
    all(names.iter().map(|name| {
        for format in formats {
            verify_bars(first(
                &lab.read(name, &format!("typefind ! tvimagedec ! video/x-raw,format={format} ! appsink name=out"))?
                    .output()?,
            )?)?;
        }
        Ok(Finding::Pass(format!("{name} as {}", formats.join(" and "))))
    }))
}

pub fn encodes(lab: &Lab, encoder: &str, formats: &[&str]) -> Outcome {
    for format in formats {
        let chain = format!(
            "typefind ! tvimagedec ! video/x-raw,format={format} ! videoconvert ! {encoder} ! filesink name=saved"
        );
        lab.save(lab.read("still.png", &chain)?, "encoded")?;
        verify_bars(first(&lab.play("encoded")?.video)?)?;
    }
    Ok(Finding::Pass(format!("{} come back from {encoder}", formats.join(" and "))))
}

pub fn codecs_take(lab: &Lab, formats: &[&str]) -> Outcome {
    let encoders = ["jpegenc", "pngenc", "webpenc"].map(|encoder| encodes(lab, encoder, formats));
    all([gives(lab, &["still.jpg", "still.png", "still.heic"], formats)].into_iter().chain(encoders))
}
