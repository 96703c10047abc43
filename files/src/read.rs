//! Reading arrays from a file of any format.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use crate::array::Array;
use crate::container::{Container, find, find_or_only};
use crate::error::{Error, Result, refuse};
use crate::format::Format;
use crate::{json, matlab, numpy, table, text};

/// What [`read_named`] found in a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contents {
    /// Those of the wanted arrays that the file holds, in the order in which they were asked for.
    pub arrays: Vec<(String, Array)>,
    /// Every name in the file, wanted or not and whatever its type.
    pub names: Vec<String>,
}

/// Reads the arrays with the wanted names from a `.json`, `.npz` or `.mat` file.
///
/// A wanted name that the file lacks is no error. Whatever else the file holds is not decoded.
pub fn read_named(path: &Path, wanted: &[impl AsRef<str>]) -> Result<Contents, Error> {
    let select = |container: &mut dyn Container| {
        let names = container.names();
        let mut arrays = Vec::new();
        for name in wanted.iter().map(AsRef::as_ref) {
            arrays.extend(find(container, &names, name)?.map(|array| (name.to_owned(), array)));
        }
        Ok(Contents { arrays, names })
    };
    let read = || {
        match Format::of(path)? {
            Format::Npz => return select(&mut numpy::Archive::open(open(path)?)?),
            Format::Mat => return select(&mut matlab::Workspace::open(open(path)?)?),
            Format::Json => {
                if let Some(mut document) = json::Document::parse(&text::load(path)?)? {
                    return select(&mut document);
                }
            }
            // A missing file is the more basic fault.
            Format::Npy | Format::Table { .. } => _ = path.metadata()?,
        }
        refuse!(
            "the file holds one array without a name; give it one, as in NAME={}",
            path.display()
        )
    };
    read().map_err(|fault| fault.in_file(path))
}

/// Reads one array from a file of any format, as for `NAME=FILE`.
///
/// From a file of named arrays it takes the one called `name`, or else the only numeric one.
pub fn read_one(path: &Path, name: &str) -> Result<Array, Error> {
    let read = || match Format::of(path)? {
        Format::Npy => {
            let (mut source, length) = open(path)?;
            numpy::read_array(&mut source, length)
        }
        Format::Npz => find_or_only(&mut numpy::Archive::open(open(path)?)?, name),
        Format::Mat => find_or_only(&mut matlab::Workspace::open(open(path)?)?, name),
        Format::Json => {
            let text = text::load(path)?;
            match json::Document::parse(&text)? {
                Some(mut document) if !document.is_one_array(name) => {
                    find_or_only(&mut document, name)
                }
                _ => json::read_array(&text),
            }
        }
        Format::Table { .. } => table::read(text::load(path)?),
    };
    read().map_err(|fault| fault.in_file(path))
}

/// A binary file with its length, against which its headers are checked.
fn open(path: &Path) -> Result<(BufReader<File>, u64)> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        refuse!("this is a folder, a pipe or a device, and a binary format needs a regular file");
    }
    Ok((BufReader::new(File::open(path)?), metadata.len()))
}
