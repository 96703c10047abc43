//! The command line, run as its users run it.
#![cfg(feature = "cli")]

mod eval;
mod formats;
mod mistakes;
mod output;
#[cfg(unix)]
mod process;
mod solve;
mod support;
