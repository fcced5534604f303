//! HEIF stills, grids and collections. libheif crops and turns them.

use libheif_rs::{ColorSpace, HeifContext, HeifError, ItemId, LibHeif, RgbChroma};
use tenfoot_bitstream::color::ColorDescription;
use tenfoot_codec::{Error, Image, ImageBackend, Pixels, check_image_size};

use crate::{File, still};

fn to_error(error: HeifError) -> Error {
    Error::Corrupt(error.message.trim().to_owned())
}

/// The primary image comes first, and the others in the file's order.
pub struct Collection {
    file: File,
    library: LibHeif,
    ids: Vec<ItemId>,
    next: usize,
}

impl Collection {
    pub fn open(file: File) -> Result<Self, Error> {
        let library = LibHeif::new();
        let context = HeifContext::read_from_bytes(&file).map_err(to_error)?;
        let mut ids = vec![0; context.number_of_top_level_images()];
        context.top_level_image_ids(&mut ids);
        ids.sort_by_cached_key(|&id| !context.image_handle(id).is_ok_and(|handle| handle.is_primary()));
        drop(context);
        Ok(Self { file, library, ids, next: 0 })
    }

    fn decode(&self, id: ItemId) -> Result<Image, Error> {
        let context = HeifContext::read_from_bytes(&self.file).map_err(to_error)?;
        let handle = context.image_handle(id).map_err(to_error)?;
        check_image_size(handle.width(), handle.height())?;
        let (chroma, pixels) = match (handle.luma_bits_per_pixel(), handle.has_alpha_channel()) {
            (9..=16, true) => (RgbChroma::HdrRgbaLe, Pixels::Rgba16),
            (9..=16, false) => (RgbChroma::HdrRgbLe, Pixels::Rgba16),
            (_, true) => (RgbChroma::Rgba, Pixels::Rgba8),
            (_, false) => (RgbChroma::Rgb, Pixels::Rgb8),
        };
        let decoded = self.library.decode(&handle, ColorSpace::Rgb(chroma), None).map_err(to_error)?;
        let plane = decoded.planes().interleaved.ok_or(Error::Corrupt("it has no picture".into()))?;
        let (depth, channels) =
            (u32::from(plane.bits_per_pixel).clamp(9, 16), 3 + usize::from(handle.has_alpha_channel()));
        let image = still::packed((plane.width, plane.height), pixels, |bytes| {
            for (row, source) in
                bytes.chunks_mut(bytes.len() / plane.height as usize).zip(plane.data.chunks(plane.stride))
            {
                if pixels == Pixels::Rgba16 {
                    widen(bytemuck::cast_slice_mut(row), source, channels, depth);
                } else {
                    row.copy_from_slice(&source[..row.len()]);
                }
            }
            Ok(())
        })?;
        let color = handle.color_profile_nclx().map_or(image.color, |stated| ColorDescription {
            primaries: stated.color_primaries() as u8,
            transfer: stated.transfer_characteristics() as u8,
            ..image.color
        });
        Ok(Image { color, ..image })
    }
}

/// Repeats the high bits below, so that white stays white.
fn widen(row: &mut [[u16; 4]], source: &[u8], channels: usize, depth: u32) {
    for (pixel, samples) in row.iter_mut().zip(source.as_chunks().0.chunks(channels)) {
        *pixel = std::array::from_fn(|channel| {
            let code = samples.get(channel).map(|&pair| u32::from(u16::from_le_bytes(pair)));
            code.map_or(u16::MAX, |code| (code << (16 - depth) | code >> (2 * depth - 16)) as u16)
        });
    }
}

impl ImageBackend for Collection {
    fn next_image(&mut self) -> Result<Option<Image>, Error> {
        self.next += 1;
        self.ids.get(self.next - 1).map(|&id| crate::guarded(|| self.decode(id))).transpose()
    }

    fn still_count(&self) -> Option<u32> {
        self.ids.len().try_into().ok()
    }
}
