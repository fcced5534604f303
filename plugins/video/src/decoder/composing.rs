//! Whether a Dolby Vision frame is composed here, and composing it.

use gst_video::{VideoFrameRef, VideoInfo};
use tenfoot_bitstream::Chroma;
use tenfoot_bitstream::color::{ColorInfo, ContentLight, MasteringDisplay, UNSPECIFIED};
use tenfoot_bitstream::dolby::{BaseSignal, Display, Record, Rpu};
use tenfoot_codec::Picture;
use tenfoot_color::transfer::pq;
use tenfoot_color::{Composer, Conversion, Frame, PixelFormat, Planes, Renderer, Signal, Source, Target};
use tenfoot_gst::dolby;
use tenfoot_gst_pixels::frames;

use super::enhancement::Enhancement;
use super::format::FrameFacts;

/// What becomes of a picture of the base layer.
pub enum Treatment {
    /// It is an ordinary picture, or its RPU changes nothing.
    AsItIs,
    LeftToDownstream,
    Composed(Composer),
}

/// What downstream's caps allow.
#[derive(Debug, Clone, Copy, Default)]
pub struct Downstream {
    takes_uncomposed: bool,
    takes_composed: bool,
}

impl Downstream {
    pub fn new(caps: &gst::Caps) -> Self {
        let any = |wanted| caps.iter_with_features().any(|(_, features)| dolby::is_uncomposed(features) == wanted);
        Self { takes_uncomposed: any(true), takes_composed: any(false) }
    }
}

pub struct DolbyStage {
    pub enhancement: Enhancement,
    pub downstream: Downstream,
    pub renderer: Renderer,
}

impl DolbyStage {
    /// Also changes the colours in `facts` from the base layer's to those of the frame that goes out.
    pub fn treatment(&self, picture: &Picture, rpu: Option<&Rpu>, facts: &mut FrameFacts) -> Treatment {
        let (base_signal, color) = (facts.record.and_then(Record::base_signal), &mut facts.color);
        let is_ipt = base_signal.is_none() && matches!(color.description.transfer, UNSPECIFIED | 0);
        color.description = color.description.or(base_signal.map(BaseSignal::description).unwrap_or_default());
        let composer = rpu.map(Composer::new).or_else(|| is_ipt.then(Composer::plain_ipt));
        let Some(composer) = composer.filter(|_| picture.format.chroma == Chroma::Yuv420) else {
            return Treatment::AsItIs;
        };

        *color = color.or(rpu.map(stated_by).unwrap_or_default());
        // No meta carries an enhancement layer, so leaving such a frame to downstream loses that.
        let Downstream { takes_uncomposed, takes_composed } = self.downstream;
        if rpu.is_some() && takes_uncomposed && !(self.enhancement.is_decoded() && takes_composed) {
            color.description = color.description.or(BaseSignal::Hdr10.description());
            return Treatment::LeftToDownstream;
        }
        let is_composed_already = composer.is_identity() && picture.format.bit_depth == 10;
        color.description = BaseSignal::Hdr10.description();
        if is_composed_already { Treatment::AsItIs } else { Treatment::Composed(composer) }
    }

    pub fn compose(
        &mut self,
        composer: Composer,
        layers: (&Picture, Option<&Picture>),
        output: &mut gst::BufferRef,
        info: &VideoInfo,
    ) -> Result<(), gst::glib::BoolError> {
        let conversion =
            Conversion { source: Source::DolbyVision(composer), curve: None, target: Target::new(Signal::BT2100_PQ) };
        let mut output = VideoFrameRef::from_buffer_ref_writable(output, info)?;
        let target =
            frames::view_mut(&mut output).ok_or_else(|| gst::glib::bool_error!("its output cannot be written"))?;
        self.renderer.convert(&conversion, &view(layers.0), layers.1.map(view).as_ref(), target);
        Ok(())
    }
}

fn view(picture: &Picture) -> Frame<&[u8]> {
    Frame {
        format: PixelFormat { planes: Planes::Yuv420, bit_depth: picture.format.bit_depth },
        width: picture.format.width as usize,
        height: picture.format.height as usize,
        planes: picture.planes.map(|plane| &(*picture.surface).as_ref()[plane.offset..]),
        strides: picture.planes.map(|plane| plane.stride),
    }
}

/// The static metadata of an RPU. It need not name the display's primaries, and Dolby Vision is graded in P3.
fn stated_by(rpu: &Rpu) -> ColorInfo {
    let levels = rpu.display.as_ref().and_then(Display::static_levels);
    let in_steps = |code: u16, step: u32| {
        (pq::to_light(f64::from(code) / 4095.0).0 * 10_000.0 / f64::from(step)).round() as u32 * step
    };
    let (max_luminance, min_luminance) = match levels {
        Some(levels) if levels.mastering_max > 0 => {
            (u32::from(levels.mastering_max) * 10_000, levels.mastering_min.into())
        }
        _ => (in_steps(rpu.coding().max_pq, 10_000), in_steps(rpu.coding().min_pq, 1)),
    };
    let (primaries, white_point) = ([[34_000, 16_000], [13_250, 34_500], [7_500, 3_000]], [15_635, 16_450]);
    let levels = levels.filter(|levels| levels.max_content > 0);
    ColorInfo {
        mastering: Some(MasteringDisplay { primaries, white_point, max_luminance, min_luminance }),
        content_light: levels.map(|levels| ContentLight {
            max_content: levels.max_content,
            max_frame_average: levels.max_frame_average,
        }),
        ..ColorInfo::default()
    }
}
