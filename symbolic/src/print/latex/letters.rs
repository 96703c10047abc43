//! Users' names in LaTeX. Only letters, digits and known commands come out.

use crate::print::display::STAR;
use crate::print::names::{GREEK, Spelling, identifier};

/// Matrices and vectors are bold, the user's as well as the identity and the derivatives.
pub(super) const SPELLING: Spelling =
    Spelling { spell, vary, direction, letters: &["T", "M", "Q", "Z"] };

/// `\mathbf{W}`, `\lambda`, `T_{1}`, `\mathbf{R}_{s}` for `Rs`, `\sigma^{2}` or `\mathit{noise}`.
fn spell(name: &str, is_matrix: bool) -> String {
    if let Some(index) = name.strip_suffix(STAR) {
        let plain = spell(index, false);
        let (base, below) = plain.split_at(plain.find("_{").unwrap_or(plain.len()));
        let base = if base.contains('^') { format!("{{{base}}}") } else { base.to_owned() };
        return format!("{base}^{{\\star}}{below}");
    }
    match parts(name) {
        // A variance, by a habit as old as programming.
        ("sigma" | "σ", Some("2")) if !name.contains('_') => {
            format!("{}^{{2}}", word("sigma", is_matrix))
        }
        (base, Some(below)) => format!("{}_{{{}}}", word(base, is_matrix), word(below, false)),
        (base, None) => word(base, is_matrix),
    }
}

/// The name without its subscript, and that subscript.
pub(in crate::print) fn parts(name: &str) -> (&str, Option<&str>) {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || ('₀'..='₉').contains(&c));
    // `Rs` and `Rxx` are one letter with a mark; `Phi` and `Gate` are not.
    let is_marked = matches!(
        name.as_bytes(),
        [b'A'..=b'Z', b'a'..=b'z'] | [b'A'..=b'Z', b'a'..=b'z', b'a'..=b'z']
    ) && GREEK.iter().all(|letter| letter.1 != name);
    match name.split_once('_') {
        Some((base, below)) if !base.is_empty() && !below.is_empty() && !below.contains('_') => {
            (base, Some(below))
        }
        None if stem.len() < name.len() && !stem.is_empty() => (stem, Some(&name[stem.len()..])),
        None if is_marked => (&name[..1], Some(&name[1..])),
        _ => (name, None),
    }
}

fn word(text: &str, is_bold: bool) -> String {
    let is_letter = |letter: &&(char, &str)| text.chars().eq([letter.0]) || text == letter.1;
    // A user's `pi` must not look like the constant.
    if let Some((_, letter)) = GREEK.iter().find(is_letter).filter(|letter| letter.1 != "pi") {
        return if is_bold { format!("\\boldsymbol{{\\{letter}}}") } else { format!("\\{letter}") };
    }
    let plain = text.split('_').map(identifier).collect::<Vec<_>>().join("\\_");
    match plain.len() == 1 || plain.bytes().all(|byte| byte.is_ascii_digit()) {
        _ if is_bold => format!("\\mathbf{{{plain}}}"),
        true => plain,
        false => format!("\\mathit{{{plain}}}"),
    }
}

/// Another look for a name that is taken.
fn vary(name: &str, count: usize) -> String {
    subscripted(name, &[&format!("({count})")])
}

/// A dot on the letter, as on a velocity.
fn direction(name: &str) -> String {
    let (base, scripts) = name.split_at(name.find("^{").or(name.find("_{")).unwrap_or(name.len()));
    format!("\\dot{{{base}}}{scripts}")
}

/// The name with more subscripts.
pub(super) fn subscripted(name: &str, more: &[&str]) -> String {
    let more = more.join(",");
    match name.split_once("_{") {
        _ if more.is_empty() => name.to_owned(),
        Some((base, below)) => format!("{base}_{{{},{more}}}", &below[..below.len() - 1]),
        None => format!("{name}_{{{more}}}"),
    }
}
