//! Text from media: names, titles and subtitles.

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

/// Plain text as [`crate::Codec::Text`].
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            _ if character.is_control() && character != '\n' => {}
            _ => escaped.push(character),
        }
    }
    escaped
}

/// An SRT or WebVTT cue as [`crate::Codec::Text`]: bold, italics and underlining stay, other tags go.
pub(crate) fn cue_to_markup(mut cue: &str) -> String {
    let mut markup = String::new();
    let mut open: Vec<&str> = Vec::new();
    let close_from = |depth: usize, open: &mut Vec<&str>, markup: &mut String| {
        markup.extend(open.drain(depth..).rev().flat_map(|style| ["</", style, ">"]));
    };
    while let Some((before, tag, after)) = split_at_tag(cue) {
        markup += &escape(&resolve_entities(before));
        let name = tag.trim_start_matches('/').split(['.', ' ']).next().unwrap_or_default();
        if let Some(style) = ["b", "i", "u"].into_iter().find(|style| name.eq_ignore_ascii_case(style)) {
            match (open.iter().position(|opened| *opened == style), tag.starts_with('/')) {
                (Some(depth), true) => close_from(depth, &mut open, &mut markup),
                (None, false) => {
                    open.push(style);
                    markup.extend(["<", style, ">"]);
                }
                _ => {}
            }
        }
        cue = after;
    }
    markup += &escape(&resolve_entities(cue));
    close_from(0, &mut open, &mut markup);
    markup
}

/// The text before the first tag, the tag without its brackets, and the rest. A lone `<` is text.
fn split_at_tag(cue: &str) -> Option<(&str, &str, &str)> {
    cue.match_indices('<').find_map(|(start, _)| {
        let inside = &cue[start + 1..];
        let (tag, after) = inside.split_at(inside.find(['<', '>', '\n'])?);
        let is_timestamp = tag.contains(':') && tag.chars().all(|c| c.is_ascii_digit() || c == ':' || c == '.');
        let is_tag = is_timestamp || tag.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/');
        Some((&cue[..start], tag, after.strip_prefix('>')?)).filter(|_| is_tag)
    })
}

fn resolve_entities(text: &str) -> String {
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&nbsp;", "\u{A0}"),
        ("&lrm;", "\u{200E}"),
        ("&rlm;", "\u{200F}"),
        ("&amp;", "&"),
    ];
    entities.iter().fold(text.to_owned(), |text, (entity, meaning)| text.replace(entity, meaning))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_utf16_and_stops_at_nul() {
        assert_eq!(decode(&[0xFE, 0xFF, 0, b'h', 0, 0xE9, 0, 0, 0, b'x']).as_deref(), Some("hé"));
        assert_eq!(decode(b" \0junk"), None);
    }

    #[test]
    fn cues_keep_only_balanced_styles() {
        assert_eq!(cue_to_markup("<I>a <b.loud>b</i> <span size=\"999999\">c</span></u>"), "<i>a <b>b</b></i> c");
        assert_eq!(
            cue_to_markup("<v Ann>1 < 2 &amp; 3 > 2\r\n<00:01.000><u>&lt;b&gt;"),
            "1 &lt; 2 &amp; 3 &gt; 2\n<u>&lt;b&gt;</u>"
        );
    }
}
