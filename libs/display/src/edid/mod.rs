//! EDID parsing.

mod cta;
mod display_id;
mod text;
mod timings;
mod vendor;

use crate::Display;

pub(crate) const BLOCK_LEN: usize = 128;
pub(crate) const HEADER: [u8; 8] = [0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0];
/// Room for the 256 blocks of the largest EDID as text, among all else that a tool prints.
pub const MAX_FILE_LEN: usize = 1 << 20;

const CTA_EXTENSION: u8 = 0x02;
const DISPLAY_ID_EXTENSION: u8 = 0x70;
const NAME_DESCRIPTOR: u8 = 0xFC;
const STANDARD_TIMINGS_DESCRIPTOR: u8 = 0xFA;

type Block = [u8; BLOCK_LEN];

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum EdidError {
    #[error("it is empty")]
    Empty,
    #[error("it does not start with the EDID header 00 FF FF FF FF FF FF 00, in binary or in hex")]
    NoHeader,
    #[error("line {line} is not hex, and the lines before it end within a block of 128 bytes")]
    NotHex { line: usize },
    #[error("it ends after {0} bytes, and an EDID has at least 128")]
    Short(usize),
}

pub(crate) fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_add(byte))
}

/// The binary EDID in a file, which may be one already or be text with one in hex.
pub fn edid_in(file: &[u8]) -> Result<Vec<u8>, EdidError> {
    if file.is_empty() || file.starts_with(&HEADER) {
        Ok(file.to_vec())
    } else {
        text::decode(file).unwrap_or(Err(EdidError::NoHeader))
    }
}

impl Display {
    /// Reads a binary EDID. Real ones have wrong checksums and lack extensions, so those are only warnings.
    pub fn parse(edid: &[u8]) -> Result<Self, EdidError> {
        if edid.is_empty() {
            return Err(EdidError::Empty);
        }
        if !edid.starts_with(&HEADER) {
            return Err(EdidError::NoHeader);
        }
        let (base, extensions) = edid.as_chunks::<BLOCK_LEN>().0.split_first().ok_or(EdidError::Short(edid.len()))?;
        let mut display = Self::default();
        display.read_base(base);

        let declared = usize::from(extensions.first().and_then(cta::extension_count_override).unwrap_or(base[126]));
        if extensions.len() < declared {
            display
                .warnings
                .push(format!("the EDID declares {declared} extension blocks and has {}", extensions.len()));
        }
        let extensions = &extensions[..declared.min(extensions.len())];
        for (index, _) in [base].into_iter().chain(extensions).enumerate().filter(|(_, block)| checksum(*block) != 0) {
            display.warnings.push(format!("EDID block {index} has a wrong checksum"));
        }
        cta::read(extensions, &mut display);
        display
            .modes
            .extend(extensions.iter().filter(|block| block[0] == DISPLAY_ID_EXTENSION).flat_map(display_id::timings));
        Ok(display)
    }

    fn read_base(&mut self, base: &Block) {
        let id = u16::from_be_bytes([base[8], base[9]]);
        let letter = |shift: u16| char::from(b'@' + (id >> shift & 31) as u8);
        self.manufacturer = [10, 5, 0].map(letter).iter().collect();
        let (revision, input) = (base[19], base[20]);
        // DisplayPort states its depth here. HDMI's vendor block replaces this.
        if revision >= 4 && input & 0x80 != 0 {
            self.link.deep_rgb = [(10, 3), (12, 4)]
                .iter()
                .filter(|(_, code)| (*code..7).contains(&(input >> 4 & 7)))
                .map(|(depth, _)| *depth)
                .collect();
        }
        for descriptor in base[54..126].as_chunks::<18>().0 {
            match descriptor {
                [0, 0, _, NAME_DESCRIPTOR, _, text @ ..] => self.name = read_text(text),
                [0, 0, _, STANDARD_TIMINGS_DESCRIPTOR, _, codes @ .., _] => {
                    self.modes.extend(timings::standard(codes, revision))
                }
                _ => self.add_detailed_timing(descriptor),
            }
        }
        self.modes.extend(timings::established(&base[35..38]));
        self.modes.extend(timings::standard(&base[38..54], revision));
    }

    fn add_detailed_timing(&mut self, descriptor: &[u8; 18]) {
        let mode = timings::detailed(descriptor);
        self.preferred_mode = self.preferred_mode.or(mode);
        self.modes.extend(mode);
    }
}

fn read_text(field: &[u8]) -> Option<String> {
    let line = field.iter().take_while(|&&byte| byte != b'\n' && byte != 0);
    let text: String = line.map(|&byte| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '?' }).collect();
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}
