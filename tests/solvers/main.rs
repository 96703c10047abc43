//! What every solver must do, and what each paper's algorithm must do in particular.

mod auto;
mod conformance;
mod constraints;
mod covering;
mod edges;
mod faults;
mod fidelity;
mod frames;
mod kinks;
mod least_squares;
mod manifolds;
mod newton;
mod parts;
mod retractions;
mod stacks;
mod support;
mod units;
mod verdicts;
