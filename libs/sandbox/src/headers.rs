//! The parameter sets that a stream has sent, for a new process: many streams send them only once.

use std::collections::VecDeque;

use tenfoot_bitstream::nal::find_start_code;
use tenfoot_bitstream::{Role, Syntax, VideoCodec, h264, h265, mpeg2, mpeg4};

/// Broadcasts use a few dozen small ones.
const MAX_COUNT: usize = 256;
const MAX_LEN: usize = 4096;
const H265_PPS: u8 = 34;

pub(crate) struct Headers {
    syntax: Syntax,
    /// With their framing, the latest last.
    units: VecDeque<Vec<u8>>,
}

impl Headers {
    pub fn new(codec: VideoCodec, config: &[u8]) -> Self {
        Self { syntax: Syntax::new(codec, config), units: VecDeque::new() }
    }

    pub fn observe(&mut self, frame: &[u8]) {
        let syntax = self.syntax;
        if matches!(syntax.codec, VideoCodec::Mpeg2 | VideoCodec::Mpeg4) {
            return self.keep(before_first_picture(syntax.codec, frame).to_vec());
        }
        for piece in syntax.pieces(frame).flatten().take_while(|piece| piece.role != Role::Picture) {
            let is_other_set = match syntax.codec {
                VideoCodec::H264 => h264::unit_type(piece.bytes[0]) == h264::PPS,
                VideoCodec::H265 => matches!(h265::unit_type(piece.bytes[0]), h265::VPS | H265_PPS),
                _ => false,
            };
            if piece.role == Role::Sequence || is_other_set {
                let mut unit = Vec::new();
                syntax.append(&mut unit, &[piece.bytes]);
                self.keep(unit);
            }
        }
    }

    fn keep(&mut self, unit: Vec<u8>) {
        if (1..=MAX_LEN).contains(&unit.len()) {
            let replaces_all = !matches!(self.syntax.codec, VideoCodec::H264 | VideoCodec::H265);
            self.units.retain(|earlier| !replaces_all && *earlier != unit);
            self.units.push_back(unit);
            self.units.drain(..self.units.len().saturating_sub(MAX_COUNT));
        }
    }

    pub fn before(&self, frame: &[u8]) -> Vec<u8> {
        self.units.iter().flatten().chain(frame).copied().collect()
    }
}

/// Empty if the frame does not start with a sequence's headers.
fn before_first_picture(codec: VideoCodec, frame: &[u8]) -> &[u8] {
    let ends = if codec == VideoCodec::Mpeg2 { [mpeg2::GROUP, mpeg2::PICTURE] } else { [mpeg4::GROUP, mpeg4::PICTURE] };
    let mut at = 0;
    while let Some(next) = find_start_code(&frame[at..]).map(|found| at + found) {
        if frame.get(next + 3).is_none_or(|code| ends.contains(code)) {
            return if at == 0 { &[] } else { &frame[..next] };
        }
        at = next + 3;
    }
    &[]
}
