//! Source separation, its example program, and the gallery of problem files.

mod separate;
mod separation;
mod support;
