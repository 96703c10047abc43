//! Finding the first row, and making sure that nothing above it is data.

use super::cells::Separator;
use super::lines::{Line, is_spreadsheet_error, lines};
use super::marks::refuse_split_decimals;
use super::number::{Number, SIGNS};
use super::rows::{empty_cell, not_a_number};
use crate::error::{Fault, Result, refuse};

/// What the first row says about all of them.
pub(super) struct Layout {
    pub separator: Separator,
    pub first_line: usize,
    /// The empty cells before the first number, as when a sheet starts in its second column.
    pub indent: usize,
    /// The cells from the first to the last that is not empty.
    pub width: usize,
    /// Whether empty cells follow those.
    pub padded: bool,
}

impl Layout {
    fn of(line: Line, separator: Separator) -> Self {
        let cells: Vec<_> = separator.split(line.text).collect();
        let end = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let indent = cells[..end].iter().take_while(|cell| cell.is_empty()).count();
        Self {
            separator,
            first_line: line.number,
            indent,
            width: end - indent,
            padded: end < cells.len(),
        }
    }
}

pub(super) fn find_layout(text: &str) -> Result<Layout> {
    let declared = lines(text).next().and_then(|line| Separator::declared(line.text));
    let separator_of = |line: &Line| declared.unwrap_or_else(|| Separator::of(line.text));
    let is_row = |line: &Line| {
        let mut cells = filled(separator_of(line), line.text).peekable();
        cells.peek().is_some() && cells.all(|cell| Number::parse(cell).is_some())
    };
    let first = lines(text).find(is_row);
    // With no sound row, the last line is the likeliest to show what the rows look like.
    let Some(model) = first.or_else(|| lines(text).last()) else {
        refuse!("the file holds no numbers");
    };
    let layout = Layout::of(model, separator_of(&model));
    let above = lines(text).take_while(|line| first.is_none_or(|first| line.number < first.number));
    above.clone().try_for_each(|line| refuse_damaged_row(line, &layout))?;
    if first.is_none() {
        refuse!("the file holds no row of numbers");
    }
    let rows = lines(text).skip_while(|line| line.number < layout.first_line);
    match above.max_by_key(|line| filled(layout.separator, line.text).count()) {
        Some(header) => compare_with_header(header, model, &layout)?,
        None => refuse_numbered_header(rows.clone(), &layout)?,
    }
    if declared.is_none() {
        refuse_split_decimals(rows)?;
    }
    Ok(layout)
}

fn filled(separator: Separator, line: &str) -> impl Iterator<Item = &str> {
    separator.split(line).filter(|cell| !cell.is_empty())
}

/// Skipping a row with a typing error as if it were a title would lose data in silence.
fn refuse_damaged_row(line: Line, layout: &Layout) -> Result<()> {
    // MATLAB and Octave display a common factor above a matrix, as `1.0e+03 *`.
    if line
        .text
        .trim()
        .strip_suffix('*')
        .is_some_and(|factor| Number::parse(factor.trim()).is_some())
    {
        let fault = Fault::new("the rows below are scaled and rounded for display");
        return Err(fault.hint("save the matrix itself").at(format!("line {}", line.number)));
    }
    let numeric: Vec<_> = filled(layout.separator, line.text).map(looks_numeric).collect();
    let count = numeric.iter().filter(|&&numeric| numeric).count();
    let lone_entry = layout.width == 1 && matches!(line.text.trim(), "i" | "j" | "\"\"");
    let resembles_row = 2 * count > numeric.len()
        || count > 0 && numeric.len() == layout.width
        || count > 0 && numeric.iter().take(layout.width).all(|&numeric| numeric);
    if !resembles_row && !lone_entry {
        return Ok(());
    }
    let mut cells = layout.separator.split(line.text).zip(1..);
    let fault = match cells.find(|(cell, _)| !cell.is_empty() && Number::parse(cell).is_none()) {
        Some((cell, column)) => not_a_number(cell).at(format!("column {column}")),
        None if lone_entry => empty_cell(),
        None => Fault::new("its separator is not that of the rows below"),
    };
    Err(fault
        .hint("if the line is a title or a header, start it with #")
        .at(format!("line {}", line.number)))
}

/// Whether a cell was probably meant as a number, or stands for a missing one.
fn looks_numeric(cell: &str) -> bool {
    const MISSING: [&str; 7] = ["na", "n/a", "null", "none", "missing", "true", "false"];
    let digits = cell.trim_start_matches(|c| SIGNS.contains(&c) || "([{\"'.,<>~=$€£ ".contains(c));
    let has_word = || cell.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().count() > 3);
    digits.starts_with(char::is_numeric) && !has_word()
        || Number::parse(cell).is_some()
        || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
        || is_spreadsheet_error(cell)
}

const ROW_LABELS: &str = "save the table without labels (in pandas, index=False and header=False)";

/// A header shows a column that is empty throughout, and one that only numbers the rows.
fn compare_with_header(header: Line, first: Line, layout: &Layout) -> Result<()> {
    let names: Vec<_> = layout.separator.split(header.text).collect();
    let cells: Vec<_> = layout.separator.split(first.text).collect();
    let unnamed = names.iter().filter(|name| name.is_empty()).count();
    if names.len() != cells.len() {
        return Ok(());
    }
    if unnamed == 0
        && let Some(index) = cells.iter().position(|cell| cell.is_empty())
    {
        return Err(empty_cell().at(format!("line {}, column {}", first.number, index + 1)));
    }
    if unnamed == 1 && names[0].is_empty() && layout.indent == 0 {
        let fault = Fault::new("the first column has no name, so it may number the rows");
        return Err(fault.hint(ROW_LABELS).at(format!("line {}", header.number)));
    }
    Ok(())
}

/// Unless told otherwise, pandas heads the columns of a matrix with 0, 1, 2 and so on.
fn refuse_numbered_header<'a>(
    mut rows: impl Iterator<Item = Line<'a>>,
    layout: &Layout,
) -> Result<()> {
    let (Some(first), Some(second)) = (rows.next(), rows.next()) else { return Ok(()) };
    let cells = |line: Line<'a>| filled(layout.separator, line.text);
    let counts_up = cells(first).enumerate().all(|(index, cell)| cell == index.to_string());
    let has_labels = layout.indent == 1 && cells(second).count() == layout.width + 1;
    let has_no_integers = |line| cells(line).all(|cell| cell.parse::<i64>().is_err());
    // Programs that write spaces print a row of whole numbers like this too, and pandas seldom does.
    let is_header = layout.separator != Separator::Spaces
        && layout.width > 1
        && has_no_integers(second)
        && rows.all(has_no_integers);
    if counts_up && (has_labels || is_header) {
        let fault = Fault::new("0, 1, … may be data or the numbers of the columns");
        let hint = format!("write 0.0 if it is data, or else {ROW_LABELS}");
        return Err(fault.hint(&hint).at(format!("line {}", first.number)));
    }
    Ok(())
}
