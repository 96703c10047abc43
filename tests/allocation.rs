//! What evaluation and solves allocate, by a counting allocator. It has no harness, whose own
//! threads would be counted too.
#![allow(unsafe_code)]

#[path = "support/mod.rs"]
mod support;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use support::{Case, Random, Scale};
use wirtinger::{Data, Instance, Method, Objective, Options, Point, Problem};

static CALLS: AtomicUsize = AtomicUsize::new(0);
static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every request is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations of the first round of evaluations, and of the quietest later one: a helper
/// thread may arrive late, and allocates as it starts.
fn allocations(instance: &mut Instance, x: &Point, z: &Point) -> [usize; 2] {
    let (mut out, near) = (x.zeros_like(), x.plus(1e-6, z));
    let mut round = || {
        let before = CALLS.load(Relaxed);
        for point in [x, &near] {
            instance.value(point).unwrap();
            instance.value_and_derivative(point, &mut out).unwrap();
            instance.directional_derivative(point, z).unwrap();
            instance.hessian_product(point, z, &mut out).unwrap();
        }
        CALLS.load(Relaxed) - before
    };
    [round(), (0..5).map(|_| round()).find(|&count| count == 0).unwrap_or(1)]
}

fn evaluation_allocates_nothing() {
    use Scale::*;
    for (scale, count) in
        [(Small, 100), (Wide, 12), (WideStacks, 4), (LongStacks, 4), (LongRows, 4)]
    {
        for case in (0..count).map(|seed| Case::new(seed, scale, false)) {
            let mut instance = Problem::parse(&case.text).unwrap().bind(&case.data()).unwrap();
            let direction = case.direction(&mut Random::new(0));
            let [first, later] = allocations(&mut instance, &case.point(), &direction);
            assert!(first > 0 && later == 0, "{:?}\n{}", case.dimensions, case.text);
        }
    }
}

/// An N × N, n × n or n² × n² matrix would take gigabytes in each of these.
fn solves_stay_within_a_multiple_of_the_data() {
    let mut random = Random::new(0);
    let stack: Vec<_> = (0..5000).map(|_| random.complex(8, 8).herm().to_mat()).collect();
    let (long, square) =
        (random.complex(8, 100_000).to_mat(), random.complex(100, 100).herm().to_mat());
    let thin = "var X in stiefel(N, 2); given Y in complex(n, N); maximize sqnorm(Y * X)";
    for (text, data, entries, constant) in [
        (include_str!("../benches/problems/jade.wirt"), Data::new().with("M", &stack), 320_000, 20),
        (include_str!("../benches/problems/jade.wirt"), Data::new().with("M", &square), 10_000, 20),
        (
            include_str!("../benches/problems/modulus.wirt"),
            Data::new().with("Y", &long),
            800_000,
            20,
        ),
        (thin, Data::new().with("Y", &long), 800_000, 80),
    ] {
        for method in [Method::Auto, Method::ConjugateGradient, Method::TrustRegion] {
            let before = LIVE.load(Relaxed);
            PEAK.store(before, Relaxed);
            let mut instance = Problem::parse(text).unwrap().bind(&data).unwrap();
            instance.solve(&Options::new().solver(method).max_iterations(3)).unwrap();
            // The data itself is the fourth share.
            let extra = PEAK.load(Relaxed) - before;
            assert!(extra < 3 * 16 * entries + (constant << 20), "{extra} for {method} on {text}");
        }
    }
}

fn main() {
    evaluation_allocates_nothing();
    solves_stay_within_a_multiple_of_the_data();
    println!("allocation: 2 passed, 0 failed");
}
