//! Choosing among the named arrays of a file.

use crate::array::Array;
use crate::error::{Fault, Result, quote, quote_all, refuse};

/// A file of named things, some of which are arrays. Nothing is decoded until it is asked for.
pub(crate) trait Container {
    /// The names in the file's order, which the other methods index.
    fn names(&self) -> Vec<String>;

    /// Whether a thing holds numbers, as opposed to text or a structure.
    fn is_numeric(&mut self, index: usize) -> Result<bool>;

    fn read(&mut self, index: usize) -> Result<Array>;
}

/// The array of a name, if the container has one.
pub(crate) fn find(
    container: &mut dyn Container,
    names: &[String],
    name: &str,
) -> Result<Option<Array>> {
    let mut matches = (0..names.len()).filter(|&index| names[index] == name);
    let Some(index) = matches.next() else { return Ok(None) };
    if matches.next().is_some() {
        return Err(Fault::new("the file holds more than one of this name").in_array(name));
    }
    container.read(index).map(Some).map_err(|fault| fault.in_array(name))
}

/// The array of a name, or else the container's only array.
pub(crate) fn find_or_only(container: &mut dyn Container, name: &str) -> Result<Array> {
    let names = container.names();
    if let Some(array) = find(container, &names, name)? {
        return Ok(array);
    }
    let mut candidates = Vec::new();
    for (index, held) in names.iter().enumerate() {
        // Reading a lone thing says best what is wrong with it.
        if names.len() == 1 || container.is_numeric(index).map_err(|fault| fault.in_array(held))? {
            candidates.push(index);
        }
    }
    match candidates[..] {
        [only] => container.read(only).map_err(|fault| fault.in_array(&names[only])),
        _ if names.is_empty() => refuse!("the file holds no arrays"),
        _ => refuse!(
            "there is no array named {}, and no single array to take instead; the file holds {}",
            quote(name),
            quote_all(&names)
        ),
    }
}
