//! Whole RPUs: their checksum, and what one takes over from another.

use std::sync::Arc;

use super::mapping::MAX_ID;
use super::{Display, Header, Mapping, SignalCoding};
use crate::{BitReader, BitWriter, Error, Result};

/// The largest curves and every level of metadata come to under 4 KiB.
pub const MAX_RPU_LEN: usize = 8192;
pub(super) const PREFIX: u8 = 0x19;
const END: u8 = 0x80;
const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);

/// One frame's RPU, completed with all that it takes from earlier ones.
#[derive(Debug, Clone, PartialEq)]
pub struct Rpu {
    /// As it came, from its prefix to the byte after its CRC.
    pub bytes: Vec<u8>,
    pub header: Header,
    pub mapping: Arc<Mapping>,
    pub display: Option<Display>,
    /// Whether `bytes` can be read without the RPUs before them.
    pub is_complete: bool,
}

/// Reads the RPUs of one stream in decoding order.
#[derive(Debug, Clone, Default)]
pub struct RpuParser {
    header: Option<Header>,
    mappings: [Option<Arc<Mapping>>; MAX_ID as usize + 1],
    display: Option<Display>,
}

impl RpuParser {
    /// `bytes` have no NAL header, emulation prevention or EMDF wrapper. An error leaves the parser as it was.
    pub fn parse(&mut self, bytes: &[u8]) -> Result<Rpu> {
        let bytes = &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
        if bytes.len() > MAX_RPU_LEN {
            return Err(Error::Invalid("RPU size"));
        }
        let [PREFIX, body @ .., a, b, c, d, END] = bytes else { return Err(Error::Invalid("RPU framing")) };
        if CRC.checksum(body) != u32::from_be_bytes([*a, *b, *c, *d]) {
            return Err(Error::Invalid("CRC"));
        }
        let bits = &mut BitReader::new(body);
        let is_header_whole = Header::read(&mut bits.clone(), None).is_ok();
        let mut header = Header::read(bits, self.header)?;
        let (has_display, reuses_mapping) = (bits.flag()?, bits.flag()?);
        let mapping = if reuses_mapping {
            let id = bits.ue_max(MAX_ID, "mapping id")? as usize;
            let earlier = self.mappings[id].as_ref().or(self.mappings[0].as_ref());
            Arc::clone(earlier.ok_or(Error::Invalid("reference to an earlier RPU"))?)
        } else {
            Arc::new(Mapping::read(bits, &header)?)
        };
        let display =
            if has_display { Some(Display::read(bits, &header, self.display.as_ref())?) } else { self.display.clone() };
        let reuses_display = if has_display { header.is_display_compressed } else { display.is_some() };

        self.header = Some(header);
        self.mappings[mapping.id as usize] = Some(Arc::clone(&mapping));
        self.display.clone_from(&display);
        (header.is_display_compressed, header.has_residual) = (false, mapping.quantizers.is_some());
        let is_complete = is_header_whole && !reuses_mapping && !reuses_display;
        Ok(Rpu { bytes: bytes.to_vec(), header, mapping, display, is_complete })
    }
}

impl Rpu {
    /// Without display metadata it is the usual one of the profile.
    pub fn coding(&self) -> SignalCoding {
        let usual = if self.header.profile() == 5 { SignalCoding::IPT } else { SignalCoding::YCBCR };
        self.display.as_ref().map_or(usual, |display| display.coding)
    }

    /// An RPU that says the same and refers to no other.
    pub fn to_complete_bytes(&self) -> Vec<u8> {
        let mut bits = BitWriter::default();
        self.header.write(&mut bits);
        bits.flag(self.display.is_some());
        bits.flag(false);
        self.mapping.write(&mut bits, &self.header);
        self.display.iter().for_each(|display| display.write(&mut bits));
        let body = bits.into_bytes();
        [&[PREFIX][..], &body, &CRC.checksum(&body).to_be_bytes(), &[END]].concat()
    }

    /// The RPU of profile 8.1 for the base layer of this one of profile 7.
    pub fn without_enhancement(&self) -> Self {
        let mut header = self.header;
        (header.has_residual, header.resamples_enhancement) = (false, false);
        // A full enhancement layer's curves are only right together with its residual.
        let kept =
            if self.mapping.adds_residual() { Mapping::identity(header.base_depth) } else { (*self.mapping).clone() };
        let mapping = Arc::new(Mapping { id: self.mapping.id, quantizers: None, ..kept });
        Self { header, mapping, ..self.clone() }.written_anew()
    }

    /// The RPU for a scene that has also got light of this 12-bit PQ code.
    pub fn with_peak_at_least(mut self, max_pq: u16) -> Self {
        self.display.iter_mut().for_each(|display| display.raise_peak(max_pq));
        self.written_anew()
    }

    fn written_anew(self) -> Self {
        Self { bytes: self.to_complete_bytes(), is_complete: true, ..self }
    }
}
