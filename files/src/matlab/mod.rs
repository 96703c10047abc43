//! MATLAB's level 5 files, which `save -v6` and `save -v7` write.
//!
//! After a header of 128 bytes, a file is a list of elements, each with a tag that gives its type
//! and length. A variable is a matrix element, perhaps compressed, made of further elements.
//! The `matfile` crate decodes every variable and has no cell arrays, so it is not used.

mod element;
mod matrix;
mod sparse;
mod workspace;
mod write;

pub(crate) use workspace::Workspace;
pub(crate) use write::{require_name, write};
