//! Splitting and joining the layers of Dolby Vision.

use std::borrow::Cow;

use crate::dolby::ENHANCEMENT_HEADER;
use crate::nal::{DecoderConfig, Framing};
use crate::{Piece, Role, Syntax, VideoCodec};

/// How a separated enhancement layer is coded.
pub const ENHANCEMENT_SYNTAX: Syntax = Syntax { codec: VideoCodec::H265, framing: Framing::StartCodes };

/// The access unit without its RPU and enhancement layer. Where those come last, that is its start as it is.
pub fn base_layer(syntax: Syntax, frame: &[u8]) -> Cow<'_, [u8]> {
    let is_base = |piece: &Piece<'_>| !matches!(piece.role, Role::Rpu | Role::Enhancement);
    // The decoder finds the same damage, and may make more of it.
    let Ok(pieces) = syntax.pieces(frame).collect::<Result<Vec<_>, _>>() else { return frame.into() };
    let leading = pieces.iter().take_while(|piece| is_base(piece)).count();
    if leading == pieces.len() {
        return frame.into();
    }
    if let Some(last) = pieces[..leading].last().filter(|_| !pieces[leading..].iter().any(is_base)) {
        return frame[..last.bytes.as_ptr_range().end.addr() - frame.as_ptr().addr()].into();
    }
    let mut base = Vec::with_capacity(frame.len());
    pieces.iter().filter(|piece| is_base(piece)).for_each(|piece| syntax.append(&mut base, &[piece.bytes]));
    base.into()
}

/// The access unit of the enhancement layer, in [`ENHANCEMENT_SYNTAX`].
pub fn enhancement_layer(syntax: Syntax, frame: &[u8]) -> Vec<u8> {
    let wrapped = syntax.pieces(frame).flatten().filter(|piece| piece.role == Role::Enhancement);
    with_start_codes(wrapped.map(|piece| piece.payload))
}

fn with_start_codes<'a>(units: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut stream = Vec::new();
    units.for_each(|unit| ENHANCEMENT_SYNTAX.append(&mut stream, &[unit]));
    stream
}

/// One access unit, in the base layer's syntax, from those of two tracks.
pub fn merge((syntax, base): (Syntax, &[u8]), (other_syntax, enhancement): (Syntax, &[u8])) -> Vec<u8> {
    let mut merged = Vec::with_capacity(base.len() + enhancement.len() + 64);
    let (ends, own): (Vec<_>, Vec<_>) =
        syntax.pieces(base).flatten().partition(|piece| piece.role == Role::EndOfSequence);
    let (rpus, others): (Vec<_>, Vec<_>) =
        other_syntax.pieces(enhancement).flatten().partition(|piece| piece.role == Role::Rpu);
    own.iter().for_each(|piece| syntax.append(&mut merged, &[piece.bytes]));
    for piece in others {
        let wrapper = if piece.role == Role::Enhancement { &[][..] } else { &ENHANCEMENT_HEADER };
        syntax.append(&mut merged, &[wrapper, piece.bytes]);
    }
    rpus.iter().chain(&ends).for_each(|piece| syntax.append(&mut merged, &[piece.bytes]));
    merged
}

/// One `hvcC` for both layers: the enhancement layer's parameter sets are wrapped as they would be in a frame.
pub fn merge_configs(base: &[u8], enhancement: &[u8]) -> Vec<u8> {
    let (Ok(mut config), Ok(other)) = (DecoderConfig::parse_hvcc(base), DecoderConfig::parse_hvcc(enhancement)) else {
        return base.to_vec();
    };
    let wrapped: Vec<_> = other.units.iter().map(|unit| [&ENHANCEMENT_HEADER[..], unit].concat()).collect();
    config.units.extend(wrapped.iter().map(Vec::as_slice));
    config.to_hvcc(base)
}

/// The base layer's own configuration, and the enhancement layer's parameter sets in [`ENHANCEMENT_SYNTAX`].
pub fn split_config(codec: VideoCodec, merged: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let config = DecoderConfig::parse_hvcc(merged).ok().filter(|_| codec == VideoCodec::H265);
    let is_wrapped = |unit: &&[u8]| unit.starts_with(&ENHANCEMENT_HEADER);
    let Some(config) = config.filter(|config| config.units.iter().any(is_wrapped)) else {
        return (merged.to_vec(), Vec::new());
    };
    let (wrapped, units): (Vec<_>, _) = config.units.into_iter().partition(is_wrapped);
    let unwrapped = wrapped.iter().map(|unit| &unit[ENHANCEMENT_HEADER.len()..]);
    (DecoderConfig { units, ..config }.to_hvcc(merged), with_start_codes(unwrapped))
}
