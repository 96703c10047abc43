//! True claims pass, false ones fail, and the report says why.

use wirtinger::check::{Diagnosis, Report, Verdict};
use wirtinger::{Data, Error, Mat, c64};

use crate::{cases, check, judge_all, parse, require, seeds};

const SQUARE: &str = "var X in complex(n, n); given A in complex(n, n); given B in complex(n, n)";
const TALL: &str = "var X in complex(n, p); given S in hermitian(n)";
const COLUMN: &str = "var x in real(n, 1)";

/// Judges each declaration, cost and claim under some seeds.
fn expect(verdict: Verdict, rows: &[(&str, &str, &str)]) {
    let trials = rows.iter().flat_map(|row| seeds(2).map(move |seed| (row, seed)));
    judge_all(trials, |((declarations, cost, claim), seed)| {
        let text = format!("{declarations}; minimize {cost}; claim {claim}");
        let report = parse(&text).check_with_seed(&Data::new(), seed);
        let report = report.map_err(|error| format!("{text}\n{error}"))?;
        let is_small = report.claims[0].relative_error.is_some_and(|error| error < 1e-6);
        let right = report.claims[0].verdict == verdict && (is_small || verdict != Verdict::Holds);
        require(right && report.passed() == (verdict == Verdict::Holds), &text, &report)
    });
}

#[test]
fn the_cases_with_known_verdicts() {
    judge_all(cases(include_str!("../cases/claims.jsonl")), |case| {
        let text = case["problem"].as_str().unwrap();
        let report = check(text, &Data::new());
        require(report.passed() == case["holds"], text, &report)
    });
}

#[test]
fn every_entry_of_table_3() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/table3");
    let mut count = 0;
    for file in std::fs::read_dir(folder).unwrap() {
        let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
        let report = check(&text, &Data::new());
        assert!(report.passed(), "{text}\n{report}");
        assert!(
            report.claims.iter().all(|claim| claim.relative_error.unwrap() < 1e-13),
            "{report}"
        );
        count += report.claims.len();
    }
    assert_eq!(count, 19);
}

#[test]
fn true_claims_survive_cancellation_scale_and_small_domains() {
    #[rustfmt::skip]
    expect(Verdict::Holds, &[
        // The derivative vanishes, but not by its form.
        (SQUARE, "logdet(A * X) - logdet(X)", "D(X) = 0"),
        (SQUARE, "logdet(A * X) - logdet(X)", "H(X) = 0"),
        (SQUARE, "logdet(X)", "H(X) = 0"),
        (SQUARE, "sqnorm(A * (X + B))", "C(X) = 0"),
        ("var t in real", "sin(t)^2 + cos(t)^2 + cos(2 * t) + 2 * sin(t)^2", "D(t) = 0"),
        (SQUARE, "sqnorm(A)", "D(X) = A * inv(A) - eye(n)"),
        (SQUARE, "sqnorm(X + 1e6 * A) - 2e6 * real(dot(A, X))", "D(X) = 2 * X"),
        (SQUARE, "sqnorm(X)", "D(X) = 2 * inv(A) * (A * X + 1e5 * A * B) - 2e5 * B"),
        ("var t in real", "tanh(t + 20)", "D(t) = 1 / cosh(t + 20)^2"),
        (COLUMN, "sum(tanh(9 * x))", "D(x) = 9 ./ cosh(9 * x).^2"),
        (SQUARE, "0.1 * 3 * sqnorm(X) / log(2)", "D(X) = 0.6 * 1.4426950408889634 * X"),
        (SQUARE, "1e-150 * sqnorm(A * (X - B))", "D(X) = 2e-150 * (A' * A * X - A' * A * B)"),
        (SQUARE, "1e150 * sqnorm(A * (X - B))", "D(X) = 2e150 * (A' * A * X - A' * A * B)"),
        ("var t in real", "sin(1e6 * t)^2", "D(t) = 1e6 * sin(2e6 * t)"),
        // Most random points lie outside the domain, or some sizes do.
        (COLUMN, "sum(log(x))", "H(x) = -diag(1 ./ x.^2)"),
        (COLUMN, "sum(log(-x))", "D(x) = 1 ./ x"),
        (COLUMN, "sum(log(x - 50))", "D(x) = 1 ./ (x - 50)"),
        (COLUMN, "sum(log(x - 1) + log(2 - x))", "D(x) = 1 ./ (x - 1) - 1 ./ (2 - x)"),
        (TALL, "log(1e-3 - sqnorm(X))", "D(X) = 2 * X / (sqnorm(X) - 1e-3)"),
        (TALL, "logdet(X' * X)", "D(X) = 2 * X / (X' * X)"),
        (TALL, "tr(logm(X' * S * X))", "D(X) = 2 * S * X / (X' * S * X)"),
        (TALL, "det(X' * X)", "D(X) = 2 * det(X' * X) * X / (X' * X)"),
        ("var X in complex(n, 9)", "logdet(X' * X)", "D(X) = 2 * X / (X' * X)"),
        ("var P in hpd(n)", "tr(sqrtm(P))", "D(P) = inv(sqrtm(P)) / 2"),
        ("var x in sphere(n)", "log(1e-4 - (sqnorm(x) - 1)^2)",
            "D(x) = 4 * (sqnorm(x) - 1) * x / ((sqnorm(x) - 1)^2 - 1e-4)"),
        ("var z in complex; given w in real[K]", "sum(k in K: sqrt(w[k])) * abs2(z)",
            "Gamma(z) = z * sum(k in K: w[k]^0.5)"),
        // The sizes are confined, or too large for a dense H.
        ("var X in stiefel(n, p)", "abs2(X(9, 8))", "D(X) = 2 * X(9, 8) * eye(n)(:, 9) * eye(p)(8, :)"),
        ("var X in stiefel(2, p)", "sqnorm(X)", "D(X) = 2 * X"),
        ("var X in complex(150, 150); given A in complex(150, 150)", "sqnorm(A * X) + sqnorm(X)",
            "H(X) = 2 * kron(eye(150), A' * A) + 2 * eye(22500)"),
    ]);
}

#[test]
fn false_claims_fail_however_slight() {
    #[rustfmt::skip]
    expect(Verdict::Fails, &[
        (SQUARE, "sqnorm(A * X)", "D(X) = 2 * A' * A * X + 1e-30 * B"),
        (SQUARE, "sqnorm(A * (X - B))", "D(X) = 2 * A' * A * X - 2 * A' * A * B + 1e-12 * X"),
        (SQUARE, "sqnorm(A * X)", "H(X) = 2 * kron(eye(n), A' * A) + 1e-12 * pdiag(n)"),
        (SQUARE, "sqnorm(A * X)", "C(X) = 1e-12 * pvec(n)"),
        (SQUARE, "1e20 * sqnorm(X) + sqnorm(A * X)", "D(X) = 2e20 * X + 2 * A * A' * X"),
        (SQUARE, "1e-150 * sqnorm(A * X)", "D(X) = 0"),
        (SQUARE, "1e-150 * sqnorm(A * X)", "H(X) = 2e-150 * kron(A' * A, eye(n))"),
        (SQUARE, "1e150 + sqnorm(X)", "D(X) = X"),
        (SQUARE, "sqnorm(X) / 3", "Gamma(X) = 0.333333333333 * X"),
        (SQUARE, "logdet(A * X) - logdet(X)", "D(X) = 1e-9 * X"),
        ("var t in real", "sin(1e6 * t)", "D(t) = 1e6 * sin(1e6 * t)"),
        // True in a part of the space.
        ("var t in real", "abs(t)", "D(t) = 1"),
        ("var t in real", "abs(t - 3)", "D(t) = -1"),
        ("var z in complex", "abs2(z)", "Gamma(z) = sqrt(z^2)"),
        ("var t in real", "t^2", "D(t) = 2 * exp(log(t))"),
        // True for some sizes.
        (TALL, "n * sqnorm(X)", "D(X) = 2 * p * X"),
        (TALL, "n * sqnorm(X)", "D(X) = 6 * X"),
        (TALL, "sqnorm(X)", "D(X) = 2 * X + (n - 2) * (n - 3) * (n - 4) * X"),
        (TALL, "sqnorm(X)", "D(X) = X * (2 + n - p - abs(n - p))"),
        (TALL, "sqnorm(X)", "D(X) = X * (2 + n - p + abs(n - p))"),
        (TALL, "logdet(X' * X)", "D(X) = 2 * inv(X * X') * X"),
        // No value anywhere.
        (SQUARE, "sqnorm(X)", "D(X) = 2 * X ./ off(A) .* off(A)"),
        (SQUARE, "sqnorm(X)", "D(X) = X * log(-sqnorm(X))"),
    ]);
}

#[test]
fn a_cost_that_is_singular_everywhere_confirms_nothing() {
    let text = "var X in complex(2, 3); minimize tr(inv(X' * X)); claim D(X) = X * inv(X' * X)^2";
    let outcome = parse(text).check(&Data::new());
    assert!(!outcome.is_ok_and(|report| report.passed()));
    let nowhere = parse("var t in real; minimize log(-1 - t^2); claim D(t) = 2 * t / (1 + t^2)");
    assert!(nowhere.check(&Data::new()).unwrap_err().to_string().contains("log"));
}

#[test]
fn the_report_names_the_slip() {
    let jade = "var W in unitary(n); given B in complex(n, n); given M in complex(n, n)";
    let sphere = "var x in sphere(n); given S in hermitian(n)";
    let members = "var W in complex(n, p)[K]; given A in complex(n, p)[K]";
    let stack = "var x in complex(n, 1); given R in hermitian(n)[K]";
    let noisy = "var x in real; given sigma2 in real";
    let points = "var x in real; given a in real[K]";
    #[rustfmt::skip]
    let rows = [
        (noisy, "x^2 / sigma2", "D(x) = 2 * x", "off by a factor of sigma2"),
        (noisy, "sigma2^2 * x^2", "D(x) = x", "off by a constant factor of 0.5; off by a factor of 1/sigma2^2"),
        (noisy, "x^3 + sigma2 * x^2", "D(x) = 3 * x^2 + 2 * x", "one term is off by a factor of 1/sigma2: 2 * x"),
        (points, "max(k in K: a[k] * x)", "D(x) = 1.0001 * sum(k in K: ismax(j in K: a[j] * x)(k) * a[k])",
            "off by a constant factor of 1.0001"),
        (SQUARE, "sqnorm(A * X)", "Gamma(X) = 2 * A' * A * X",
            "off by a constant factor of 2: this is D, and Gamma is half of it"),
        (SQUARE, "sqnorm(A * X)", "D(X) = A' * A * X",
            "off by a constant factor of 0.5: this is Gamma, and D is twice that"),
        (SQUARE, "sqnorm(A - X)", "D(X) = 2 * (A - X)", "off by a constant factor of -1, the wrong sign"),
        (SQUARE, "imag(dot(A, X))", "D(X) = A", "off by a constant factor of -1i"),
        ("var t in real", "t^3", "H(t) = 9 * t", "off by a constant factor of 1.5"),
        (SQUARE, "real(tr(A * X))", "D(X) = A.'", "conjugated"),
        (SQUARE, "real(tr(A * X))", "D(X) = conj(A)", "transposed"),
        (SQUARE, "real(tr(A * X))", "D(X) = A / 2", "off by a constant factor of 0.5; conjugated; transposed"),
        (SQUARE, "sqnorm(X * A)", "H(X) = 2 * kron(A * A', eye(n))", "conjugated"),
        (SQUARE, "real(tr(X.' * A * X))", "C(X) = 2 * kron(eye(n), A)",
            "the same quadratic form, but not symmetrised: take (C + C.') / 2"),
        (SQUARE, "real(tr(X' * A * X))", "H(X) = 2 * kron(eye(n), A)",
            "the same quadratic form, but not symmetrised: take (H + H') / 2"),
        (jade, "sqnorm(off(W' * M * W)) + real(dot(B, W))", "D(W) = 4 * M * W * off(W' * M * W) + B",
            "true only for Hermitian data (M)"),
        (jade, "sqnorm(off(W' * M * W))", "D(W) = 2 * M * W * off(W' * M * W)",
            "off by a constant factor of 0.5; true only for Hermitian data (M)"),
        (jade, "sqnorm(W' * W)", "D(W) = 4 * W", "true only on the manifold"),
        (jade, "sqnorm(W' * M * W)", "D(W) = 4 * M * M * W",
            "true only for Hermitian data (M); true only on the manifold"),
        (SQUARE, "sqnorm(A * X)", "D(X) = 2 * A.' * A * X",
            "true only for real data; a misplaced adjoint or conjugate: A.' * A * X should be A' * A * X"),
        (TALL, "sqnorm(X' * X)", "D(X) = 4 * X * X.' * X", 
            "true only for real variables and data; a misplaced adjoint or conjugate: X * X.' * X should be X * X' * X"),
        (TALL, "n * sqnorm(X) + tr(X' * S * X)", "D(X) = 2 * p * X + 2 * S * X", "true only for n = p"),
        (TALL, "sqnorm(X' * X)", "D(X) = 4 * sqnorm(X) * X", "true only for p = 1"),
        (stack, "sum(k in K: x' * R[k] * x) / K", "Gamma(x) = sum(k in K: R[k] * x)", "off by a factor of K"),
        (stack, "sum(k in K: x' * R[k] * x)^2", "Gamma(x) = 2 * sum(k in K: x' * R[k] * x * R[k] * x)",
            "true only for K = 1"),
        (SQUARE, "sqnorm(A * X)", "D(X) = 2 * A' * A * X + B", "an extra term: B"),
        (SQUARE, "sqnorm(A * X)", "D(X) = B * X", ""),
        (SQUARE, "sqnorm(A * X - B)", "D(X) = 2 * A' * (A * X + B)", "the wrong sign on one term: B"),
        (SQUARE, "sqnorm(A * X) - sqnorm(B * X)", "D(X) = 2 * A' * A * X + 2 * B' * B * X",
            "the wrong sign on one term: 2 * B' * B * X"),
        (SQUARE, "sqnorm(A * X - B) + sqnorm(X)", "D(X) = 2 * A' * (A * X - B)", "a missing term: 2 * X"),
        (SQUARE, "sqnorm(A * X - B)", "D(X) = 2 * A' * A * X", "a missing term: -2 * A' * B"),
        (SQUARE, "sqnorm(A * X) + sqnorm(X)", "D(X) = 2 * A' * A * X + X", "one term is off by a factor of 0.5: X"),
        (SQUARE, "sqnorm(A * X)", "D(X) = 2 * A * A' * X",
            "true only for Hermitian data (A); a misplaced adjoint or conjugate: A * A' * X should be A' * A * X"),
        (SQUARE, "sqnorm(A * X * B)", "D(X) = 2 * A' * A * X' * B * B'",
            "a misplaced adjoint or conjugate: A' * A * X' * B * B' should be A' * A * X * B * B'"),
        (members, "sum(k in K: sqnorm(W[k] - A[k]))", "D(W[j]) = 2 * W[j]", "a missing term: -2 * A[j]"),
        (sphere, "x' * S * x", "D(x) = 2 * (S * x - x * (x' * S * x))",
            "the Riemannian derivative, not the Euclidean one: claim it as grad(x)"),
        (sphere, "x' * S * x", "Gamma(x) = 2 * (S * x - x * (x' * S * x))",
            "off by a constant factor of 2; the Riemannian derivative, not the Euclidean one"),
        (sphere, "x' * S * x", "grad(x) = 2 * S * x",
            "the Euclidean derivative, not the Riemannian one: this is D, and grad is its projection on the tangent space"),
        (sphere, "x' * S * x", "hess(x) = 2 * S * dx",
            "the Euclidean derivative, not the Riemannian one: claim it as hvp(x)"),
        (sphere, "x' * S * x", "hess(x) = 2 * (S * dx - x * real(x' * S * dx))",
            "the projected hvp, missing the term for the set's curvature"),
        (sphere, "x' * S * x", "grad(x) = S * x - x * (x' * S * x)", "off by a constant factor of 0.5"),
    ];
    judge_all(rows, |(declarations, cost, claim, wanted)| {
        let text = format!("{declarations}; minimize {cost}; claim {claim}");
        let report = check(&text, &Data::new());
        let shown = report.claims[0].to_string();
        let slips: Vec<_> = shown.lines().skip(1).map(str::trim).collect();
        require(!report.passed() && slips.join("; ") == wanted, &text, &report)
    });
}

#[test]
fn a_scalar_or_a_dimension_that_the_data_fixes_is_still_named() {
    let data = Data::new().with("sigma2", 0.3).with_dimension("T", 7);
    for (claim, wanted) in
        [("2 * x / T", "a factor of sigma2"), ("2 * x / sigma2", "a factor of T")]
    {
        let cost = "var x in real(T, 1); given sigma2 in real; minimize sqnorm(x) / (sigma2 * T)";
        let report = check(&format!("{cost}; claim D(x) = {claim}"), &data).to_string();
        assert!(report.contains(wanted), "{report}");
    }
}

#[test]
fn errors_and_symmetries_are_reported_for_each_claim() {
    let text = "var X in complex(n, n); given A in complex(n, n); minimize real(tr(X' * A * X))
        claim D(X) = 1.25 * (A + A') * X
        claim H(X) = kron(eye(n), A + A')
        claim H(X) = kron(A + A', eye(n))
        claim C(X) = kron(eye(n), A + A')";
    let report = check(text, &Data::new());
    let summary: Vec<_> = report.claims.iter().map(|c| (c.line, c.verdict, c.symmetric)).collect();
    use Verdict::{Fails, Holds};
    let wanted =
        [(4, Fails, None), (5, Holds, Some(true)), (6, Fails, Some(true)), (7, Fails, Some(false))];
    assert_eq!(summary, wanted);
    assert!((report.claims[0].relative_error.unwrap() - 0.25).abs() < 1e-12);
    assert_eq!(report, check(text, &Data::new()));

    let json = serde_json::to_value(&report).unwrap();
    assert_eq!((&json["passed"], &json["claims"][1]["verdict"]), (&false.into(), &"holds".into()));
    assert_eq!(serde_json::from_value::<Report>(json).unwrap(), report);
}

#[test]
fn given_data_is_used_and_the_rest_is_random() {
    let text = "var X in stiefel(n, p); given A in complex(n, n); given B in complex(n, p)
        minimize real(tr(X' * A * X) + dot(B, X)); claim D(X) = 2 * A * X + B";
    let entry = |i: usize, j: usize| c64::new((i * j) as f64, i as f64 - j as f64);
    let hermitian = Data::new().with("A", Mat::from_fn(3, 3, entry));
    assert!(check(text, &hermitian).passed());
    let skewed = Data::new().with("A", Mat::from_fn(3, 3, |i, j| entry(i, j) + 1e-9 * i as f64));
    let names = vec!["A".to_owned()];
    assert_eq!(check(text, &skewed).claims[0].diagnosis, [Diagnosis::OnlyForHermitian { names }]);

    let column = "var X in complex(n, p); minimize sqnorm(X' * X); claim D(X) = 4 * sqnorm(X) * X";
    assert!(check(column, &Data::new().with_dimension("p", 1)).passed());
    assert!(!check(column, &Data::new().with("X", Mat::<f64>::zeros(3, 2))).passed());

    let narrow = "var t in real; minimize sqrt(1 - (t - 777)^2); claim D(t) = (777 - t) / sqrt(1 - (t - 777)^2)";
    assert!(check(narrow, &Data::new().with("t", 777.5)).passed());

    let product = "var X in complex(n, p); given b in complex(n*p, 1)
        minimize real(b' * vec(X)); claim D(X) = reshape(b, n, p)";
    for length in [1, 7, 12] {
        assert!(check(product, &Data::new().with("b", vec![1.0; length])).passed());
    }
}

#[test]
fn bad_input_is_an_error_and_no_verdict() {
    let error = |text: &str, data: Data| parse(text).check(&data).unwrap_err();
    let text = "var X in stiefel(n, p); given A in hermitian(n); minimize tr(X' * A * X)";
    assert!(matches!(error(&format!("{text}; claim D(X) = X'"), Data::new()), Error::Text(_)));
    for claim in ["", "claim D(X) = 2 * A * X"] {
        let text = &format!("{text}; {claim}");
        let sizes = |n, p| Data::new().with_dimension("n", n).with_dimension("p", p);
        assert!(error(text, sizes(2, 3)).to_string().contains("orthonormal"));
        assert!(matches!(error(text, sizes(1 << 40, 1 << 30)), Error::Limit(_)));
        assert!(error(text, Data::new().with("A", f64::NAN)).to_string().contains("NaN"));
        assert!(matches!(error(text, Data::new().with_dimension("q", 2)), Error::Dimension { .. }));
    }
}

#[test]
fn a_formula_that_cancels_in_a_tail_is_judged_by_the_rest() {
    for (gain, seed) in [10, 10, 40, 300].into_iter().zip(0..) {
        for (factor, holds) in [(gain, true), (gain + 1, false)] {
            let text = format!(
                "var x in real; let s = 1 / (1 + exp(-{gain} * x)); minimize s; claim D(x) = {factor} * s * (1 - s)"
            );
            let problem = wirtinger::Problem::parse(&text).unwrap();
            let report = problem.check_with_seed(&wirtinger::Data::new(), seed).unwrap();
            assert_eq!(report.passed(), holds, "{text}: {report}");
        }
    }
}
