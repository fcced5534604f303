//! Clear keys. Nothing here prints one, not even in an error.

use std::collections::HashMap;
use std::fmt;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;

use crate::KeyId;

#[derive(Clone, PartialEq, Eq)]
pub struct Key(pub(crate) [u8; 16]);

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Key(hidden)")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum KeysError {
    #[error("key {0} is not an id, a colon and 32 hex digits")]
    Pair(usize),
    #[error("the licence is not JSON with a list named \"keys\"")]
    Licence,
    #[error("key {0} of the licence lacks a \"kid\", or a \"k\" of 16 bytes, in base64url")]
    LicenceKey(usize),
}

#[derive(Debug, Clone, Default)]
pub struct Keys(HashMap<KeyId, Key>);

impl Keys {
    /// Adds pairs of `id:key` in hex between commas or lines, or the keys of a W3C Clear Key licence. An error adds none.
    pub fn add(&mut self, text: &str) -> Result<(), KeysError> {
        let text = text.trim_start_matches('\u{feff}').trim();
        self.0.extend(if text.starts_with('{') { from_licence(text)? } else { from_pairs(text)? });
        Ok(())
    }

    pub fn get(&self, id: &KeyId) -> Option<&Key> {
        self.0.get(id)
    }
}

fn entry(id: Option<Vec<u8>>, key: Option<Vec<u8>>) -> Option<(KeyId, Key)> {
    Some((KeyId(id.filter(|id| !id.is_empty())?), Key(key?.try_into().ok()?)))
}

fn from_pairs(text: &str) -> Result<Vec<(KeyId, Key)>, KeysError> {
    // Ids are often written as UUIDs.
    let hex = |word: &str| {
        let digits =
            word.trim().trim_start_matches("0x").chars().filter(|&digit| digit != '-').map(|digit| digit.to_digit(16));
        let digits = digits.collect::<Option<Vec<_>>>()?;
        let (pairs, []) = digits.as_chunks() else { return None };
        Some(pairs.iter().map(|[high, low]| (high << 4 | low) as u8).collect())
    };
    let pair = |(number, pair): (usize, &str)| {
        pair.split_once([':', '=']).and_then(|(id, key)| entry(hex(id), hex(key))).ok_or(KeysError::Pair(number))
    };
    (1..).zip(text.split([',', '\n', '\r']).filter(|pair| !pair.trim().is_empty())).map(pair).collect()
}

fn from_licence(text: &str) -> Result<Vec<(KeyId, Key)>, KeysError> {
    let licence: serde_json::Value = serde_json::from_str(text).map_err(|_| KeysError::Licence)?;
    // Some servers answer in plain base64.
    let decode = |value: &serde_json::Value| {
        BASE64_URL_SAFE_NO_PAD.decode(value.as_str()?.trim_end_matches('=').replace('+', "-").replace('/', "_")).ok()
    };
    let key = |(number, key): (usize, &serde_json::Value)| {
        entry(decode(&key["kid"]), decode(&key["k"])).ok_or(KeysError::LicenceKey(number))
    };
    (1..).zip(licence["keys"].as_array().ok_or(KeysError::Licence)?).map(key).collect()
}
