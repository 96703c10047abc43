//! What every solver must do, and what each paper's algorithm must do in particular.

mod conformance;
mod covering;
mod faults;
mod fidelity;
mod retractions;
mod support;
