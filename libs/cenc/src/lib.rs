//! Common Encryption (ISO/IEC 23001-7), which WebM's encryption maps onto.

#![forbid(unsafe_code)]

mod decrypt;
mod keys;

use std::fmt;

pub use decrypt::DecryptError;
pub use keys::{Key, Keys, KeysError};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Cenc,
    Cens,
    Cbc1,
    Cbcs,
}

impl Scheme {
    pub fn name(self) -> &'static str {
        ["cenc", "cens", "cbc1", "cbcs"][self as usize]
    }

    pub fn from_name(name: &[u8]) -> Option<Self> {
        [Self::Cenc, Self::Cens, Self::Cbc1, Self::Cbcs].into_iter().find(|scheme| scheme.name().as_bytes() == name)
    }
}

/// Names a key, and is no secret.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct KeyId(pub Vec<u8>);

/// In hex.
impl fmt::Display for KeyId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(formatter, "{byte:02x}"))
    }
}

/// So many clear bytes, and then so many protected ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Subsample {
    pub clear: u16,
    pub protected: u32,
}

impl Subsample {
    /// As MP4 stores it, and as GStreamer's meta does.
    pub fn to_bytes(self) -> [u8; 6] {
        let ([a, b], [c, d, e, f]) = (self.clear.to_be_bytes(), self.protected.to_be_bytes());
        [a, b, c, d, e, f]
    }

    pub fn list(bytes: &[u8]) -> Vec<Self> {
        let read = |&[a, b, c, d, e, f]: &[u8; 6]| Self {
            clear: u16::from_be_bytes([a, b]),
            protected: u32::from_be_bytes([c, d, e, f]),
        };
        bytes.as_chunks().0.iter().map(read).collect()
    }
}

/// How one sample is encrypted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Encryption {
    pub scheme: Scheme,
    pub key_id: KeyId,
    /// Of 8 or 16 bytes.
    pub iv: Vec<u8>,
    /// Of protected blocks, so many are encrypted and then so many skipped. With none skipped, all are encrypted.
    pub pattern: [u8; 2],
    /// Without any, the whole sample is protected.
    pub subsamples: Vec<Subsample>,
}
