//! A sparse matrix, stored as compressed columns and read as a dense one.

use super::element::{Stretch, storage};
use super::matrix::Header;
use crate::array::{Array, MEMORY_LIMIT, checked_entries, parts};
use crate::binary::{Storage, require_available};
use crate::error::{Result, refuse};

pub(super) fn read(header: &Header, content: &mut Stretch) -> Result<Array> {
    let [rows, columns] = header.dimensions[..] else { refuse!("its dimensions are damaged") };
    checked_entries(&header.dimensions, header.complex)?;
    // There may be spare row indices and values beyond those that the columns use.
    let row_indices = content.words("row indices", MEMORY_LIMIT / 8)?;
    let starts = content.words("column starts", columns as u64 + 1)?;
    let count = starts.last().map_or(0, |&end| end as usize);
    if starts.len() != columns + 1
        || starts[0] != 0
        || !starts.is_sorted()
        || row_indices.get(..count).is_none_or(|used| used.iter().any(|&row| row as usize >= rows))
    {
        refuse!("the indices of this sparse matrix are damaged");
    }
    let mut array = Array::zeros(vec![rows, columns], header.complex)?;
    let parts = parts(header.complex);
    for part in 0..parts {
        let mut positions = starts.windows(2).enumerate().flat_map(|(column, range)| {
            let used = &row_indices[range[0] as usize..range[1] as usize];
            used.iter().map(move |&row| (column * rows + row as usize) * parts + part)
        });
        let values = content.element(|kind, numbers| read_values(header, kind, numbers, count))?;
        // SciPy may list an entry twice, and means the sum.
        values.iter().zip(&mut positions).for_each(|(value, at)| array.values[at] += value);
    }
    Ok(array)
}

fn read_values(
    header: &Header,
    kind: u32,
    numbers: &mut Stretch,
    count: usize,
) -> Result<Vec<f64>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let mut storage = storage(kind)?;
    // MATLAB tags the values of a logical matrix as doubles, and writes a byte for each.
    if header.logical && numbers.left() < (count * storage.size()) as u64 {
        storage = Storage::Bool;
    }
    require_available((count * storage.size()) as u64, numbers.left())?;
    let mut values = Array::zeros(vec![count], false)?;
    storage.fill(numbers.order, &mut numbers.bytes, count, &mut values, 0..)?;
    Ok(values.values)
}
