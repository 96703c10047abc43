//! The language and its derivatives, against a naive interpreter and closed forms.

#[path = "../support/mod.rs"]
mod support;

mod graph;
mod random_problems;
