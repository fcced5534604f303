//! The HDR metadata that changes from frame to frame.

use std::fmt;
use std::sync::Arc;

use crate::dolby::{Rpu, RpuParser};
use crate::hdr10_plus::Hdr10Plus;
use crate::{Error, Result};

/// What an access unit holds besides its picture, not yet checked. An error is a message with broken framing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Carried {
    /// From its country code on.
    pub hdr10_plus: Option<Result<Vec<u8>>>,
    /// From its prefix on.
    pub rpu: Option<Result<Vec<u8>>>,
    pub has_enhancement: bool,
}

/// The checked metadata of one frame.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct DynamicMetadata {
    pub hdr10_plus: Option<Arc<[u8]>>,
    pub rpu: Option<Arc<Rpu>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Damage {
    what: &'static str,
    error: Error,
    is_replaced: bool,
}

impl fmt::Display for Damage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let remedy = if self.is_replaced { "the last good one stands in" } else { "it is left out" };
        write!(formatter, "{} cannot be read ({}); {remedy}", self.what, self.error)
    }
}

/// Follows a stream in decoding order, and puts the last good metadata in the place of what is damaged.
#[derive(Debug, Clone, Default)]
pub struct MetadataTracker {
    parser: RpuParser,
    last: DynamicMetadata,
}

impl MetadataTracker {
    /// A frame without an RPU has the one before, since its picture may mean nothing without. A key frame that
    /// lacks a kind of metadata ends that kind.
    pub fn next(&mut self, carried: &Carried, is_key: bool) -> (DynamicMetadata, Vec<Damage>) {
        let mut damage = Vec::new();
        let check_message = |message: &[u8]| Hdr10Plus::parse(message).map(|_| message.into());
        damage.extend(update(
            &mut self.last.hdr10_plus,
            &carried.hdr10_plus,
            is_key,
            "an HDR10+ message",
            check_message,
        ));
        let check_rpu = |rpu: &[u8]| self.parser.parse(rpu).map(Arc::new);
        damage.extend(update(&mut self.last.rpu, &carried.rpu, is_key, "a Dolby Vision RPU", check_rpu));
        let hdr10_plus = self.last.hdr10_plus.clone().filter(|_| carried.hdr10_plus.is_some());
        (DynamicMetadata { hdr10_plus, rpu: self.last.rpu.clone() }, damage)
    }
}

fn update<T>(
    last: &mut Option<T>,
    carried: &Option<Result<Vec<u8>>>,
    is_key: bool,
    what: &'static str,
    check: impl FnOnce(&[u8]) -> Result<T>,
) -> Option<Damage> {
    match carried.as_ref().map(|bytes| bytes.as_deref().map_err(|&error| error).and_then(check)) {
        Some(Ok(good)) => *last = Some(good),
        Some(Err(error)) => return Some(Damage { what, error, is_replaced: last.is_some() }),
        None if is_key => *last = None,
        None => {}
    }
    None
}
