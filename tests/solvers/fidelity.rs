//! Each paper's steps, written out naively from its formulas, against the solver's.

use wirtinger::solver::{
    DualCayley, FixedStep, GeodesicConjugateGradient, GeodesicDescent, Rayleigh, ShiftedNewton,
    SteepestDescent, Subspace, cpoint,
};
use wirtinger::{Data, Instance, Method, Options, Point};
use wirtinger_kernels::decompose::{complex, exponential, polar, solve, symmetric_eigen};

use crate::support::{
    Failures, Matrix, adjoint, bind, diagonal, gaussian, orthonormal, path, times, with_spectrum,
};

fn brockett(set: &str, start: &Matrix) -> Instance {
    let values: Vec<f64> = (1..=start.nrows()).map(|i| i as f64).collect();
    let data = Data::new()
        .with("A", with_spectrum(&values, set == "orthogonal", 4))
        .with("N", diagonal(&values))
        .with("W", start);
    let givens = "given A in hermitian(n); given N in hermitian(n)";
    bind(&format!("var W in {set}(n); {givens}; minimize tr(W' * A * W * N)"), &data)
}

fn value(instance: &mut Instance, w: &Matrix) -> f64 {
    instance.value(&w.clone().into()).unwrap()
}

fn derivative(instance: &mut Instance, w: &Matrix) -> Matrix {
    instance.derivative(&w.clone().into()).unwrap().part(0).to_owned()
}

/// Abrudan's G = ΓWᴴ − WΓᴴ.
fn generator(instance: &mut Instance, w: &Matrix) -> Matrix {
    let half = times(&[&(derivative(instance, w) * 0.5), &adjoint(w)]);
    &half - half.adjoint()
}

fn rotate(step: f64, generator: &Matrix, w: &Matrix) -> Matrix {
    times(&[&exponential((generator * -step).as_ref()).unwrap(), w])
}

fn inner(a: &Matrix, b: &Matrix) -> f64 {
    Point::from(a.clone()).dot(&b.clone().into())
}

/// Requires that `next` predicts each of so many steps of a path.
#[track_caller]
fn follows(path: &[Matrix], steps: usize, tolerance: f64, mut next: impl FnMut(&Matrix) -> Matrix) {
    assert_eq!(path.len(), steps + 1);
    for (step, pair) in path.windows(2).enumerate() {
        let error = (next(&pair[0]) - &pair[1]).norm_l2();
        assert!(error < tolerance, "step {step} is off by {error:e}");
    }
}

#[test]
fn abrudan_table_1_and_joho_table_2() {
    let instance = &mut brockett("unitary", &orthonormal(3, 3, false, 0));
    let points = path(instance, &mut GeodesicDescent::new().line_search(FixedStep::new(0.1)), 5);
    follows(&points, 5, 1e-13, |w| rotate(0.1, &generator(instance, w), w));
    let points = path(instance, &mut SteepestDescent::new().line_search(FixedStep::new(0.05)), 5);
    follows(&points, 5, 1e-13, |w| {
        let d = derivative(instance, w);
        polar((w - (&d - times(&[w, &adjoint(&d), w])) * 0.05).as_ref()).unwrap()
    });
    let options = Options::new().solver(Method::SteepestDescent).fixed_step(0.05).max_iterations(5);
    assert_eq!(instance.solve(&options).unwrap().point, points[5].clone().into());
}

#[test]
fn abrudan_table_2() {
    let (instance, mut step) = (&mut brockett("unitary", &orthonormal(4, 4, false, 0)), 1.0);
    let points = path(instance, &mut GeodesicDescent::new(), 12);
    follows(&points, 12, 1e-12, |w| {
        let (g, cost) = (generator(instance, w), value(instance, w));
        let mut gain = |step: f64| cost - value(instance, &rotate(step, &g, w));
        while gain(2.0 * step) >= step * inner(&g, &g) / 2.0 {
            step *= 2.0;
        }
        while gain(step) < step / 2.0 * inner(&g, &g) / 2.0 {
            step /= 2.0;
        }
        rotate(step, &g, w)
    });
}

#[test]
fn abrudan_conjugate_gradients_minimise_each_line_and_restart_after_n_squared_steps() {
    let instance = &mut brockett("unitary", &orthonormal(3, 3, false, 0));
    let points = path(instance, &mut GeodesicConjugateGradient::new(), 11);
    let (mut k, mut last) = (0, None::<(Matrix, Matrix)>);
    follows(&points, 11, 1e-7, |w| {
        let (g, after) = (generator(instance, w), &points[k + 1]);
        let h = match last.take().filter(|_| k % 9 != 0) {
            Some((old, h)) => &g + h * (inner(&(&g - &old), &g) / inner(&old, &old)),
            None => g.clone(),
        };
        assert!(inner(&generator(instance, after), &h).abs() <= 0.01 * inner(&g, &h));
        // The step is found again by Gauss–Newton on the distance to the solver's point.
        let step = (0..50).fold(0.0, |step, _| {
            let here = rotate(step, &h, w);
            step + inner(&(&here - after), &times(&[&h, &here])) / inner(&h, &h)
        });
        (k, last) = (k + 1, Some((g, h.clone())));
        rotate(step, &h, w)
    });
}

#[test]
fn manton_algorithm_27() {
    let a = with_spectrum(&[-1.0, 0.5, 2.0, 3.0, 8.0], false, 5);
    for (set, seed) in [("grassmann(5, 1)", 0), ("sphere(5)", 1)] {
        let data = Data::new().with("A", &a).with("x", orthonormal(5, 1, false, seed));
        let text = format!("var x in {set}; given A in hermitian(5); minimize x' * A * x");
        follows(&path(&mut bind(&text, &data), &mut Rayleigh::new(), 6), 6, 1e-11, |x| {
            let moment = |power: usize| inner(x, &times(&[vec![&a; power], vec![x]].concat()));
            let mean = moment(1);
            let alpha = moment(2) - mean * mean;
            let beta = moment(3) - 3.0 * alpha * mean - mean.powi(3);
            let step = ((beta * beta + 4.0 * alpha.powi(3)).sqrt() - beta) / (2.0 * alpha * alpha);
            let y = x + (x * mean - times(&[&a, x])) * step;
            &y * (1.0 / y.norm_l2())
        });
    }
}

#[test]
fn joho_table_1() {
    let mixing = orthonormal(3, 3, false, 6);
    let member = |k| times(&[&mixing, &diagonal(&[k, k * k, -1.0]), &adjoint(&mixing)]);
    let start = polar((adjoint(&mixing) + gaussian(3, 3, 7) * 0.1).as_ref()).unwrap();
    let data = Data::new().with("R", [0.5, 2.0].map(member)).with("W", start);
    let text = "var W in unitary(n); given R in complex(n, n)[K]; \
                minimize sum(k in K: sqnorm(off(W * R[k] * W')))";
    let instance = &mut bind(text, &data);
    follows(&path(instance, &mut ShiftedNewton::new(), 3), 3, 1e-9, |w| {
        let mut hessian = instance.hessian(&w.clone().into(), "W").unwrap();
        let smallest = symmetric_eigen(hessian.to_real().as_ref()).unwrap().0[0];
        let margin = generator(instance, w).norm_l2() / (2.0 * w.norm_l2());
        hessian.h += Matrix::identity(9, 9) * ((-smallest).max(0.0) + margin);
        let step = cpoint(w.as_ref(), derivative(instance, w).as_ref(), &hessian, Subspace::V1);
        polar((w + step.unwrap()).as_ref()).unwrap()
    });
}

fn cayley(x: &Matrix) -> Matrix {
    let one = Matrix::identity(x.nrows(), x.nrows());
    solve((&one + x).as_ref(), (&one - x).as_ref()).unwrap()
}

/// V with `size` added to the k-th of its three coordinates.
fn nudged(v: &Matrix, k: usize, size: f64) -> Matrix {
    let (mut v, (i, j)) = (v.clone(), [(0, 1), (0, 2), (1, 2)][k]);
    v[(i, j)] += size;
    v[(j, i)] -= size;
    v
}

/// Yamada and Ezaki's Algorithms 1 and 2, with derivatives by differences in the coordinates of V.
#[test]
fn yamada_algorithms_in_the_fixed_and_the_moving_chart() {
    let far = cayley(&nudged(&nudged(&Matrix::zeros(3, 3), 0, 0.7), 2, -0.4));
    for (fixed, newton, sign) in (0..8).map(|k| (k & 1 == 1, k & 2 == 2, [1.0, -1.0][k / 4])) {
        let start = times(&[&(&far * sign), &cayley(&nudged(&Matrix::zeros(3, 3), 1, 0.03))]);
        let text = "var U in orthogonal(3); given B in real(3, 3); minimize sqnorm(U - B)";
        let instance =
            &mut bind(text, &Data::new().with("B", &far * (2.0 * sign)).with("U", start));
        let solver = match newton {
            true => DualCayley::newton(),
            false => DualCayley::descent().line_search(FixedStep::new(0.02)),
        };
        let solver = &mut solver.fixed_chart(fixed).all_components(false);
        follows(&path(instance, solver, 2), 2, 1e-6, |u| {
            let centre = if fixed { diagonal(&[sign; 3]) } else { u.clone() };
            let v = cayley(&times(&[&adjoint(&centre), u]));
            let mut slope = |v: &Matrix, k| {
                let mut at = |h| value(instance, &times(&[&centre, &cayley(&nudged(v, k, h))]));
                (at(1e-4) - at(-1e-4)) / 2e-4
            };
            let gradient = complex(wirtinger::Mat::from_fn(3, 1, |k, _| slope(&v, k)).as_ref());
            let hessian = Matrix::from_fn(3, 3, |k, l| {
                ((slope(&nudged(&v, l, 1e-4), k) - slope(&nudged(&v, l, -1e-4), k)) / 2e-4).into()
            });
            let step = if newton {
                solve(hessian.as_ref(), gradient.as_ref()).unwrap()
            } else {
                gradient * 0.02
            };
            times(&[&centre, &cayley(&(0..3).fold(v, |v, k| nudged(&v, k, -step[(k, 0)].re)))])
        });
    }
}

/// Procrustes' optimum is the sum of the singular values, in the component of det B.
#[test]
fn the_cayley_solvers_search_every_component() {
    let mut failures = Failures::default();
    for (n, sign, generic) in (0..20).map(|k| (1 + k / 4, [1.0, -1.0][k % 2], k & 2 == 2)) {
        let values: Vec<f64> = (1..=n).map(|i| if i == 1 { sign } else { i as f64 }).collect();
        // With a diagonal B, the start and its mirror image are both stationary.
        let b = if generic { with_spectrum(&values, true, 8) } else { diagonal(&values) };
        let data = Data::new().with("B", b).with("U", Matrix::identity(n, n));
        let text = "var U in orthogonal(n); given B in real(n, n); maximize tr(B' * U)";
        for method in [Method::CayleyDescent, Method::CayleyNewton] {
            let label = format!("{method}, n = {n}, sign {sign}, generic {generic}");
            failures.solve(
                &label,
                &mut bind(text, &data),
                &Options::new().solver(method),
                |found| found.converged() && (found.cost - (n * (n + 1) / 2) as f64).abs() < 1e-12,
            );
        }
    }
    let text = "var U in orthogonal(2); var V in orthogonal(3); var w in unitary(1); \
                minimize sqnorm(U - eye(2)) + sqnorm(V + eye(3)) + abs2(w - 1)";
    for (method, seed) in (0..8).map(|k| ([Method::CayleyDescent, Method::CayleyNewton][k % 2], k))
    {
        // In the fixed chart, descent can crawl for ever over the plateau of Figure 7.
        for fixed in [false, method == Method::CayleyNewton] {
            let options = Options::new().solver(method).seed(seed as u64).fixed_chart(fixed);
            let (label, instance) = (format!("{options:?}"), &mut bind(text, &Data::new()));
            failures
                .solve(&label, instance, &options.max_iterations(400), |found| found.cost < 1e-20);
        }
    }
    failures.finish();
}

#[test]
fn cayley_newton_needs_no_dense_system_at_the_moving_centre() {
    let mut instance = brockett("unitary", &orthonormal(17, 17, false, 0));
    let found =
        instance.solve(&Options::new().solver(Method::CayleyNewton).tolerance(1e-8)).unwrap();
    let optimum: usize = (1..=17).map(|i| i * (18 - i)).sum();
    assert!(
        found.converged() && found.iterations < 40 && (found.cost - optimum as f64).abs() < 1e-9
    );
}
