//! Turning the bytes of a user's file into text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Spaces from outside ASCII become plain ones.
///
/// Other encodings differ from UTF-8 only outside ASCII, which our formats allow only in comments and strings.
/// Such bytes become replacement characters, which a reader reports if they stand anywhere else.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling(&bytes[mark..]).0;
    // Editors leave these behind: other spaces, a mark inside joined files, and DOS's Ctrl-Z at the end.
    let is_plain = text.is_ascii() && !text.trim_end().ends_with('\u{1a}');
    if is_plain || !text.contains(is_odd_space) { text } else { text.replace(is_odd_space, " ").into() }
}

fn is_odd_space(c: char) -> bool {
    (c.is_whitespace() && !c.is_ascii()) || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}
