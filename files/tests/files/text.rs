use std::path::Path;

use wirtinger_files::{Error, decode_text, read_text};

use crate::support::*;

fn decode(bytes: impl Into<Vec<u8>>) -> Result<String, Error> {
    decode_text(bytes.into(), Path::new("a.wirt"))
}

#[test]
fn every_unicode_encoding_gives_the_same_text() {
    let text = "# Σ and 𝐖\nminimize −tr(W’ * W)\n";
    let marked = format!("\u{feff}{text}");
    for source in [text, &marked] {
        assert_eq!(with_file("a.wirt", source, read_text).unwrap(), text);
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(
                decode(source.encode_utf16().flat_map(unit).collect::<Vec<_>>()).unwrap(),
                text
            );
        }
    }
    for unit in [u32::to_le_bytes, u32::to_be_bytes] {
        assert_eq!(
            decode(marked.chars().map(u32::from).flat_map(unit).collect::<Vec<_>>()).unwrap(),
            text
        );
    }
}

#[test]
fn other_bytes_are_windows_1252() {
    assert_eq!(decode(b"W\x92 \x96 caf\xe9").unwrap(), "W’ – café");
}

#[test]
fn line_ends_become_newlines() {
    assert_eq!(decode("a\r\nb\rc\r\r\nd\u{2028}e\n\n").unwrap(), "a\nb\nc\nd\ne\n\n");
}

#[test]
fn what_is_not_text_is_refused() {
    assert_refused(decode(b"\xef\xbb\xbfcaf\xe9"), "a.wirt: the text is marked as UTF-8");
    assert_refused(decode(b"\xff\xfe1\x002"), "marked as UTF-16LE");
    assert_refused(decode(1.5_f64.to_le_bytes()), "not a text file");
    assert_refused(decode(b"1,2\n3,4\n\0\0\0\0"), "not a text file");
}
