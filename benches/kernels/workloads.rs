//! The workloads' problems and sizes, with random data: a kernel's time does not depend on values.

use wirtinger::manifold::{Euclidean, Product};
use wirtinger::{Data, Mat, c64};

pub struct Workload {
    pub name: String,
    pub text: &'static str,
    pub data: Data,
    /// The matrices of a joint diagonalisation or a subspace problem.
    pub stack: Vec<Mat<c64>>,
}

pub fn gaussian(rows: usize, columns: usize, seed: u64) -> Mat<c64> {
    let point = Product::from(Euclidean::new(rows, columns)).random(seed).expect("a flat set");
    point.part(0).to_owned()
}

fn hermitian(n: usize, seed: u64) -> Mat<c64> {
    let matrix = gaussian(n, n, seed);
    &matrix + matrix.adjoint()
}

fn workload(name: &str, text: &'static str, data: Data) -> Workload {
    Workload { name: name.into(), text, data, stack: Vec::new() }
}

pub fn joho(name: &str, n: usize, members: u64) -> Workload {
    let stack: Vec<_> = (0..members).map(|seed| gaussian(n, n, seed)).collect();
    let data = Data::new().with("R", &stack);
    Workload { stack, ..workload(name, include_str!("../problems/joho.wirt"), data) }
}

pub fn jade(name: &str, n: usize, members: u64) -> Workload {
    let stack: Vec<_> = (0..members).map(|seed| hermitian(n, seed)).collect();
    let data = Data::new().with("M", &stack);
    Workload { stack, ..workload(name, include_str!("../problems/jade.wirt"), data) }
}

pub fn modulus(name: &str, snapshots: usize) -> Workload {
    let data = Data::new().with("Y", gaussian(8, snapshots, 0));
    workload(name, include_str!("../problems/modulus.wirt"), data)
}

fn brockett(name: &str) -> Workload {
    let weights: Vec<f64> = (1..=32).map(f64::from).collect();
    let data = Data::new().with("S", hermitian(32, 0)).with("d", weights);
    workload(name, include_str!("../problems/brockett.wirt"), data)
}

fn subspace(name: &str) -> Workload {
    let stack = vec![hermitian(1000, 0)];
    let data = Data::new().with("A", &stack[0]).with_dimension("p", 8);
    Workload { stack, ..workload(name, include_str!("../problems/subspace.wirt"), data) }
}

fn surface(name: &str) -> Workload {
    let data = Data::new().with("Direct", gaussian(8, 8, 0));
    let data = data.with("G", gaussian(8, 256, 1)).with("F", gaussian(256, 8, 2));
    workload(name, include_str!("../problems/surface.wirt"), data)
}

fn gates(name: &str) -> Workload {
    workload(name, include_str!("../problems/gates.wirt"), Data::new().with("T", gaussian(8, 8, 0)))
}

type Maker = fn(&str) -> Workload;

/// The eight workloads of the race, and then those that show how time grows with the data.
pub const ALL: &[(&str, Maker)] = &[
    ("joho5", |name| joho(name, 5, 15)),
    ("jade20", |name| jade(name, 20, 20)),
    ("jade64", |name| jade(name, 64, 32)),
    ("brockett32", brockett),
    ("subspace1000", subspace),
    ("surface256", surface),
    ("modulus8", |name| modulus(name, 15_000)),
    ("gates3", gates),
    ("joho16", |name| joho(name, 16, 15)),
    ("stack2000", |name| jade(name, 8, 2_000)),
    ("stack20000", |name| jade(name, 8, 20_000)),
    ("snapshots100000", |name| modulus(name, 100_000)),
    ("snapshots1000000", |name| modulus(name, 1_000_000)),
];
