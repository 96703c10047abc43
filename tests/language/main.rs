//! The language and its derivatives, against a naive interpreter and closed forms.

#[path = "../support/mod.rs"]
mod support;

mod edges;
mod graph;
mod identities;
mod limits;
mod random_problems;
mod table3;
