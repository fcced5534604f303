//! Text as people save it.

/// Reads UTF-8, UTF-16 with its byte order mark, or else Latin-1. Any line ending becomes a line feed.
pub fn decode(file: &[u8]) -> String {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match file {
        [0xFF, 0xFE, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] => String::from_utf8_lossy(rest).into(),
        _ => String::from_utf8(file.to_vec()).unwrap_or_else(|_| file.iter().copied().map(char::from).collect()),
    };
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{A0}', " ")
}
