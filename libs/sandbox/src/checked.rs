//! A reply, with nothing in it taken on trust: the program may have been taken over.

#![forbid(unsafe_code)]

use std::sync::Arc;
use std::time::Duration;

use tenfoot_bitstream::{Chroma, Ratio};
use tenfoot_codec::{Error, Image, Pcm, Picture, Pixels, SampleFormat, Surface, check_image_size, check_size};

use crate::SharedMemory;
use crate::protocol::{self, Lent, Reply, Status};

/// More than any decoder holds back.
const MAX_PICTURES: usize = 64;
const MAX_TEXT_LEN: usize = 400;

/// Says what is wrong with a reply.
type Invalid = &'static str;

#[derive(Debug, Default)]
pub struct Answer {
    pub error: Option<Error>,
    pub pictures: Vec<Picture>,
    pub image: Option<Image>,
    pub sound: Option<Pcm>,
    pub status: Status,
}

impl Answer {
    pub fn read(header: &[u8], payload: Vec<u8>, memory: &mut SharedMemory) -> Result<Self, Invalid> {
        let reply: Reply = postcard::from_bytes(header).map_err(|_| "its encoding")?;
        if reply.pictures.len() > MAX_PICTURES {
            return Err("the count of pictures");
        }
        Ok(Self {
            error: reply.error.map(|error| match error {
                Error::Corrupt(cause) | Error::Lost(cause) => Error::Corrupt(printable(&cause)),
                Error::Unsupported(cause) => Error::Unsupported(printable(&cause)),
                Error::Failed(cause) => Error::Failed(printable(&cause)),
            }),
            pictures: reply.pictures.into_iter().map(|stated| picture(stated, memory)).collect::<Result<_, _>>()?,
            image: reply.image.map(|stated| image(stated, memory)).transpose()?,
            sound: reply.sound.map(|stated| sound(stated, payload)).transpose()?,
            status: reply.status,
        })
    }

    pub(crate) fn has_output(&self) -> bool {
        !self.pictures.is_empty() || self.image.is_some() || self.sound.is_some()
    }
}

pub(crate) fn printable(text: &str) -> String {
    text.chars().take(MAX_TEXT_LEN).map(|character| if character.is_control() { ' ' } else { character }).collect()
}

/// Maps the memory if every row of every plane, with its padding, lies inside it.
fn surface(
    lent: Lent,
    (width, height): (u32, u32),
    pixels: Pixels,
    memory: &mut SharedMemory,
) -> Result<Arc<Surface>, Invalid> {
    let (sample_len, pixel_len, chroma) = match pixels {
        Pixels::Gray8 => (1, 1, None),
        Pixels::Gray16 => (2, 2, None),
        Pixels::Rgb8 => (1, 3, None),
        Pixels::Rgba8 => (1, 4, None),
        Pixels::Rgba16 => (2, 8, None),
        Pixels::Planar(chroma, 8) => (1, 1, Some(chroma)),
        Pixels::Planar(chroma, 10 | 12) => (2, 2, Some(chroma)),
        Pixels::Planar(..) => return Err("a bit depth"),
    };
    for (index, plane) in lent.planes.iter().enumerate().take(if chroma.is_some() { 3 } else { 1 }) {
        let [across, down] = chroma.filter(|_| index > 0).map_or([1, 1], Chroma::plane_divisors);
        let (offset, stride) = (plane.offset as u64, plane.stride as u64);
        if !(u64::from(width.div_ceil(across)) * pixel_len..=1 << 20).contains(&stride)
            || !stride.is_multiple_of(sample_len)
        {
            return Err("a stride");
        }
        if offset.saturating_add(stride * u64::from(height.div_ceil(down))) > lent.len
            || !offset.is_multiple_of(sample_len)
        {
            return Err("the offset of a plane");
        }
    }
    memory.borrow(lent.lease, lent.offset, lent.len).map(Arc::new).ok_or("the place of a picture")
}

fn picture(stated: protocol::Picture, memory: &mut SharedMemory) -> Result<Picture, Invalid> {
    let protocol::Picture { id, format, memory: lent, pixel_aspect, fields, is_damaged } = stated;
    if format.width.min(format.height) == 0 || check_size(format.width, format.height).is_err() {
        return Err("the size of a picture");
    }
    let surface =
        surface(lent, (format.width, format.height), Pixels::Planar(format.chroma, format.bit_depth), memory)?;
    let pixel_aspect = Ratio::new(pixel_aspect.0.into(), pixel_aspect.1.into());
    Ok(Picture { id, format, surface, planes: lent.planes, pixel_aspect, fields, is_damaged })
}

fn image(stated: protocol::Image, memory: &mut SharedMemory) -> Result<Image, Invalid> {
    let protocol::Image { size: (width, height), pixels, memory: lent, color, nanoseconds, is_damaged } = stated;
    check_image_size(width, height).map_err(|_| "the size of an image")?;
    let (surface, duration) = (surface(lent, (width, height), pixels, memory)?, nanoseconds.map(Duration::from_nanos));
    Ok(Image { width, height, pixels, surface, planes: lent.planes, color, duration, is_damaged })
}

fn sound(protocol::Sound { format, rate, speakers }: protocol::Sound, data: Vec<u8>) -> Result<Pcm, Invalid> {
    let frame_len = speakers.len() * if format == SampleFormat::S16 { 2 } else { 4 };
    if !(1..=255).contains(&speakers.len()) || !(1..=768_000).contains(&rate) || !data.len().is_multiple_of(frame_len) {
        return Err("the format of its sound");
    }
    Ok(Pcm { format, rate, speakers, data })
}
