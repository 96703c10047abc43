//! Stacks whose members go through the kernels side by side, and long products of them.

use wirtinger::{Data, Instance, Point, Problem};

use crate::support::{Matrix, Random};

fn bind(text: &str, data: &Data) -> Instance {
    Problem::parse(text).unwrap().bind(data).unwrap()
}

fn stack(members: &[Matrix]) -> Vec<wirtinger::Mat<wirtinger::c64>> {
    members.iter().map(Matrix::to_mat).collect()
}

#[track_caller]
fn assert_product_is_the_change_of_the_gradient(instance: &mut Instance, x: &Point, z: &Point) {
    let [ahead, behind] = [1e-5, -1e-5].map(|step| instance.derivative(&x.plus(step, z)).unwrap());
    let product = instance.hvp(x, z).unwrap();
    assert!(
        ahead.plus(-1.0, &behind).scaled(0.5e5).plus(-1.0, &product).norm() < 1e-7 * product.norm()
    );
}

/// A few members are stored one by one, more across their stack, and many across each block.
#[test]
fn tiny_matrices_in_stacks_of_any_length() {
    let mut random = Random::new(1);
    for (n, real) in [(2, true), (3, true), (5, false), (7, false)] {
        for count in [7, 9, 1203 / n] {
            let field = if real { "real" } else { "complex" };
            let text = format!(
                "var W in {field}(n, n); given A in {field}(n, n)[K]; minimize sum(k in K: sqnorm(diag(W * A[k] * W')))"
            );
            let members: Vec<_> = (0..count).map(|_| random.matrix(n, n, real)).collect();
            let w = random.matrix(n, n, real);
            let expected = members.iter().fold(Matrix::zeros(n, n), |sum, a| {
                let d = (&(&w * a) * &w.adjoint()).ddiag();
                &sum + &(&(&d * &(&w * &a.adjoint())) + &(&d.adjoint() * &(&w * a))).times(2.0)
            });
            let mut instance = bind(&text, &Data::new().with("A", stack(&members)));
            let x = Point::from(w.to_mat());
            let found = Matrix::of(instance.derivative(&x).unwrap().part(0));
            assert!((&found - &expected).norm() < 1e-13 * expected.norm(), "{n}, {count}");
            let z = random.matrix(n, n, real).to_mat().into();
            assert_product_is_the_change_of_the_gradient(&mut instance, &x, &z);
        }
    }
}

/// tr logm is logdet, and the squares of the eigenvalues add up to the squared norm.
#[test]
fn spectra_in_stacks_of_any_length() {
    let mut random = Random::new(2);
    for (n, count, real) in
        [(1, 5, true), (3, 1, false), (3, 6, false), (4, 401, true), (9, 3, false)]
    {
        let root = |_| random.matrix(n, 2 * n, real);
        let members: Vec<_> = (0..count).map(root).map(|root| &root * &root.adjoint()).collect();
        let data = Data::new().with("A", stack(&members));
        let x = Point::from(random.matrix(n, n, real).to_mat());
        let [mut spectral, mut plain] = [
            "tr(logm(E[k])) + sum(eig(E[k]).^2)",
            "logdet(E[k]) + sqnorm(E[k])",
        ]
        .map(|term| {
            let declared =
                "var W in complex(n, n); given A in hermitian(n)[K]; let E[k in K] = A[k] + W * W'";
            bind(&format!("{declared}; minimize sum(k in K: real({term}))"), &data)
        });
        assert!((spectral.value(&x).unwrap() / plain.value(&x).unwrap() - 1.0).abs() < 1e-13);
        let expected = plain.derivative(&x).unwrap();
        assert!(
            spectral.derivative(&x).unwrap().plus(-1.0, &expected).norm() < 1e-12 * expected.norm()
        );
    }
}

#[test]
fn one_indefinite_member_among_many_is_refused() {
    let text =
        "var s in real; given A in symmetric(2)[K]; minimize sum(k in K: tr(sqrtm(s * A[k])))";
    let mut members = vec![Matrix::eye(2); 7];
    members[5] = Matrix::from_rows(&[[1.0, 0.0], [0.0, -3.0]]);
    let one = Matrix::scalar(1.0).to_mat().into();
    let error = bind(text, &Data::new().with("A", stack(&members))).value(&one).unwrap_err();
    assert!(error.to_string().contains("-3e0"), "{error}");
}

/// From four changing factors on, a product is differentiated by halves.
#[test]
fn products_in_which_many_factors_change() {
    let mut random = Random::new(3);
    let data = Data::new()
        .with("T", random.complex(4, 4).to_mat())
        .with("v", random.complex(4, 1).to_mat());
    let declared = "var A, B in complex(4, 4); var U in complex(2, 2); given T in complex(4, 4); given v in complex(4, 1)";
    for cost in [
        "abs2(tr(T * A * B * A))",
        "abs2(tr(T * A * B * A' * B.' * T * conj(A) * B)) / 1e4",
        "sqnorm(kron(U, eye(2)) * A * kron(eye(2), U) * inv(B + 9 * eye(4)) * kron(U, U) * v)",
        "sqnorm(A * B * v * v' * B' * A' * diag(A * v) - T)",
    ] {
        let mut instance = bind(&format!("{declared}; minimize {cost}"), &data);
        let [x, z] = [1, 2].map(|seed| instance.manifold().random(seed).unwrap());
        assert_product_is_the_change_of_the_gradient(&mut instance, &x, &z);
    }
}
