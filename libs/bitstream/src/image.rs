//! Telling the formats of image files apart.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ImageFormat {
    Jpeg,
    Png,
    Gif,
    Bmp,
    WebP,
    /// Stills, grids and collections.
    Heif,
    HeifSequence,
    /// With its media type.
    CameraRaw(&'static str),
}

/// As in the shared MIME database.
pub const CAMERA_RAW_TYPES: [&str; 10] = [DNG, ARW, CR2, NEF, NRW, ORF, PEF, RAF, RW2, SRW];
const DNG: &str = "image/x-adobe-dng";
const ARW: &str = "image/x-sony-arw";
const CR2: &str = "image/x-canon-cr2";
const NEF: &str = "image/x-nikon-nef";
const NRW: &str = "image/x-nikon-nrw";
const ORF: &str = "image/x-olympus-orf";
const PEF: &str = "image/x-pentax-pef";
const RAF: &str = "image/x-fuji-raf";
const RW2: &str = "image/x-panasonic-rw2";
const SRW: &str = "image/x-samsung-srw";

impl ImageFormat {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Jpeg => "image/jpeg",
            Self::Png => "image/png",
            Self::Gif => "image/gif",
            Self::Bmp => "image/bmp",
            Self::WebP => "image/webp",
            Self::Heif => "image/heif",
            Self::HeifSequence => "image/heif-sequence",
            Self::CameraRaw(media_type) => media_type,
        }
    }

    pub fn of(file: &[u8]) -> Option<Self> {
        Self::recognise(|offset, len| Some(file.get(offset as usize..)?.get(..len as usize)?.to_vec()))
    }

    /// `read` gives the bytes at an offset, if there are that many.
    pub fn recognise(mut read: impl FnMut(u32, u32) -> Option<Vec<u8>>) -> Option<Self> {
        let start = read(0, 20)?;
        let has = |at: usize, magic: &[u8]| start[at..].starts_with(magic);
        Some(match start[..] {
            [0xFF, 0xD8, 0xFF, ..] => Self::Jpeg,
            _ if has(0, b"\x89PNG\r\n") => Self::Png,
            _ if has(0, b"GIF8") => Self::Gif,
            _ if has(0, b"RIFF") && has(8, b"WEBP") => Self::WebP,
            _ if has(0, b"BM") && has(15, &[0; 3]) && [12, 40, 52, 56, 64, 108, 124].contains(&start[14]) => Self::Bmp,
            [0, 0, 0, len @ 16..=255, b'f', b't', b'y', b'p', ..] => heif(&read(8, u32::from(len) - 8)?)?,
            _ if has(0, b"FUJIFILMCCD-RAW") => Self::CameraRaw(RAF),
            _ if has(0, b"IIRO") || has(0, b"IIRS") || has(0, b"MMOR") => Self::CameraRaw(ORF),
            _ if has(0, b"IIU\0") => Self::CameraRaw(RW2),
            _ if has(0, b"II*\0") && has(8, b"CR\x02") => Self::CameraRaw(CR2),
            _ if has(0, b"II*\0") || has(0, b"MM\0*") => Self::CameraRaw(raw_in_tiff(&start, read)?),
            _ => return None,
        })
    }
}

fn heif(brands: &[u8]) -> Option<ImageFormat> {
    let has = |wanted: &[&[u8; 4]]| brands.as_chunks().0.iter().any(|brand| wanted.contains(&brand));
    let is_still = has(&[b"heic", b"heix", b"heim", b"heis"]);
    if has(&[b"msf1"]) && (is_still || has(&[b"hevc", b"hevx"])) {
        return Some(ImageFormat::HeifSequence);
    }
    (is_still || (brands.starts_with(b"mif1") && !has(&[b"avif"]))).then_some(ImageFormat::Heif)
}

/// A camera's TIFF has the sensor's data in its first directory or in one below that. A scanner's has neither.
fn raw_in_tiff(start: &[u8], mut read: impl FnMut(u32, u32) -> Option<Vec<u8>>) -> Option<&'static str> {
    const PHOTOMETRIC: u32 = 262;
    const MAKE: u32 = 271;
    const SUB_DIRECTORIES: u32 = 330;
    const DNG_VERSION: u32 = 50706;
    const COLOR_FILTER_ARRAY: u32 = 32803;
    let number = |bytes: &[u8]| {
        let append = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        if start[0] == b'M' { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    };
    let directory = number(&start[4..8]);
    let count = number(&read(directory, 2)?).min(512);
    let entries = read(directory.checked_add(2)?, 12 * count)?;
    let value = |tag| entries.chunks(12).find(|entry| number(&entry[..2]) == tag).map(|entry| &entry[8..]);
    if value(DNG_VERSION).is_some() {
        return Some(DNG);
    }
    value(SUB_DIRECTORIES).or(value(PHOTOMETRIC).filter(|kind| number(&kind[..2]) == COLOR_FILTER_ARRAY))?;
    let make = read(number(value(MAKE)?), 6).or_else(|| read(number(value(MAKE)?), 5))?;
    let makes = [("SONY", ARW), ("NIKON\0", NRW), ("NIKON", NEF), ("PENTAX", PEF), ("RICOH", PEF), ("SAMSUN", SRW)];
    makes.into_iter().find(|(name, _)| make.starts_with(name.as_bytes())).map(|found| found.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A big-endian TIFF whose one directory has a make and one more entry.
    fn tiff(make: &str, tag: u16, value: u16) -> Vec<u8> {
        let entries = [
            &[1, 15, 0, 2, 0, 0, 0, 9, 0, 0, 0, 34][..],
            &tag.to_be_bytes(),
            &[0, 3, 0, 0, 0, 1],
            &value.to_be_bytes(),
            &[0; 2],
        ];
        [b"MM\0*\0\0\0\x08\0\x02", &entries.concat()[..], make.as_bytes(), &[0; 4]].concat()
    }

    #[test]
    fn each_raw_format_is_told_from_the_others_and_from_plain_tiff() {
        let padded = |start: &[u8]| [start, &[0; 20]].concat();
        let files = [
            tiff("Any", 50706, 0),
            tiff("SONY", 330, 0),
            padded(b"II*\0\x10\0\0\0CR\x02"),
            tiff("NIKON CORPORATION", 330, 0),
            tiff("NIKON", 330, 0),
            padded(b"IIRO"),
            tiff("PENTAX Corporation", 262, 32803),
            padded(b"FUJIFILMCCD-RAW "),
            padded(b"IIU\0"),
            tiff("SAMSUNG", 330, 0),
        ];
        assert_eq!(files.map(|file| ImageFormat::of(&file).unwrap().media_type()), CAMERA_RAW_TYPES);
        assert_eq!(ImageFormat::of(&tiff("NIKON CORPORATION", 262, 2)), None);
        assert_eq!(ImageFormat::of(b"\0\0\0\x18ftypisom\0\0\0\0isomhvc1"), None);
    }
}
