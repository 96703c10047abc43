//! Source separation, its example program, and the gallery of problem files.

#[cfg(feature = "cli")]
mod gallery;
mod separate;
mod separation;
mod support;
