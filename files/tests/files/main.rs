//! The crate through its public interface. `../fixtures/make.*` wrote the files that are read.

mod json;
mod mangled;
mod matlab;
mod numpy;
mod support;
mod table;
mod text;
mod write;
