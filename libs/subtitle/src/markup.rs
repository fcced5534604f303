//! Pango markup in which all is escaped but balanced `<b>`, `<i>` and `<u>`.

/// Far more than fills a screen.
const MAX_CUE_LEN: usize = 8192;

fn shortened(cue: &str) -> &str {
    &cue[..cue.floor_char_boundary(MAX_CUE_LEN)]
}

/// A cue of plain text as markup.
pub fn from_plain(cue: &str) -> String {
    escape(shortened(cue))
}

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

/// An SRT or WebVTT cue as markup: bold, italics and underlining stay, other tags go.
pub fn from_cue(cue: &str) -> String {
    let mut cue = shortened(cue);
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
        ("&apos;", "'"),
        ("&#39;", "'"),
        ("&quot;", "\""),
        ("&amp;", "&"),
    ];
    entities.iter().fold(text.to_owned(), |text, (entity, meaning)| text.replace(entity, meaning))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cues_keep_only_balanced_styles() {
        assert_eq!(from_cue("<I>a <b.loud>b</i> <span size=\"999999\">c</span></u>"), "<i>a <b>b</b></i> c");
        assert_eq!(
            from_cue("<v Ann>1 < 2 &amp; 3 > 2\r\n<00:01.000><u>&lt;b&gt;"),
            "1 &lt; 2 &amp; 3 &gt; 2\n<u>&lt;b&gt;</u>"
        );
    }
}
