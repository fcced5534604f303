//! An EDID in the hex that people paste: from `xrandr --verbose`, `edid-decode`, `xxd`, a log or C source.

use super::{BLOCK_LEN, EdidError, HEADER};

const ROW_LEN: usize = 16;

/// The bytes of the first EDID in `file`. None if it has no EDID header in hex.
pub(super) fn decode(file: &[u8]) -> Option<Result<Vec<u8>, EdidError>> {
    // Hex is ASCII, so this is all that UTF-16 and a byte order mark need.
    let text: String = file.iter().filter(|byte| (1..0x7F).contains(*byte)).map(|&byte| char::from(byte)).collect();
    let text = text.replace("\r\n", "\n");
    let lines: Vec<_> = text.split(['\n', '\r']).collect();
    let rows = |from: usize| lines.iter().enumerate().skip(from).filter(|(_, line)| !is_filler(line));
    let starts_here = |&from: &usize| {
        let bytes = rows(from).take(HEADER.len()).map_while(|(_, line)| read_line(line)).flatten();
        !is_filler(lines[from]) && bytes.take(HEADER.len()).eq(HEADER)
    };
    let mut edid = Vec::new();
    for (index, line) in rows((0..lines.len()).find(starts_here)?) {
        // `hexdump` puts a star for rows that repeat, up to the offset on the next line.
        let next_offset = || usize::from_str_radix(lines.get(index + 1)?.trim_start().get(..8)?, 16).ok();
        if let Some(end) =
            next_offset().filter(|&end| line.trim() == "*" && edid.len() >= ROW_LEN && end <= 256 * BLOCK_LEN)
        {
            (edid.len()..end).for_each(|at| edid.push(edid[at - ROW_LEN]));
            continue;
        }
        let is_between_blocks = !edid.is_empty() && edid.len() % BLOCK_LEN == 0;
        match read_line(line) {
            // Another EDID, or a last offset.
            Some(bytes) if is_between_blocks && (bytes.starts_with(&HEADER) || line.trim().len() == 8) => break,
            Some(bytes) => edid.extend(bytes),
            None if is_between_blocks => break,
            // What follows a line that is left out would be read in the wrong place.
            None => return Some(Err(EdidError::NotHex { line: index + 1 })),
        }
    }
    Some(Ok(edid))
}

/// A blank line, or the fence of a code block.
fn is_filler(line: &str) -> bool {
    line.trim_matches([' ', '\t', '`', '>']).is_empty()
}

fn read_line(line: &str) -> Option<Vec<u8>> {
    let line = line.trim_start_matches([' ', '\t', '>']);
    let words = |text: &'_ str| -> Option<Vec<u8>> {
        let words = text.split([' ', '\t', ',', ':', '-', '"', '`', '{', '}', ';']).filter(|word| !word.is_empty());
        Some(words.map(read_word).collect::<Option<Vec<_>>>()?.concat()).filter(|bytes| !bytes.is_empty())
    };
    // After an offset or a label, `xxd` and `hexdump -C` have 16 bytes and then their letters.
    let after_offset = line.split_once([':', ' ']).filter(|(offset, rest)| {
        let is_marked = line.as_bytes()[offset.len()] == b':' && rest.starts_with(' ');
        (is_marked || (offset.len() == 8 && rest.starts_with(' ')))
            && offset.bytes().all(|digit| digit.is_ascii_hexdigit())
    });
    if let Some((_, rest)) = after_offset {
        let row = rest.split_whitespace().map_while(read_word).flatten().take(ROW_LEN).collect::<Vec<_>>();
        return Some(row).filter(|row| !row.is_empty());
    }
    words(line).or_else(|| words(line.rsplit_once([':', '='])?.1).filter(|bytes| bytes.len() >= HEADER.len()))
}

fn read_word(word: &str) -> Option<Vec<u8>> {
    let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word);
    let (pairs, []) = digits.as_bytes().as_chunks::<2>() else { return None };
    let digit = |digit: u8| char::from(digit).to_digit(16);
    pairs.iter().map(|&[high, low]| Some((digit(high)? << 4 | digit(low)?) as u8)).collect()
}
