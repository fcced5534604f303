//! Text from media: names and titles.

/// A format's identifier, safe to show.
pub(crate) fn printable(name: &[u8]) -> String {
    name.iter().take(64).map(|&byte| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '?' }).collect()
}

/// UTF-8, or UTF-16 after a byte order mark, up to the first NUL. None if that is blank.
pub(crate) fn decode(bytes: &[u8]) -> Option<String> {
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&units.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFE, 0xFF, units @ ..] => utf16(units, u16::from_be_bytes),
        [0xFF, 0xFE, units @ ..] => utf16(units, u16::from_le_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let text = text.split('\0').next()?.trim_start_matches('\u{FEFF}').trim();
    (!text.is_empty()).then(|| text.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_utf16_and_stops_at_nul() {
        assert_eq!(decode(&[0xFE, 0xFF, 0, b'h', 0, 0xE9, 0, 0, 0, b'x']).as_deref(), Some("hé"));
        assert_eq!(decode(b" \0junk"), None);
    }
}
