//! Factorisations and matrix functions, at sizes on both sides of each change of algorithm. A
//! result at scale 1 is held against an identity, and one at another scale against that result.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::{Mat, MatRef, c64};

use super::{Random, under_each_tuning};
use crate::decompose::{self, entries};
use crate::factor::Factorisation;
use crate::functions::{Positive, Task};
use crate::hermitian::{is_hermitian, is_hermitian_to_rounding, mirror};
use crate::orthonormal::orthonormalise;
use crate::range::take_underflow;
use crate::{Failure, spectrum, tuning};

type Matrix = Mat<c64>;

const SCALES: [f64; 7] = [1e-300, 1e-155, 1e-16, 1.0, 1e10, 1e155, 1e300];

fn cases(sizes: &[usize]) -> impl Iterator<Item = (usize, bool)> {
    sizes.iter().flat_map(|&n| [(n, false), (n, true)])
}

pub fn general(random: &mut Random, m: usize, n: usize, complex: bool) -> Matrix {
    Mat::from_fn(m, n, |_, _| c64::new(random.signed(), f64::from(complex) * random.signed()))
}

fn positive(random: &mut Random, n: usize, complex: bool) -> Matrix {
    let root = general(random, n, 2 * n, complex);
    times(&(&root * root.adjoint()), 1.0 / n as f64)
}

pub fn times(matrix: &Matrix, factor: f64) -> Matrix {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] * factor)
}

pub fn identity(n: usize) -> Matrix {
    Mat::identity(n, n)
}

#[track_caller]
pub fn assert_close(found: &Matrix, expected: &Matrix, tolerance: f64, case: impl std::fmt::Debug) {
    let largest =
        |matrix: &Matrix| entries(matrix.as_ref()).iter().map(|z| z.norm()).max_by(f64::total_cmp);
    let error = largest(&(found - expected)).unwrap();
    assert!(error <= tolerance * largest(expected).unwrap(), "{case:?}: off by {error:e}");
}

/// The task's result for matrices, after the decomposition that it needs.
fn run(task: Task, inputs: &[&Matrix]) -> Result<Matrix, Failure> {
    let n = inputs[0].nrows();
    let step = |task: Task, inputs: &[Vec<c64>]| {
        let mut out = vec![c64::ZERO; task.length(n)];
        let mut buffer = MemBuffer::new(task.scratch(n, inputs.len()));
        let inputs: Vec<&[f64]> = inputs.iter().map(|input| cast_slice(input)).collect();
        task.run(n, cast_slice_mut(&mut out), &inputs, MemStack::new(&mut buffer)).map(|()| out)
    };
    let mut inputs: Vec<_> = inputs.iter().map(|matrix| entries(matrix.as_ref())).collect();
    match task {
        Task::Positive(_) => inputs[0] = step(Task::Eigen, &inputs[..1])?,
        Task::Determinant | Task::Adjugate => inputs[0] = step(Task::Eliminate, &inputs[..1])?,
        _ => {}
    }
    let size = if task == Task::Determinant { 1 } else { n };
    Ok(MatRef::from_column_major_slice(&step(task, &inputs)?, size, size).to_owned())
}

/// A⁻¹B with the flips, and log |det A|.
fn solve(
    a: &Matrix,
    b: &Matrix,
    hermitian: bool,
    flips: [bool; 2],
) -> Result<(Matrix, f64), Failure> {
    let complex = !decompose::is_real(a.as_ref()) || !decompose::is_real(b.as_ref());
    let plan = Factorisation { size: a.nrows(), complex };
    let width = 1 + usize::from(complex);
    let parts = |matrix: &Matrix| -> Vec<f64> {
        entries(matrix.as_ref()).iter().flat_map(|z| [z.re, z.im].into_iter().take(width)).collect()
    };
    let mut buffer = MemBuffer::new(plan.scratch());
    let stack = MemStack::new(&mut buffer);
    let mut factors = vec![0.0; plan.length()];
    let mut x = parts(b);
    plan.factor(&mut factors, &parts(a), hermitian, stack)?;
    if a.nrows() < 20 && a.norm_max() > 1e-3 && a.norm_max() < 1e3 {
        assert_eq!(plan.det_sign(&factors), run(Task::Determinant, &[a])?[(0, 0)].re.signum());
    }
    plan.solve(&mut x, &factors, flips, stack);
    let entry = |at: usize| c64::new(x[width * at], if complex { x[2 * at + 1] } else { 0.0 });
    Ok((
        Mat::from_fn(b.nrows(), b.ncols(), |i, j| entry(i + b.nrows() * j)),
        plan.log_det(&factors),
    ))
}

#[test]
fn solves_and_log_determinants() {
    let mut random = Random(7);
    under_each_tuning(|tuning| {
        let is_usual =
            tuning.vectors == *tuning::Vectors::available().last().unwrap() && !tuning.shrunk;
        let sizes = if is_usual { &[1, 2, 3, 4, 5, 10, 11, 17, 65, 129][..] } else { &[2, 3, 5] };
        for ((n, complex), hermitian) in cases(sizes).flat_map(|case| [(case, false), (case, true)])
        {
            let a = if hermitian {
                positive(&mut random, n, complex)
            } else {
                general(&mut random, n, n, complex)
            };
            let b = general(&mut random, n, 3, complex);
            let log_det = run(Task::Determinant, &[&a]).unwrap()[(0, 0)].norm().ln();
            for (at, scale) in SCALES.into_iter().enumerate() {
                let flips = [at % 2 == 1, at % 4 > 1];
                let inputs = [times(&a, scale), times(&b, scale.sqrt())];
                take_underflow();
                let (x, found) = solve(&inputs[0], &inputs[1], hermitian, flips).unwrap();
                assert!(!take_underflow() || complex && scale < 1e-200, "{n}, {scale:e}");
                let a = if flips[0] { a.conjugate().to_owned() } else { a.clone() };
                let a = if flips[1] { a.transpose().to_owned() } else { a };
                assert_close(&(&a * times(&x, scale.sqrt())), &b, 1e-10, (n, scale, hermitian));
                let expected = log_det + n as f64 * scale.ln();
                assert!((found - expected).abs() < 1e-12 * (1.0 + expected.abs()), "{n}, {scale}");
            }
        }
        for n in [2, 20] {
            solve(&times(&identity(n), 1e150), &times(&identity(n), 1e-200), true, [false; 2])
                .unwrap();
            assert!(take_underflow());
        }
        for (n, scale) in [(2, 1.0), (3, 1e-300), (5, 1e300), (20, 1.0)] {
            let ones = Mat::from_fn(n, n, |i, j| c64::from(scale * ((i + 1) * (j + 1)) as f64));
            assert_eq!(solve(&ones, &ones, true, [false; 2]).unwrap_err(), Failure::Singular);
        }
    });
}

#[test]
fn decompositions() {
    let mut random = Random(8);
    for (n, complex) in cases(&[1, 2, 9, 64, 65, 127, 129]) {
        let p = positive(&mut random, n, complex);
        let tall = general(&mut random, n + 3, n, complex);
        let extremes = [1e-300, 1e-16, 1e300];
        for &scale in if n > 50 { &extremes[..] } else { &SCALES } {
            let case = (n, complex, scale);
            let (values, u) = decompose::hermitian_eigen(times(&p, scale).as_ref()).unwrap();
            let weighted = Mat::from_fn(n, n, |i, j| u[(i, j)] * (values[j] / scale));
            assert_close(&(&weighted * u.adjoint()), &p, 1e-13, case);
            assert_close(&(u.adjoint() * &u), &identity(n), 1e-13, case);
            assert!(values.is_sorted() && decompose::is_real(u.as_ref()) >= !complex);

            let l = times(
                &decompose::cholesky(times(&p, scale).as_ref()).unwrap(),
                scale.sqrt().recip(),
            );
            assert_close(&(&l * l.adjoint()), &p, 1e-13, case);
            let x = decompose::solve(times(&p, scale).as_ref(), times(&p, scale).as_ref()).unwrap();
            assert_close(&x, &identity(n), 1e-12, case);

            let q = decompose::q_factor(times(&tall, scale).as_ref(), n);
            let r = q.adjoint() * &tall;
            let upper = Mat::from_fn(n, n, |i, j| {
                if i < j { r[(i, j)] } else { (f64::from(i == j) * r[(i, j)].norm()).into() }
            });
            assert_close(&(&q * upper), &tall, 1e-13, case);

            let mut polar = times(&tall, scale);
            orthonormalise(polar.as_mut()).unwrap();
            let stretch = polar.adjoint() * &tall;
            assert_close(&(polar.adjoint() * &polar), &identity(n), 1e-13, case);
            assert_close(&(&polar * stretch.adjoint()), &tall, 1e-12, case);
            assert!(decompose::cholesky(stretch.as_ref()).is_some());
        }
    }
}

#[test]
fn awkward_spectra() {
    let mut random = Random(12);
    under_each_tuning(|_| {
        for ((n, complex), kind) in
            cases(&[2, 3, 4, 7, 21]).flat_map(|case| (0..7).map(move |kind| (case, kind)))
        {
            let noise = positive(&mut random, n, complex);
            let grade = |i: usize| 10f64.powi(-150 * i as i32 / (n as i32 - 1));
            let a = Mat::from_fn(n, n, |i, j| match kind {
                0 => c64::ZERO,
                1 => c64::ONE,
                2 => noise[(i, j)] * 1e-17 + f64::from(i == j),
                3 => noise[(i, j)] * grade(i) * grade(j),
                4 => noise[(i, j)] * grade(n - 1 - i) * grade(n - 1 - j),
                5 => noise[(i, j)] * f64::from(i != j && (i + j) % 3 == 1),
                // Wilkinson's matrix, whose eigenvalues come in very close pairs.
                _ => (f64::from(i.abs_diff(j) == 1) + f64::from(i == j) * i.abs_diff(n / 2) as f64)
                    .into(),
            });
            let (values, u) = decompose::hermitian_eigen(a.as_ref()).unwrap();
            let weighted = Mat::from_fn(n, n, |i, j| u[(i, j)] * values[j]);
            assert_close(&(&weighted * u.adjoint()), &a, 5e-14, (n, complex, kind));
            assert_close(&(u.adjoint() * &u), &identity(n), 1e-14, (n, complex, kind));
            assert!(values.is_sorted());
        }
    });
}

#[test]
fn roots_and_logarithms() {
    let mut random = Random(9);
    for (n, complex) in cases(&[1, 2, 9, 30]).chain([(127, false), (129, true), (130, false)]) {
        let p = positive(&mut random, n, complex);
        let [e, f] = [(); 2].map(|()| general(&mut random, n, n, complex));
        let jet = |task, a: &Matrix, [e, f]: [&Matrix; 2]| {
            [&[a][..], &[a, e], &[a, f], &[a, e, f]].map(|inputs| run(task, inputs).unwrap())
        };
        let roots = jet(Task::Positive(Positive::Sqrt), &p, [&e, &f]);
        let [s, s_e, s_f, s_ef] = &roots;
        assert_close(&(s * s), &p, 1e-13, n);
        assert_close(&(s * s_e + s_e * s), &e, 1e-12, n);
        assert_close(&(s * s_ef + s_ef * s), &-(s_e * s_f + s_f * s_e), 1e-12, n);
        let logs = jet(Task::Positive(Positive::Log), &p, [&e, &f]);
        let [l, l_e, l_f, l_ef] = &logs;
        let [back, back_e, _, back_ef] = jet(Task::Exponential, l, [l_e, l_f]);
        assert_close(&back, &p, 1e-13, n);
        assert_close(&back_e, &e, 1e-12, n);
        assert_close(&run(Task::Exponential, &[l, l_ef]).unwrap(), &-back_ef, 1e-12, n);

        for &scale in if n > 100 { &[1e-16, 1e300][..] } else { &SCALES } {
            let [p, e, f] = [&p, &e, &f].map(|matrix| times(matrix, scale));
            take_underflow();
            let scaled_roots = jet(Task::Positive(Positive::Sqrt), &p, [&e, &f]);
            let mut scaled_logs = jet(Task::Positive(Positive::Log), &p, [&e, &f]);
            assert!(!take_underflow(), "{n}, {scale}");
            scaled_logs[0] -= times(&identity(n), scale.ln());
            for order in 0..4 {
                let root = times(&scaled_roots[order], scale.sqrt().recip());
                assert_close(&root, &roots[order], 1e-12, (n, scale, order));
                assert_close(&scaled_logs[order], &logs[order], 1e-11, (n, scale, order));
            }
        }
    }
}

#[test]
fn determinants_and_adjugates() {
    let mut random = Random(10);
    for (n, complex) in cases(&[1, 2, 3, 7]) {
        let [a, e] = [(); 2].map(|()| general(&mut random, n, n, complex));
        let det = run(Task::Determinant, &[&a]).unwrap()[(0, 0)];
        let adjugate = run(Task::Adjugate, &[&a]).unwrap();
        let derivative = run(Task::Adjugate, &[&a, &e]).unwrap();
        let multiple = |z: c64| Mat::from_fn(n, n, |i, j| z * f64::from(i == j));
        let trace = (0..n).map(|k| (&adjugate * &e)[(k, k)]).sum();
        assert_close(&(&a * &adjugate), &multiple(det), 1e-12, n);
        assert_close(&(&a * &derivative + &e * &adjugate), &multiple(trace), 1e-12, n);
        // The adjugate has degree n − 1, so it is in range where the determinant is not.
        for size in SCALES.into_iter().filter(|_| n > 1) {
            let scale = size.powf(1.0 / (n - 1) as f64);
            let [a, e] = [&a, &e].map(|matrix| times(matrix, scale));
            let unscaled =
                |inputs: &[&Matrix]| times(&run(Task::Adjugate, inputs).unwrap(), 1.0 / size);
            assert_close(&unscaled(&[&a]), &adjugate, 1e-12, (n, size));
            assert_close(&unscaled(&[&a, &e]), &derivative, 1e-12, (n, size));
        }
    }
    take_underflow();
    assert_eq!(run(Task::Determinant, &[&times(&identity(2), 1e-200)]).unwrap()[(0, 0)], c64::ZERO);
    assert!(take_underflow());
    assert_eq!(run(Task::Determinant, &[&times(&identity(2), 1e200)]), Err(Failure::Overflow));
}

#[test]
fn exponentials() {
    let mut random = Random(11);
    let exponential = |inputs: &[&Matrix]| run(Task::Exponential, inputs).unwrap();
    // Along itself, the k-th derivative of exp(A) is Aᵏ exp(A). The norms pass every degree.
    for ((n, complex), step) in
        cases(&[1, 3, 9]).flat_map(|case| (0..24).map(move |step| (case, step)))
    {
        let a = times(
            &positive(&mut random, n, complex),
            30.0 * 0.6f64.powi(step) * random.pick(&[-1.0, 1.0]),
        );
        let (values, u) = decompose::hermitian_eigen(a.as_ref()).unwrap();
        for order in 0..3 {
            let weight = |j: usize| values[j].exp() * values[j].powi(order as i32);
            let expected = Mat::from_fn(n, n, |i, j| u[(i, j)] * weight(j)) * u.adjoint();
            assert_close(&exponential(&[&a, &a, &a][..=order]), &expected, 2e-13, (n, step, order));
        }
    }
    let [a, e] = [(); 2].map(|()| times(&general(&mut random, 4, 4, true), 3.0));
    for scale in SCALES {
        let [grown, shrunk] = [times(&e, scale), times(&e, 1.0 / scale)];
        assert_close(
            &exponential(&[&a, &grown, &shrunk]),
            &exponential(&[&a, &e, &e]),
            1e-13,
            scale,
        );
        // A change of units must not change the diagonal.
        let shear = Mat::from_fn(2, 2, |i, j| c64::from([[1.0, scale], [0.0, 1.0]][i][j]));
        let found = exponential(&[&shear]);
        for (found, entry) in entries(found.as_ref()).iter().zip(entries(shear.as_ref())) {
            assert!(
                (found - entry * 1f64.exp()).norm() <= 1e-13 * entry.norm(),
                "{scale}: {found}"
            );
        }
    }
    let tiny = times(&a, 1e-300);
    take_underflow();
    let found = exponential(&[&tiny, &e]);
    assert!(!take_underflow());
    assert_close(&found, &e, 1e-15, "tiny");
    take_underflow();
    assert!(
        exponential(&[&times(&identity(2), -1e300)]) == times(&identity(2), 0.0)
            && take_underflow()
    );
    assert_eq!(run(Task::Exponential, &[&times(&identity(2), 1e300)]), Err(Failure::Overflow));
}

/// Each group mixes matrices that need many rotations with ones that need none.
#[test]
fn eigendecompositions_at_once() {
    let mut random = Random(10);
    under_each_tuning(|tuning| {
        for (n, complex) in cases(&[1, 2, 3, 4, 7, 32, 48, 49]) {
            let column = general(&mut random, n, 1, complex);
            let mut members = vec![&column * column.adjoint(), times(&identity(n), -2.0)];
            for (scale, complex) in [(1.0, false), (1e-90, complex), (1e90, complex)] {
                members.push(times(&(positive(&mut random, n, complex) - identity(n)), scale));
            }
            let numbers: Vec<_> = members.iter().map(|own| entries(own.as_ref())).collect();
            let mut buffer = MemBuffer::new(spectrum::hermitian_scratch(n));
            let mut count = 0;
            let is_done = spectrum::hermitian_at_once(
                n,
                &numbers.iter().map(Vec::as_slice).collect::<Vec<_>>(),
                MemStack::new(&mut buffer),
                &mut |member, found| {
                    let mut vectors = vec![c64::ONE; n * n];
                    (found.vectors)(&mut vectors);
                    let u = Mat::from_fn(n, n, |i, j| vectors[i + n * j]);
                    let scaled = Mat::from_fn(n, n, |i, j| u[(i, j)] * found.values[j]);
                    assert!(found.values.is_sorted());
                    assert_close(&(u.adjoint() * &u), &identity(n), 1e-14, (n, member));
                    assert_close(&(scaled * u.adjoint()), &members[member], 3e-14, (n, member));
                    count += 1;
                },
            );
            let is_able = tuning.vectors > tuning::Vectors::Scalar && n <= 48;
            assert_eq!((is_done, count), (is_able, if is_able { members.len() } else { 0 }), "{n}");
        }
    });
}

#[test]
fn a_matrix_is_hermitian_to_rounding_in_any_units_or_not_at_all() {
    let mut random = Random(11);
    for (n, complex) in cases(&[2, 4, 7, 9]) {
        let plain = positive(&mut random, n, complex);
        let unit = |i: usize| 1e20f64.powi(i as i32 % 3);
        let graded = Mat::from_fn(n, n, |i, j| plain[(i, j)] * unit(i) * unit(j));
        for (at, change) in (0..n * n).flat_map(|at| [(at, 4e-16), (at, 1e-13)]) {
            let mut own = entries(graded.as_ref());
            let step = if complex { c64::I } else { c64::ONE };
            own[at] += step * change * unit(at % n) * unit(at / n) * plain[(0, 0)].re.min(0.2);
            let mut numbers: Vec<f64> = match complex {
                true => cast_slice(&own).to_vec(),
                false => own.iter().map(|z| z.re).collect(),
            };
            let stays = change < 1e-15 || !complex && at % (n + 1) == 0;
            assert_eq!(
                is_hermitian_to_rounding(&numbers, n, complex),
                stays,
                "{n}, {at}, {change}"
            );
            assert!(stays || !is_hermitian(&numbers, n, complex));
            let lower = numbers[numbers.len() / (n * n)];
            mirror(&mut numbers, n, complex);
            assert!(
                is_hermitian(&numbers, n, complex) && numbers[numbers.len() / (n * n)] == lower
            );
        }
    }
}
