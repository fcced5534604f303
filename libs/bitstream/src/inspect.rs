use crate::color::{ColorInfo, ContentLight, MasteringDisplay};
use crate::nal::{self, DecoderConfig, Framing};
use crate::{Error, Result, Sequence, av1, h264, h265, mpeg2, sei, vp9};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum VideoCodec {
    H263,
    H264,
    H265,
    Av1,
    Vp8,
    Vp9,
    Mpeg2,
    Mpeg4,
}

/// Follows a video stream in decoding order and keeps what its headers say.
#[derive(Debug, Clone)]
pub struct Inspector {
    codec: VideoCodec,
    framing: Framing,
    sequence: Option<Sequence>,
    /// From SEI or metadata OBUs. Many streams send these once, so they hold until the colour description changes.
    messages: ColorInfo,
}

impl Inspector {
    pub fn new(codec: VideoCodec) -> Self {
        Self { codec, framing: Framing::StartCodes, sequence: None, messages: ColorInfo::default() }
    }

    /// Reads the container's codec configuration. Without one, H.264 and H.265 are taken to have start codes.
    pub fn read_config(&mut self, config: &[u8]) -> Result<()> {
        let record = match self.codec {
            _ if config.is_empty() => return Ok(()),
            VideoCodec::H264 => DecoderConfig::parse_avcc(config)?,
            VideoCodec::H265 => DecoderConfig::parse_hvcc(config)?,
            VideoCodec::Av1 => return self.read_frame(av1::config_obus(config)),
            VideoCodec::Mpeg2 => return self.read_frame(config),
            _ => return Ok(()),
        };
        self.framing = record.framing;
        self.read_units(record.units.into_iter().map(Ok))
    }

    /// Reads one access unit. After an error, all that was readable has still been taken in.
    pub fn read_frame(&mut self, frame: &[u8]) -> Result<()> {
        let sequence = match self.codec {
            VideoCodec::H264 | VideoCodec::H265 => return self.read_units(nal::units(frame, self.framing)),
            VideoCodec::Av1 => return first_error(av1::obus(frame).map(|obu| self.read_obu(obu?))),
            VideoCodec::Vp9 => vp9::parse_key_frame(frame)?,
            VideoCodec::Mpeg2 => mpeg2::parse_sequence(frame)?,
            VideoCodec::H263 | VideoCodec::Vp8 | VideoCodec::Mpeg4 => None,
        };
        if let Some(sequence) = sequence {
            self.set_sequence(sequence);
        }
        Ok(())
    }

    pub fn sequence(&self) -> Option<&Sequence> {
        self.sequence.as_ref()
    }

    /// The colours of the last frame read.
    pub fn color(&self) -> ColorInfo {
        let description = self.sequence.as_ref().map(|sequence| sequence.color).unwrap_or_default();
        self.messages.or(ColorInfo { description, ..ColorInfo::default() })
    }

    fn set_sequence(&mut self, sequence: Sequence) {
        if self.sequence.as_ref().is_some_and(|old| old.color != sequence.color) {
            self.messages = ColorInfo::default();
        }
        self.sequence = Some(sequence);
    }

    fn read_units<'a>(&mut self, units: impl Iterator<Item = Result<&'a [u8]>>) -> Result<()> {
        first_error(units.map(|unit| self.read_unit(unit?)))
    }

    fn read_unit(&mut self, unit: &[u8]) -> Result<()> {
        if self.codec == VideoCodec::H264 {
            match h264::unit_type(unit[0]) {
                h264::SPS => self.set_sequence(h264::parse_sps(unit)?),
                h264::SEI => self.read_sei(&unit[1..])?,
                _ => {}
            }
        } else if h265::is_base_layer(unit) {
            match h265::unit_type(unit[0]) {
                h265::SPS => self.set_sequence(h265::parse_sps(unit)?),
                h265::PREFIX_SEI => self.read_sei(&unit[2..])?,
                _ => {}
            }
        }
        Ok(())
    }

    fn read_sei(&mut self, escaped: &[u8]) -> Result<()> {
        for message in sei::messages(&nal::unescape(escaped)) {
            match message? {
                (sei::MASTERING_DISPLAY, payload) => {
                    self.messages.mastering = Some(MasteringDisplay::parse_sei(payload)?)
                }
                (sei::CONTENT_LIGHT, payload) => self.messages.content_light = Some(ContentLight::parse(payload)?),
                (sei::ALTERNATIVE_TRANSFER, payload) => {
                    self.messages.description.transfer = *payload.first().ok_or(Error::Short)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn read_obu(&mut self, obu: (u8, &[u8])) -> Result<()> {
        match obu {
            (av1::SEQUENCE_HEADER, payload) => self.set_sequence(av1::parse_sequence_header(payload)?),
            (av1::METADATA, [av1::METADATA_CONTENT_LIGHT, payload @ ..]) => {
                self.messages.content_light = Some(ContentLight::parse(payload)?);
            }
            (av1::METADATA, [av1::METADATA_MASTERING_DISPLAY, payload @ ..]) => {
                self.messages.mastering = Some(MasteringDisplay::parse_fixed_point(payload)?);
            }
            _ => {}
        }
        Ok(())
    }
}

/// Runs every step, so that one damaged header does not hide the others.
fn first_error(steps: impl Iterator<Item = Result<()>>) -> Result<()> {
    steps.reduce(Result::and).unwrap_or(Ok(()))
}
