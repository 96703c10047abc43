//! One compiled problem for many data sets and threads.

use wirtinger::faer::Side;
use wirtinger::{Data, Error, Instance, Options, Point, Problem, Solution};

use crate::support::{complex, hermitian};

fn problem() -> Problem {
    // What depends on the data alone is computed once, and must not outlive them.
    let text = "var x in sphere(n); given S in hermitian(n); given a in real
        minimize a * real(x' * (S * S + expm(S / 9)) * x)";
    text.parse().unwrap()
}

fn data(seed: usize) -> Data {
    Data::new().with("S", hermitian(4, seed)).with("a", 2.0)
}

fn minimum(seed: usize) -> f64 {
    let eigenvalues = hermitian(4, seed).self_adjoint_eigenvalues(Side::Lower).unwrap();
    eigenvalues.iter().map(|s| 2.0 * (s * s + (s / 9.0).exp())).fold(f64::INFINITY, f64::min)
}

#[test]
fn rebinding_gives_what_binding_anew_does() {
    let [point, direction] = [5, 6].map(|seed| Point::from(complex(4, 1, seed)));
    let all = |instance: &mut Instance| {
        (instance.value(&point), instance.gamma(&point), instance.hvp(&point, &direction))
    };
    let mut instance = problem().bind(&data(0)).unwrap();
    let first = all(&mut instance);
    instance.rebind(&Data::new().with("S", hermitian(4, 1))).unwrap();
    let second = all(&mut instance);
    assert_ne!(first, second);
    assert_eq!(second, all(&mut problem().bind(&data(1)).unwrap()));

    let larger = Data::new().with("a", 5.0).with("S", hermitian(5, 0));
    assert!(matches!(instance.rebind(&larger), Err(Error::Data { name, .. }) if name == "S"));
    assert_eq!(second, all(&mut instance));
}

#[test]
fn a_warm_start_begins_at_the_last_point() {
    let mut instance = problem().bind(&data(0)).unwrap();
    let last = instance.solve(&Options::new()).unwrap().point;
    instance.start_at(&last).unwrap();
    instance.rebind(&data(1)).unwrap();
    let solution = instance.solve(&Options::new()).unwrap();
    assert!((solution.history[0].cost - instance.value(&last).unwrap()).abs() < 1e-12);
    assert!((solution.cost - minimum(1)).abs() < 1e-11);
}

#[test]
fn clones_on_other_threads_have_their_own_data() {
    fn shareable<T: Send + Sync + 'static>() {}
    shareable::<(Problem, Instance, Data, Options, Solution, Error)>();

    let mut instance = problem().bind(&data(0)).unwrap();
    instance.solve(&Options::new()).unwrap();
    let threads = [1, 2, 3].map(|seed| {
        let mut instance = instance.clone();
        std::thread::spawn(move || {
            instance.rebind(&data(seed)).unwrap();
            instance.solve(&Options::new()).unwrap().cost - minimum(seed)
        })
    });
    assert!(threads.into_iter().all(|thread| thread.join().unwrap().abs() < 1e-11));
    assert!((instance.solve(&Options::new()).unwrap().cost - minimum(0)).abs() < 1e-11);
}
