//! Text tables: one matrix, a row to a line.
//!
//! The first line that holds only numbers sets the separator and the width. What stands above it is
//! a title or a header unless it could be a damaged row, and everything below it must be a row.
//! The `csv` crate needs to be told the dialect and does not split at runs of spaces, so it is not
//! used.

mod cells;
mod lines;
mod marks;
mod number;
mod preamble;
mod rows;

use std::io::{self, Write};

use crate::array::Array;
use crate::error::Result;

pub(crate) fn read(text: String) -> Result<Array> {
    lines::refuse_other_formats(&text)?;
    let layout = preamble::find_layout(&text)?;
    let rows = rows::read(&text, &layout)?;
    // Frees the text before the values are copied.
    drop(text);
    Array::from_rows(vec![rows.count, layout.width], rows.complex, &rows.values)
}

/// Writes the shortest digits that read back exactly. NumPy takes `j` and not `i`; MATLAB takes both.
pub(crate) fn write(out: &mut impl Write, array: &Array, separator: char) -> io::Result<()> {
    let [_, rows, columns] = array.extents();
    for row in 0..rows {
        for column in 0..columns {
            let end = if column + 1 < columns { separator } else { '\n' };
            match array.entry(0, row, column) {
                [real, imaginary] if array.complex => write!(out, "{real:?}{imaginary:+?}j{end}")?,
                [real, _] => write!(out, "{real:?}{end}")?,
            }
        }
    }
    Ok(())
}
