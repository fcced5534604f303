//! The AV1 decoder backend on dav1d.

#![allow(unsafe_code)]

use std::sync::Arc;

use dav1d::{PictureAllocation, PictureAllocator, PictureParameters, PixelLayout};
#[cfg(feature = "bundled")]
use libdav1d_sys as _;
use tenfoot_bitstream::{Chroma, av1};
use tenfoot_codec::{
    Error, Layout, MAX_PIXELS, Picture, PictureFormat, Surface, SurfacePool, VideoBackend, VideoConfig,
};

/// dav1d writes whole superblocks.
const SIZE_ALIGNMENT: u32 = 128;

pub struct Av1Decoder {
    decoder: dav1d::Decoder<Allocator>,
    /// The container's sequence header, for streams that do not repeat it.
    config_obus: Vec<u8>,
    needs_config: bool,
    frames_in_flight: u32,
}

impl Av1Decoder {
    pub fn open(config: &VideoConfig) -> Result<Self, Error> {
        let mut settings = dav1d::Settings::new();
        settings.set_n_threads(config.threads);
        // dav1d's own choice, made here because the bindings' `get_frame_delay` passes it the wrong pointer.
        let frames_in_flight =
            if config.low_latency { 1 } else { (f64::from(config.threads).sqrt().ceil() as u32).clamp(1, 8) };
        settings.set_max_frame_delay(frames_in_flight);
        settings.set_frame_size_limit(MAX_PIXELS);
        // Of several spatial layers, only the best is for showing.
        settings.set_all_layers(false);
        let decoder = dav1d::Decoder::with_settings_and_allocator(&settings, Allocator::default());
        let decoder = decoder.map_err(|error| Error::Failed(format!("dav1d does not start: {error}")))?;
        let config_obus = av1::config_obus(&config.codec_data);
        let is_whole = av1::obus(config_obus).all(|obu| obu.is_ok());
        Ok(Self {
            decoder,
            config_obus: if is_whole { config_obus.to_vec() } else { Vec::new() },
            needs_config: true,
            frames_in_flight,
        })
    }

    /// Takes a picture if one is ready. Called twice in a row, it waits for one.
    fn take_picture(&mut self, pictures: &mut Vec<Picture>) -> Result<bool, Error> {
        let picture = match self.decoder.get_picture() {
            Ok(picture) => picture,
            Err(dav1d::Error::Again) => return Ok(false),
            Err(error) => return Err(to_error(error)),
        };
        let (surface, layout) =
            picture.allocator_data().ok_or_else(|| Error::Failed("dav1d bypassed its allocator".into()))?;
        let bit_depth = picture.bit_depth() as u8;
        pictures.push(Picture {
            id: picture.offset() as u32,
            format: PictureFormat {
                width: picture.width(),
                height: picture.height(),
                chroma: chroma(picture.pixel_layout()),
                bit_depth,
            },
            surface: Arc::clone(surface),
            planes: layout.planes,
            pixel_aspect: None,
            fields: None,
            is_damaged: false,
        });
        Ok(true)
    }
}

impl VideoBackend for Av1Decoder {
    fn decode(&mut self, unit: &[u8], id: u32, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        if unit.is_empty() {
            return Ok(());
        }
        let has_header = || av1::obus(unit).flatten().any(|obu| obu.kind == av1::SEQUENCE_HEADER);
        let config = if std::mem::take(&mut self.needs_config) && !has_header() { &self.config_obus[..] } else { &[] };
        let mut sent = self.decoder.send_data([config, unit].concat(), Some(id.into()), None, None);
        let mut outcome = Ok(());
        loop {
            outcome = outcome.and(self.take_picture(pictures).map(drop));
            match sent {
                Err(dav1d::Error::Again) => sent = self.decoder.send_pending_data(),
                _ => return outcome.and(sent.map_err(to_error)),
            }
        }
    }

    fn drain(&mut self, pictures: &mut Vec<Picture>) -> Result<(), Error> {
        let mut outcome = Ok(());
        // Each frame in flight can fail once.
        let mut failures_left = self.delay() + 2;
        while failures_left > 0 {
            match self.take_picture(pictures) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => (outcome, failures_left) = (Err(error), failures_left - 1),
            }
        }
        outcome
    }

    fn reset(&mut self) {
        self.decoder.flush();
        self.needs_config = true;
    }

    fn delay(&self) -> u32 {
        // A picture comes out when its thread is needed for another frame.
        if self.frames_in_flight > 1 { self.frames_in_flight } else { 0 }
    }
}

fn to_error(error: dav1d::Error) -> Error {
    match error {
        dav1d::Error::NotEnoughMemory => Error::Failed("out of memory".into()),
        _ => Error::Corrupt("invalid data".into()),
    }
}

fn chroma(layout: PixelLayout) -> Chroma {
    match layout {
        PixelLayout::I400 => Chroma::Monochrome,
        PixelLayout::I420 => Chroma::Yuv420,
        PixelLayout::I422 => Chroma::Yuv422,
        PixelLayout::I444 => Chroma::Yuv444,
    }
}

#[derive(Default)]
struct Allocator {
    pool: SurfacePool,
}

// SAFETY: `Layout` aligns and pads each plane by `dav1d::PICTURE_ALIGNMENT` and gives both chroma planes one stride.
// The size is rounded up to whole superblocks, and the surface lives until `release_picture`.
unsafe impl PictureAllocator for Allocator {
    type AllocatorData = (Arc<Surface>, Layout);

    unsafe fn alloc_picture(
        &self,
        wanted: &PictureParameters,
    ) -> Result<PictureAllocation<Self::AllocatorData>, dav1d::Error> {
        const { assert!(Layout::ALIGNMENT >= dav1d::PICTURE_ALIGNMENT) };
        let format = PictureFormat {
            width: wanted.width().next_multiple_of(SIZE_ALIGNMENT),
            height: wanted.height().next_multiple_of(SIZE_ALIGNMENT),
            chroma: chroma(wanted.pixel_layout()),
            bit_depth: wanted.bit_depth() as u8,
        };
        let (surface, layout) = self.pool.acquire(format).map_err(|_| dav1d::Error::NotEnoughMemory)?;
        Ok(PictureAllocation {
            data: layout.planes.map(|plane| surface.as_mut_ptr().wrapping_add(plane.offset)),
            stride: [layout.planes[0].stride as isize, layout.planes[1].stride as isize],
            allocator_data: (surface, layout),
        })
    }

    unsafe fn release_picture(&self, _allocation: PictureAllocation<Self::AllocatorData>) {}
}
