//! Users' names in LaTeX. Only letters, digits and known commands come out.

use crate::print::names::{GREEK, identifier};

/// `W`, `\lambda`, `T_{1}`, `R_{\mathit{ref}}` or `\mathit{my\_long\_name}`.
pub(super) fn spell(name: &str) -> String {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || ('₀'..='₉').contains(&c));
    match name.split_once('_') {
        Some((base, below)) if !base.is_empty() && !below.is_empty() && !below.contains('_') => {
            format!("{}_{{{}}}", word(base), word(below))
        }
        None if stem.len() < name.len() && !stem.is_empty() => {
            format!("{}_{{{}}}", word(stem), word(&name[stem.len()..]))
        }
        _ => word(name),
    }
}

fn word(text: &str) -> String {
    let is_letter = |letter: &&(char, &str)| text.chars().eq([letter.0]) || text == letter.1;
    // A user's `pi` must not look like the constant.
    if let Some((_, letter)) = GREEK.iter().find(is_letter).filter(|letter| letter.1 != "pi") {
        return format!("\\{letter}");
    }
    let plain = text.split('_').map(identifier).collect::<Vec<_>>().join("\\_");
    let is_plain = plain.len() == 1 || plain.bytes().all(|byte| byte.is_ascii_digit());
    if is_plain { plain } else { format!("\\mathit{{{plain}}}") }
}

/// Another look for a name that is taken.
pub(super) fn vary(name: &str, count: usize) -> String {
    subscripted(name, &[&format!("({count})")])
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
