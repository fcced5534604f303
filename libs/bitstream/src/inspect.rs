use crate::color::ColorInfo;
use crate::dolby::emdf;
use crate::nal::{self, DecoderConfig, Framing};
use crate::{
    Carried, Message, Piece, Result, Role, Sequence, Syntax, av1, captions, disposable, h263, h264, h265, mpeg2, mpeg4,
    vp8, vp9,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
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
    syntax: Syntax,
    sequence: Option<Sequence>,
    /// From SEI or metadata OBUs. Many streams send these once, so they hold until the colour description changes.
    messages: ColorInfo,
    carried: Carried,
    has_static_messages: bool,
    captions: Vec<u8>,
}

impl Inspector {
    pub fn new(codec: VideoCodec) -> Self {
        let syntax = Syntax { codec, framing: Framing::StartCodes };
        Self {
            syntax,
            sequence: None,
            messages: ColorInfo::default(),
            carried: Carried::default(),
            has_static_messages: false,
            captions: Vec::new(),
        }
    }

    /// Reads the container's codec configuration. Without one, H.264 and H.265 are taken to have start codes.
    pub fn read_config(&mut self, config: &[u8]) -> Result<()> {
        let record = match self.syntax.codec {
            _ if config.is_empty() => return Ok(()),
            VideoCodec::H264 | VideoCodec::H265 => DecoderConfig::parse(self.syntax.codec, config)?,
            VideoCodec::Av1 => return self.read_frame(av1::config_obus(config)),
            VideoCodec::Mpeg2 | VideoCodec::Mpeg4 => return self.read_frame(config),
            _ => return Ok(()),
        };
        self.syntax.framing = record.framing;
        first_error(record.units.into_iter().map(|unit| self.read_piece(self.syntax.nal_piece(unit))))
    }

    /// Reads one access unit. After an error, all that was readable has still been taken in.
    pub fn read_frame(&mut self, frame: &[u8]) -> Result<()> {
        (self.carried, self.has_static_messages) = (Carried::default(), false);
        self.captions.clear();
        let sequence = match self.syntax.codec {
            VideoCodec::H263 => h263::parse_picture(frame)?,
            VideoCodec::Vp8 => vp8::parse_key_frame(frame)?,
            VideoCodec::Vp9 => return vp9::frames(frame).try_for_each(|frame| self.read_vp9_frame(frame)),
            VideoCodec::Mpeg2 => {
                self.captions.extend(captions::in_mpeg2(frame).flatten());
                mpeg2::parse_sequence(frame)?
            }
            VideoCodec::Mpeg4 => mpeg4::parse_layer(frame)?,
            _ => return first_error(self.syntax.pieces(frame).map(|piece| self.read_piece(piece?))),
        };
        if let Some(sequence) = sequence {
            self.set_sequence(sequence);
        }
        Ok(())
    }

    pub fn syntax(&self) -> Syntax {
        self.syntax
    }

    pub fn sequence(&self) -> Option<&Sequence> {
        self.sequence.as_ref()
    }

    /// The colours of the last frame read.
    pub fn color(&self) -> ColorInfo {
        let description = self.sequence.as_ref().map(|sequence| sequence.color).unwrap_or_default();
        self.messages.or(ColorInfo { description, ..ColorInfo::default() })
    }

    /// The dynamic metadata of the last frame read.
    pub fn carried(&self) -> &Carried {
        &self.carried
    }

    /// Whether the last frame read has itself stated a mastering display or a content light level.
    pub fn has_static_messages(&self) -> bool {
        self.has_static_messages
    }

    /// The triplets of CEA-708's `cc_data` in the last frame read. They hold any CEA-608 too.
    pub fn captions(&self) -> &[u8] {
        &self.captions
    }

    /// Whether leaving `frame` out changes no other picture.
    pub fn is_disposable(&self, frame: &[u8]) -> bool {
        self.sequence
            .as_ref()
            .is_some_and(|sequence| disposable::is_disposable(self.syntax, sequence.frame_syntax, frame))
    }

    fn read_vp9_frame(&mut self, frame: &[u8]) -> Result<()> {
        vp9::parse_frame(frame, self.sequence.as_ref())?.into_iter().for_each(|sequence| self.set_sequence(sequence));
        Ok(())
    }

    fn set_sequence(&mut self, sequence: Sequence) {
        if self.sequence.as_ref().is_some_and(|old| old.color != sequence.color) {
            self.messages = ColorInfo::default();
        }
        self.sequence = Some(sequence);
    }

    // An AV1 temporal unit may hold hidden frames too. The shown one comes last, and so does its metadata.
    fn read_piece(&mut self, piece: Piece<'_>) -> Result<()> {
        match (piece.role, self.syntax.codec) {
            (Role::Sequence, VideoCodec::H264) => self.set_sequence(h264::parse_sps(piece.bytes)?),
            (Role::Sequence, VideoCodec::H265) => self.set_sequence(h265::parse_sps(piece.bytes)?),
            (Role::Sequence, _) => self.set_sequence(av1::parse_sequence_header(piece.payload)?),
            (Role::Messages, codec) => {
                let messages = Message::all_in(codec, &piece).into_iter();
                return first_error(messages.map(|message| message.map(|message| self.take_in(message))));
            }
            (Role::Rpu, VideoCodec::Av1) => {
                self.carried.rpu = Some(emdf::unwrap(&piece.payload[1 + emdf::T35_HEADER.len()..]))
            }
            (Role::Rpu, _) => self.carried.rpu = Some(Ok(nal::unescape(piece.payload).into_owned())),
            (Role::Enhancement, _) => self.carried.has_enhancement = true,
            (Role::Picture | Role::EndOfSequence | Role::Other, _) => {}
        }
        Ok(())
    }

    fn take_in(&mut self, message: Message) {
        self.has_static_messages |= matches!(message, Message::Mastering(_) | Message::ContentLight(_));
        match message {
            Message::Mastering(display) => self.messages.mastering = Some(display),
            Message::ContentLight(light) => self.messages.content_light = Some(light),
            Message::AlternativeTransfer(transfer) => self.messages.description.transfer = transfer,
            Message::Hdr10Plus(message) => self.carried.hdr10_plus = Some(message),
            Message::Captions(triplets) => self.captions.extend(triplets),
        }
    }
}

/// Runs every step, so that one damaged header does not hide the others.
fn first_error(steps: impl Iterator<Item = Result<()>>) -> Result<()> {
    steps.reduce(Result::and).unwrap_or(Ok(()))
}
