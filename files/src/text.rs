//! From the bytes of a text file to a string, whichever editor or spreadsheet saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::array::{MEMORY_LIMIT, over_limit};
use crate::error::{Error, Fault, Result};
use crate::format::{SIGNATURE_LENGTH, mistaken};

/// Reads a text file and decodes it as [`decode_text`] does.
pub fn read_text(path: &Path) -> Result<String, Error> {
    load(path).map_err(|fault| fault.in_file(path))
}

/// Decodes text, and turns every kind of line end into `\n`. An error names `origin` as the file.
///
/// A byte-order mark decides between UTF-8, UTF-16 and UTF-32, and is removed. Without one, UTF-16
/// is recognised by its zero bytes, and what is not valid UTF-8 is taken as Windows-1252.
/// Binary data is refused.
pub fn decode_text(bytes: Vec<u8>, origin: &Path) -> Result<String, Error> {
    decode(bytes).map_err(|fault| fault.in_file(origin))
}

pub(crate) fn load(path: &Path) -> Result<String> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut bytes = Vec::new();
    if length <= MEMORY_LIMIT {
        bytes.try_reserve_exact(length as usize).map_err(std::io::Error::from)?;
        // A pipe has no length to check beforehand.
        file.take(MEMORY_LIMIT + 1).read_to_end(&mut bytes)?;
    }
    if length.max(bytes.len() as u64) > MEMORY_LIMIT {
        return Err(over_limit("the text"));
    }
    decode(bytes)
}

fn decode(mut bytes: Vec<u8>) -> Result<String> {
    let start = bytes[..bytes.len().min(SIGNATURE_LENGTH as usize)].to_vec();
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let text = if bytes.starts_with(b"\xff\xfe\0\0") {
        from_utf32(&bytes, u32::from_le_bytes)
    } else if bytes.starts_with(b"\0\0\xfe\xff") {
        from_utf32(&bytes, u32::from_be_bytes)
    } else {
        match marked.or_else(|| unmarked_utf16(&start)) {
            Some(encoding) if encoding == UTF_8 => String::from_utf8(bytes).ok(),
            Some(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(&bytes).map(Into::into)
            }
            None => {
                // DOS editors end a file with Ctrl-Z.
                bytes.pop_if(|byte| *byte == 0x1a);
                Some(String::from_utf8(bytes).unwrap_or_else(|error| {
                    WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
                }))
            }
        }
    };
    match (text, marked) {
        (Some(text), _) if !text.contains('\0') => Ok(tidy(text)),
        (None, Some(encoding)) => Err(Fault::new(format!(
            "the text is marked as {} but is not valid in it; save it again as UTF-8",
            encoding.name()
        ))),
        _ => Err(mistaken(&start, "a text file")),
    }
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect()
}

/// Digits, spaces and line ends have a zero high byte in UTF-16, and other text has no zero bytes.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let units = start.as_chunks::<2>().0;
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    let is_high = |side: usize| zeros(side) > 4 * zeros(1 - side) && 16 * zeros(side) > units.len();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(side, _)| is_high(*side))
        .map(|(_, found)| found)
}

fn tidy(mut text: String) -> String {
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // `\r\r\n` is what Python's csv module writes to a file opened in text mode on Windows.
    for line_end in ["\r\r\n", "\r\n", "\r", "\u{85}", "\u{2028}", "\u{2029}"] {
        if text.contains(line_end) {
            text = text.replace(line_end, "\n");
        }
    }
    text
}
