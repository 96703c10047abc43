//! The lines of a table, without comments and empty rows.

use super::cells::is_blank;
use crate::error::{Fault, Result, refuse};

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    pub text: &'a str,
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let numbered = text.split('\n').zip(1..);
    numbered.map(|(text, number)| Line { number, text: without_comment(text) }).filter(|line| {
        // A lone `""` is how the missing value of a single column is written.
        line.text == "\"\""
            || !line.text.chars().all(|c| is_blank(c) || matches!(c, ',' | ';' | '"'))
    })
}

fn without_comment(line: &str) -> &str {
    // The fences of Markdown come along with a table copied from a page.
    if line.starts_with("```") {
        return "";
    }
    let indent = line.len() - line.trim_start_matches(is_blank).len();
    for (at, _) in line.bytes().enumerate().filter(|(_, byte)| matches!(byte, b'#' | b'%' | b'/')) {
        let (before, comment) = line.split_at(at);
        if comment.starts_with('/') && !comment.starts_with("//") || is_spreadsheet_error(comment) {
            continue;
        }
        // After a number it takes a space and some words, since `5%` and `5 %` are percentages.
        if at == indent {
            return before;
        }
        if before.ends_with(is_blank) {
            return if comment.contains(char::is_alphabetic) { before.trim_end() } else { line };
        }
    }
    line
}

/// Whether a text starts with `#N/A`, `#DIV/0!` or the like, in any language.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let in_word = |c: char| c.is_uppercase() || matches!(c, '/' | '0' | '¡' | '¿');
    let (word, after) = rest.split_at(rest.find(|c| !in_word(c)).unwrap_or(rest.len()));
    matches!(word, "N/A" | "N/D" | "N/B" | "NV") || word.len() > 2 && after.starts_with(['!', '?'])
}

/// Refuses formats that look like a table with comments, and whose rows are not those of the matrix.
pub(super) fn refuse_other_formats(text: &str) -> Result<()> {
    if text.starts_with("%%MatrixMarket") {
        refuse!("this is a Matrix Market file; load it and save it as .npy or .mat");
    }
    if text.starts_with("# Created by Octave") || text.starts_with("# name: ") {
        let mut types = text.lines().filter_map(|line| line.strip_prefix("# type: "));
        let plain = types.next().is_none_or(|kind| matches!(kind, "matrix" | "scalar"));
        if !plain || types.next().is_some() || text.contains("\n# ndims: ") {
            let cause = "this is Octave's text format, and holds more than one plain real matrix";
            return Err(Fault::new(cause).hint("save it again with save('-v7', 'data.mat')"));
        }
    }
    Ok(())
}
