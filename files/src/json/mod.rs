//! JSON, in which an array is a number or nested lists of rows, or `{"re": …, "im": …}` of those.

mod document;
mod numbers;
mod write;

pub(crate) use document::{Document, read_array};
pub(crate) use write::write;
