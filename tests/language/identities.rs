//! Joho and Rahbar's identities (45)–(72) on the public helpers, and the adjoint of each linear map.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wirtinger::linalg::{self, Hessian};
use wirtinger::{Data, Point, Problem, c64};

use crate::support::{Matrix, Random};

fn vec(a: &Matrix) -> Matrix {
    Matrix::of(linalg::vec(a.to_mat().as_ref()).as_ref())
}

fn kron(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::of(linalg::kron(a.to_mat().as_ref(), b.to_mat().as_ref()).as_ref())
}

fn pvec(rows: usize, columns: usize) -> Matrix {
    Matrix::of(linalg::pvec(rows, columns).as_ref())
}

fn times(factors: &[&Matrix]) -> Matrix {
    factors[1..].iter().fold(factors[0].clone(), |left, right| &left * right)
}

fn trace(factors: &[&Matrix]) -> Matrix {
    Matrix::scalar(times(factors).trace())
}

#[track_caller]
fn assert_same(left: Matrix, right: Matrix) {
    assert_eq!((left.rows, left.columns), (right.rows, right.columns));
    assert!((&left - &right).norm() <= 1e-12 * (1.0 + left.norm()));
}

/// Each linear operation of the language on X of m × n, with the shape of its result and what it means.
type Linear = (&'static str, &'static str, fn(&Matrix) -> Matrix);
const RECTANGULAR: &[Linear] = &[
    ("X'", "n, m", Matrix::adjoint),
    ("X.'", "n, m", Matrix::transpose),
    ("conj(X)", "m, n", Matrix::conjugate),
    ("real(X)", "m, n", |x| x.map(|z| z.re)),
    ("imag(X)", "m, n", |x| x.map(|z| z.im)),
    ("(2 - 3i) * X", "m, n", |x| x.times(c64::new(2.0, -3.0))),
    ("sum(X(:))", "1, 1", |x| Matrix::scalar(x.total())),
    ("vec(X)", "m*n, 1", Matrix::vec),
    ("reshape(X, n, m)", "n, m", |x| x.reshape(x.columns, x.rows)),
    ("diag(vec(X))", "m*n, m*n", |x| x.vec().diagonal()),
    ("X(1, :)", "1, n", |x| x.block([0, 0], [1, x.columns])),
    ("pvec(m, n) * vec(X)", "m*n, 1", |x| x.transpose().vec()),
    ("kron(X, 1i * ones(2, 3))", "2*m, 3*n", |x| x.kron(&Matrix::from_fn(2, 3, |_, _| c64::I))),
    ("kron(eye(2), X)", "2*m, 2*n", |x| Matrix::eye(2).kron(x)),
    ("eye(n, m) * X", "n, n", |x| &Matrix::pattern(x.columns, x.rows, |i, j| i == j) * x),
];
const SQUARE: &[Linear] = &[
    ("tr(X)", "1, 1", |x| Matrix::scalar(x.trace())),
    ("diag(X)", "n, 1", Matrix::diagonal_of),
    ("ddiag(X)", "n, n", Matrix::ddiag),
    ("off(X)", "n, n", Matrix::off),
    ("herm(X)", "n, n", Matrix::herm),
    ("skew(X)", "n, n", |x| x - &x.herm()),
    ("pdiag(n) * vec(X)", "n*n, 1", |x| x.ddiag().vec()),
    ("poff(n) * vec(X)", "n*n, 1", |x| x.off().vec()),
    ("trleft(kron(ones(2, 2), X), 2)", "n, n", |x| x.times(2.0)),
    ("trright(kron(X, eye(3)), 3)", "n, n", |x| x.times(3.0)),
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn traces_and_diagonals(n in 1..6usize, seed: u64) {
        let mut random = Random::new(seed);
        let [a, b] = &[0, 1].map(|_| random.complex(n, n));
        let project = |projection: wirtinger::Mat<c64>, a: &Matrix| {
            let column = (&Matrix::of(projection.as_ref()) * &vec(a)).to_mat();
            Matrix::of(linalg::reshape(column.as_ref(), n, n).unwrap().as_ref())
        };
        let (ddiag, off) = (|a| project(linalg::pdiag(n), a), |a| project(linalg::poff(n), a));
        let square = |a: &Matrix| Matrix::scalar(a.norm().powi(2));
        assert_same(square(a), trace(&[a, &a.adjoint()])); // (45)
        assert_same(off(a), a - &ddiag(a)); // (46)
        assert_same(square(&off(a)), &square(a) - &square(&ddiag(a))); // (47)
        assert_same(trace(&[a, &ddiag(b)]), trace(&[&ddiag(a), b])); // (49)
        assert_same(trace(&[a, &ddiag(b)]), trace(&[&ddiag(a), &ddiag(b)])); // (50)
        assert_same(trace(&[a, &off(b)]), trace(&[&off(a), b])); // (51)
        assert_same(trace(&[a, &off(b)]), trace(&[&off(a), &off(b)])); // (52)
        assert_same(trace(&[&off(a), &ddiag(b)]), Matrix::scalar(0.0)); // (53)
        assert_same(ddiag(a), a.ddiag()); // (64)
        assert_same(off(a), a.off()); // (65)
    }

    #[test]
    fn kronecker_products_and_vec(sizes in [1..5usize, 1..5, 1..5, 1..5, 1..4, 1..4], seed: u64) {
        let ([m, n, p, q, r, s], mut random) = (sizes, Random::new(seed));
        let shapes = [(m, n), (p, q), (n, r), (q, s), (n, p), (n, m), (m, n)];
        let [a, b, c, d, middle, wide, like] = &shapes.map(|(m, n)| random.complex(m, n));
        let eye = Matrix::eye;
        assert_same(trace(&[a, wide]), trace(&[wide, a])); // (48)
        assert_same(kron(&(a * c), &(b * d)), &kron(a, b) * &kron(c, d)); // (54)
        assert_same(kron(a, b), &kron(a, &eye(p)) * &kron(&eye(n), b)); // (55)
        assert_same(kron(a, b), &kron(&eye(m), b) * &kron(a, &eye(q))); // (56)
        assert_same(kron(a, b), times(&[&pvec(m, p), &kron(b, a), &pvec(q, n)])); // (57)
        assert_same(kron(a, b).adjoint(), kron(&a.adjoint(), &b.adjoint())); // (58)
        assert_same(vec(&times(&[a, middle, b])), &kron(&b.transpose(), a) * &vec(middle)); // (59)
        assert_same(vec(&a.transpose()), &pvec(m, n) * &vec(a)); // (60)
        assert_same(trace(&[&a.adjoint(), like]), &vec(a).adjoint() * &vec(like)); // (61)
        assert_same(trace(&[a, wide]), &vec(&a.transpose()).transpose() * &vec(wide)); // (62)
        assert_same(trace(&[a, wide]), times(&[&vec(a).transpose(), &pvec(n, m), &vec(wide)])); // (63)
    }

    /// (66)–(72): the real Hessian has the pair's quadratic form, and converts back.
    #[test]
    fn the_real_form(m in 1..4usize, n in 1..4usize, seed: u64) {
        let mut random = Random::new(seed);
        let [h, c] = [0, 1].map(|_| random.complex(m * n, m * n));
        let (h, c, z) = (h.herm(), &c + &c.transpose(), random.complex(m, n));
        let pair = Hessian::new(h.to_mat(), c.to_mat()).unwrap();
        let (real, x) = (pair.to_real(), linalg::to_real_vector(z.to_mat().as_ref()));
        let entries = (0..x.len()).flat_map(|i| (0..x.len()).map(move |j| (i, j)));
        let form: f64 = entries.clone().map(|(i, j)| x[i] * real[(i, j)] * x[j]).sum();
        let column = z.vec();
        let complex = &times(&[&column.adjoint(), &h, &column]) + &times(&[&column.transpose(), &c, &column]);
        assert_same(Matrix::scalar(form), complex.map(|z| z.re));
        assert!(entries.clone().all(|(i, j)| real[(i, j)] == real[(j, i)]));
        let back = Hessian::from_real(real.as_ref()).unwrap();
        assert_same(Matrix::of(back.h.as_ref()), h);
        assert_same(Matrix::of(back.c.as_ref()), c);
        assert_same(Matrix::of(linalg::from_real_vector(&x, m, n).unwrap().as_ref()), z);
    }

    /// D of ⟨G, L(X)⟩ is the adjoint applied to G, so ⟨D, Z⟩ = ⟨G, L(Z)⟩ for every Z.
    #[test]
    fn every_linear_operation_has_its_adjoint(m in 1..5usize, n in 1..5usize, seed: u64) {
        let mut random = Random::new(seed);
        for (maps, name, rows) in [(RECTANGULAR, "m", m), (SQUARE, "n", n)] {
            for (map, shape, meaning) in maps {
                let text = format!("var X in complex({name}, n); given G in complex({shape}); minimize real(dot(G, {map}))");
                let [x, z] = [0, 1].map(|_| random.complex(rows, n));
                let image = meaning(&z);
                let g = random.complex(image.rows, image.columns);
                let data = Data::new().with("X", x.to_mat()).with("G", g.to_mat());
                let mut instance = Problem::parse(&text).unwrap().bind(&data).unwrap();
                let d = instance.derivative(&x.to_mat().into()).unwrap();
                let gap = d.dot(&Point::from(z.to_mat())) - g.dot(&image).re;
                prop_assert!(gap.abs() < 1e-12, "{map}: {gap}");
            }
        }
    }
}
