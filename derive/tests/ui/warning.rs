#![deny(deprecated)]

use wirtinger::Cost;

#[derive(Cost)]
#[cost("var X in complex(2, 2); minimize norm(X - 1)")]
struct Frobenius;

fn main() {}
