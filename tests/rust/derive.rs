//! `#[derive(Cost)]` where it compiles. Where it must not, the tests are in `derive/`.

use std::borrow::Cow;
use std::sync::Arc;

use wirtinger::expr::{Builder, Set};
use wirtinger::faer::Side;
use wirtinger::solver::Lbfgs;
use wirtinger::{Col, Cost, Data, Mat, MatRef, Method, Options, Point, Problem, c64, mat};

use crate::support::{assert_close, complex, hermitian, real};

#[derive(Cost)]
#[cost(
    "
    var W in unitary(n)
    given R in complex(n, n)[K]
    minimize sum(k in K: sqnorm(off(W * R[k] * W')))
"
)]
struct Joint {
    r: Vec<Mat<c64>>,
}

#[test]
fn text_operators_and_the_macro_give_the_same_derivatives() {
    let text = Problem::parse(
        "var W in unitary(n)
         given R in complex(n, n)[K]
         let E[k in K] = off(W * R[k] * W')
         minimize sum(k in K: sqnorm(E[k]))",
    );
    let b = Builder::new();
    let (w, r) = (b.var("W", Set::unitary("n")), b.given_stack("R", Set::complex("n", "n"), "K"));
    let operators = b.minimize(b.sum_over("K", |k| (w * r.at(k) * w.adjoint()).off().sqnorm()));

    let cost = Joint { r: (0..4).map(|seed| complex(3, 3, seed)).collect() };
    let (at, along) = (JointPoint { w: complex(3, 3, 8) }, JointPoint { w: complex(3, 3, 9) });
    let (point, direction) = (Point::from(at.clone()), Point::from(along.clone()));
    for problem in [text, operators] {
        let mut instance = problem.unwrap().bind(&Data::new().with("R", &cost.r)).unwrap();
        assert_eq!(instance.value(&point), cost.value(&at));
        assert_eq!(instance.gamma(&point), cost.gamma(&at).map(Point::from));
        assert_eq!(instance.derivative(&point), cost.derivative(&at).map(Point::from));
        assert_eq!(instance.hvp(&point, &direction), cost.hvp(&at, &along).map(Point::from));
        assert_eq!(instance.hessian(&point, "W"), cost.hessian(&at, "W"));
    }

    // Γ = Σ E W Rᴴ + Eᴴ W R, so that they are not merely wrong together.
    let mut expected = Mat::<c64>::zeros(3, 3);
    for r in &cost.r {
        let mut e = &at.w * r * at.w.adjoint();
        e.diagonal_mut().fill(c64::ZERO);
        expected += &e * &at.w * r.adjoint() + e.adjoint() * &at.w * r;
    }
    assert_close(cost.gamma(&at).unwrap().w.as_ref(), expected.as_ref());
}

/// The field `n` is the matrix `N`, not the dimension `n`.
#[derive(Cost)]
#[cost(file = "tests/rust/brockett.wirt")]
struct Brockett<'a> {
    a: &'a Mat<c64>,
    n: MatRef<'a, f64>,
}

#[derive(Cost)]
#[cost(file = "brockett.wirt", point = Basis, crate = ::wirtinger)]
struct BesideTheSource {
    a: Arc<Mat<f64>>,
    #[cost(rename = "N")]
    weights: Mat<f64>,
    n: usize,
}

#[test]
fn a_file_is_solved_by_any_solver() {
    let (a, n) = (hermitian(4, 0), mat![[2.0, 0.0], [0.0, 1.0]]);
    let eigenvalues = a.self_adjoint_eigenvalues(Side::Lower).unwrap();
    let cost = Brockett { a: &a, n: n.as_ref() };
    let methods = [Method::Auto, Method::ConjugateGradient, Method::Newton];
    let solutions = methods.map(|method| cost.solve(&Options::new().solver(method)));
    for solution in
        solutions.into_iter().chain([cost.solve_with(&mut Lbfgs::new(), &Options::new())])
    {
        let solution = solution.unwrap();
        assert!(solution.converged());
        assert!((solution.cost - 2.0 * eigenvalues[0] - eigenvalues[1]).abs() < 1e-12);
        let first = solution.point.x.col(0);
        assert!((&a * first - first * eigenvalues[0]).norm_l2() < 1e-9);
        let again = cost.solve_from(&solution.point, &Options::new().tolerance(1e-8)).unwrap();
        assert_eq!(again.iterations, 0);
    }
}

#[test]
fn sizes_are_checked_when_the_fields_are_bound() {
    assert_eq!(BesideTheSource::problem().text(), Brockett::problem().text());
    let identity = |size| Mat::identity(size, size);
    let cost = BesideTheSource { a: identity(3).into(), weights: identity(2), n: 4 };
    let message = cost.value(&Basis { x: complex(4, 2, 0) }).unwrap_err().to_string();
    assert!(message.contains("`A` is 3 × 3") && message.contains("n = 4"), "{message}");

    let uneven = Joint { r: vec![complex(2, 2, 0), complex(3, 3, 0)] }.bind().unwrap_err();
    assert_eq!(uneven.to_string(), "`R` has a member 1 of 2 × 2 but a member 2 of 3 × 3");
    assert!(Joint { r: Vec::new() }.bind().unwrap_err().to_string().contains("is empty"));
}

#[derive(Cost)]
#[cost(
    "
    var X in real(p, 1)
    var x in complex
    var type in real
    var Y₁ in complex(2, 1)
    given R in real
    given r in complex
    given w in real[K]
    given v in complex(2, 1)[K]
    given M in complex(2, 2)[K]
    given h in real(1, 2)
    given g in complex(2, 1)
    let target = sum(k in K: w[k] * M[k] * v[k]) + h' + g
    minimize sqnorm(X - R) + abs2(x - r) + (type - p)^2 + sqnorm(Y₁ - target)
"
)]
struct Everything<'a, const K: usize> {
    r: c64,
    #[cost(rename = "R")]
    level: &'a f64,
    w: Cow<'a, [f64]>,
    v: [Vec<c64>; K],
    m: &'a [MatRef<'a, f64>],
    h: [f64; 2],
    g: Col<f64>,
    p: usize,
    #[cost(skip)]
    _label: String,
}

#[test]
fn every_kind_of_field_and_variable_has_its_type() {
    let (m, v) = ([real(2, 2, 0), real(2, 2, 1)], [complex(2, 1, 2), complex(2, 1, 3)]);
    let cost = Everything {
        r: c64::new(1.0, 2.0),
        level: &7.0,
        w: Cow::Borrowed(&[0.5, -2.0]),
        v: v.each_ref().map(|v| v.col_as_slice(0).to_vec()),
        m: &[m[0].as_ref(), m[1].transpose()],
        h: [10.0, 20.0],
        g: Col::from_fn(2, |i| i as f64),
        p: 3,
        _label: String::new(),
    };
    let point = cost.solve(&Options::new()).unwrap().point;
    let _: (&Mat<f64>, c64, f64, &Mat<c64>) = (&point.X, point.x, point.r#type, &point.y1);
    assert!((&point.X - Mat::full(3, 1, 7.0)).norm_l2() < 1e-12);
    assert!((point.x - cost.r).norm() < 1e-12 && (point.r#type - 3.0).abs() < 1e-12);
    let term = |k: usize, i, j| cost.w[k] * cost.m[k][(i, j)] * v[k][(j, 0)];
    let target = Mat::from_fn(2, 1, |i, _| {
        term(0, i, 0) + term(0, i, 1) + term(1, i, 0) + term(1, i, 1) + [10.0, 21.0][i]
    });
    assert_close(point.y1.as_ref(), target.as_ref());

    let mut parts = Point::from(point);
    parts.entries_mut()[0].im = 1.0;
    assert!(EverythingPoint::try_from(parts.clone()).unwrap_err().to_string().contains("`X`"));
    assert!(JointPoint::try_from(parts).unwrap_err().to_string().contains("4 parts"));
}

/// The generated code needs no import, and its own names do not meet the user's.
mod bare {
    macro_rules! declare {
        ($name:ident, $field:ident: $kind:ty) => {
            #[derive(::wirtinger::Cost)]
            #[cost("var x in real; given a in real; minimize (x - a)^2")]
            pub struct $name {
                pub $field: $kind,
            }
        };
    }

    pub type T = f64;
    declare!(Shifted, a: T);

    #[derive(::wirtinger::Cost)]
    #[cost("var z in phases(1); minimize real(z)")]
    pub struct Unit;
}

#[test]
fn needs_no_data_and_no_imports() {
    assert!((bare::Unit.solve(&Options::new()).unwrap().point.z + 1.0).norm() < 1e-12);
    assert_eq!(
        bare::Shifted { a: 3.0 }.derivative(&bare::ShiftedPoint { x: 1.0 }).unwrap().x,
        -4.0
    );
}
