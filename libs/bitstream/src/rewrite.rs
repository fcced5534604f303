//! Changing the HDR metadata and the layers of an access unit.

use crate::dolby::{ENHANCEMENT_HEADER, RPU_HEADER};
use crate::layers::ENHANCEMENT_SYNTAX;
use crate::{Message, Role, Syntax, VideoCodec, nal};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Rewrite {
    pub drops_rpu: bool,
    pub drops_enhancement: bool,
    /// It goes last. Only H.264 and H.265 take one.
    pub new_rpu: Option<Vec<u8>>,
    /// Parameter sets in [`ENHANCEMENT_SYNTAX`], to go before the enhancement layer.
    pub enhancement_sets: Vec<u8>,
    /// Each takes the place of all of its kind.
    pub new_messages: Vec<Message>,
    pub drops_hdr10_plus: bool,
}

impl Rewrite {
    /// None if there is nothing to do, or if the frame cannot be taken apart.
    pub fn apply(mut self, syntax: Syntax, frame: &[u8]) -> Option<Vec<u8>> {
        if self == Self::default() {
            return None;
        }
        let pieces = syntax.pieces(frame).collect::<Result<Vec<_>, _>>().ok().filter(|pieces| !pieces.is_empty())?;
        let is_unwanted = |message: &Message| {
            let is_alike = |new| std::mem::discriminant(new) == std::mem::discriminant(message);
            self.new_messages.iter().any(is_alike)
                || (self.drops_hdr10_plus && matches!(message, Message::Hdr10Plus(_)))
        };
        // Messages go before a picture's first slice, and in AV1 before the frame that is shown.
        let mut pictures = (0..pieces.len()).filter(|&index| pieces[index].role == Role::Picture);
        let shown = if syntax.codec == VideoCodec::Av1 { pictures.next_back() } else { pictures.next() };
        let mut new_rpu = self.new_rpu.take().filter(|_| syntax.codec != VideoCodec::Av1);
        let mut append_rpu = |changed: &mut Vec<u8>| {
            new_rpu.take().into_iter().for_each(|rpu| syntax.append(changed, &[&RPU_HEADER, &nal::escape(&rpu)]));
        };
        let mut changed = Vec::with_capacity(frame.len() + 256);
        for (index, piece) in pieces.iter().enumerate() {
            if Some(index) == shown {
                let messages = self.new_messages.iter().filter_map(|message| message.to_piece(syntax.codec));
                messages.for_each(|message| syntax.append(&mut changed, &[&message]));
            }
            match piece.role {
                Role::Rpu if self.drops_rpu => continue,
                Role::Enhancement if self.drops_enhancement => continue,
                Role::Messages => {
                    Message::append_without(syntax, &mut changed, piece, is_unwanted);
                    continue;
                }
                Role::Enhancement => {
                    for set in ENHANCEMENT_SYNTAX.pieces(&std::mem::take(&mut self.enhancement_sets)).flatten() {
                        syntax.append(&mut changed, &[&ENHANCEMENT_HEADER, set.bytes]);
                    }
                }
                Role::EndOfSequence => append_rpu(&mut changed),
                _ => {}
            }
            syntax.append(&mut changed, &[piece.bytes]);
        }
        append_rpu(&mut changed);
        Some(changed)
    }
}
