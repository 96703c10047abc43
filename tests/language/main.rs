//! The language and its derivatives, against a naive interpreter and closed forms.

#[path = "../support/mod.rs"]
mod support;

mod edges;
mod graph;
mod hints;
mod identities;
mod large;
mod limits;
mod positions;
mod random_problems;
mod scales;
mod stacks;
mod table3;
