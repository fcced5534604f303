//! Bringing a pad's frames to its size, with GStreamer's own scaler.

use gst::glib::BoolError;
use gst_video::{VideoConverter, VideoConverterConfig, VideoFrameRef, VideoInfo};

#[derive(Default)]
pub struct Scaler {
    setup: Option<Setup>,
}

struct Setup {
    input: VideoInfo,
    output: VideoInfo,
    converter: VideoConverter,
    scaled: gst::Buffer,
    /// What `scaled` was made from. Graphics stay the same for many frames.
    source: Option<gst::Buffer>,
}

impl Scaler {
    pub fn scale(
        &mut self,
        buffer: gst::Buffer,
        input: &VideoInfo,
        (width, height): (u32, u32),
    ) -> Result<(gst::Buffer, VideoInfo), BoolError> {
        self.setup
            .take_if(|setup| (&setup.input, setup.output.width(), setup.output.height()) != (input, width, height));
        if (input.width(), input.height()) == (width, height) {
            return Ok((buffer, input.clone()));
        }
        let setup = match &mut self.setup {
            Some(setup) => setup,
            None => self.setup.insert(Setup::new(input, width, height)?),
        };
        if setup.source.as_ref().is_none_or(|source| source.as_ptr() != buffer.as_ptr()) {
            setup.converter.frame_ref(
                &VideoFrameRef::from_buffer_ref_readable(&buffer, input)?,
                &mut VideoFrameRef::from_buffer_ref_writable(setup.scaled.make_mut(), &setup.output)?,
            );
            setup.source = Some(buffer);
        }
        Ok((setup.scaled.clone(), setup.output.clone()))
    }
}

impl Setup {
    fn new(input: &VideoInfo, width: u32, height: u32) -> Result<Self, BoolError> {
        let output = VideoInfo::builder(input.format(), width, height)
            .colorimetry(&input.colorimetry())
            .chroma_site(input.chroma_site())
            .interlace_mode(input.interlace_mode())
            .fps(input.fps())
            .build()?;
        let mut config = VideoConverterConfig::new();
        config.set_dither_method(gst_video::VideoDitherMethod::None);
        // The others ring, which in PQ is a bright halo.
        config.set_resampler_method(gst_video::VideoResamplerMethod::Linear);
        config.set_threads(gst::glib::num_processors());
        let converter = VideoConverter::new(input, &output, Some(config))?;
        Ok(Self {
            input: input.clone(),
            scaled: gst::Buffer::with_size(output.size())?,
            output,
            converter,
            source: None,
        })
    }
}
