//! The hvp and the Riemannian gradient and Hessian, printed and claimed, on every set.

use wirtinger::check::{Diagnosis, Verdict};
use wirtinger::formulas::{Format, Quantity};
use wirtinger::{Data, Mat, Problem, c64};

use crate::printed::{Outcome, outcome, round_trip_of};
use crate::support::{Case, Random};
use crate::{check, judge_all, parse, require, seeds};

const NEW: [Quantity; 3] = [Quantity::Hvp, Quantity::Grad, Quantity::Hess];

/// The sets that fit a variable which is declared like `real hermitian(n)` or `complex(m, n)`.
fn sets_like(declared: &str) -> Vec<String> {
    let Some((word, sizes)) = declared.split_once('(') else { return vec![declared.to_owned()] };
    let sizes = sizes.trim_end_matches(')');
    let (rows, columns) = sizes.split_once(", ").unwrap_or((sizes, sizes));
    let is_real = word.starts_with("real");
    let mut sets = vec![];
    if word.ends_with("hermitian") {
        sets.extend(["hermitian", "hpd", "psd", "density"].map(|set| format!("{set}({rows})")));
    } else {
        sets.extend(["sphere", "oblique", "ball"].map(|set| format!("{set}({sizes})")));
        sets.extend((!is_real).then(|| format!("phases({sizes})")));
        // Orthonormal columns must be able to be fewer than the rows.
        if rows != "1"
            && (columns == "1" || rows != columns && columns.chars().all(char::is_alphabetic))
        {
            sets.extend(["stiefel", "grassmann"].map(|set| format!("{set}({sizes})")));
        }
        if rows == columns {
            sets.extend(["unitary", "unit_diagonal"].map(|set| format!("{set}({rows})")));
            sets.extend(is_real.then(|| format!("rotation({rows})")));
        }
        if is_real && columns == "1" {
            sets.extend(["simplex", "nonnegative"].map(|set| format!("{set}({rows})")));
        }
    }
    let sets = sets.into_iter().map(|set| if is_real { format!("real {set}") } else { set });
    sets.chain([declared.to_owned()]).collect()
}

/// A random problem with each variable in the set of this name or, if that does not fit, in a
/// random one. There is none if it fits no variable.
fn on_set(name: &str, seed: u64) -> Option<String> {
    let mut random = Random::new(seed);
    let mut fits = false;
    let line = |line: &str| {
        let Some((start, declared)) = line.split_once(" in ").filter(|_| line.starts_with("var "))
        else {
            return format!("{line}\n");
        };
        let (set, members) = declared.split_at(declared.find('[').unwrap_or(declared.len()));
        let sets = sets_like(set);
        let wanted = sets.iter().find(|set| set.contains(&format!("{name}(")));
        fits |= wanted.is_some();
        format!("{start} in {}{members}\n", wanted.unwrap_or(&sets[random.below(sets.len())]))
    };
    let text = Case::small(seed).text.lines().map(line).collect();
    fits.then_some(text)
}

#[test]
fn for_random_problems_at_their_own_data() {
    judge_all(seeds(20).map(Case::small), |case| {
        round_trip_of(&NEW[..1], &case.text, &case.data(), true)
    });
}

/// On a set, some random costs are singular or have a kink everywhere, as `abs(X' * X - I)` has.
/// Those do not count, and others take their place.
#[test]
fn for_random_problems_on_every_set() {
    let sets = "complex hermitian hpd psd density sphere oblique ball phases stiefel grassmann \
        unitary unit_diagonal rotation simplex nonnegative";
    let wanted = seeds(1).end as usize;
    judge_all(sets.split(' ').zip(1..), |(set, number): (&str, u64)| {
        let mut held = 0;
        let mut excused = Vec::new();
        for text in (number << 32..).filter_map(|seed| on_set(set, seed)) {
            match outcome(&NEW, &text, &Data::new())? {
                Outcome::Holds => held += 1,
                Outcome::Singular(report) | Outcome::NoDerivative(report) => excused.push(report),
            }
            if held == wanted || excused.len() > 1 + wanted / 5 {
                break;
            }
        }
        (held == wanted).then_some(()).ok_or_else(|| excused.join("\n"))
    });
}

/// The solvers' projections and curvature terms are written independently of the closed forms.
#[test]
fn the_closed_forms_equal_the_solvers_geometry() {
    let square = [
        "unitary(4)",
        "orthogonal(4)",
        "rotation(4)",
        "unit_diagonal(4)",
        "hermitian(4)",
        "hpd(4)",
    ];
    let tall = [
        "stiefel",
        "real stiefel",
        "grassmann",
        "sphere",
        "real sphere",
        "oblique",
        "phases",
        "complex",
    ];
    let sets = square
        .map(|set| (set.to_owned(), 4))
        .into_iter()
        .chain(tall.map(|set| (format!("{set}(4, 2)"), 2)));
    for (set, columns) in sets {
        let givens = "given A in complex(4, 4)\n";
        let own = if set.starts_with("grassmann") { "" } else { " + sqnorm(sin(A * X))" };
        let problem =
            parse(&format!("var X in {set}\n{givens}minimize sqnorm(X' * A * X - X' * X){own}"));
        let data = Data::new().with("A", Random::new(1).complex(4, 4).to_mat());
        let mut instance = problem.bind(&data).unwrap();
        let manifold = instance.manifold().clone();
        let (x, mut z) = (manifold.random(2).unwrap(), manifold.random(3).unwrap());
        let geometry = manifold.factors().next().unwrap();
        geometry.project(x.part(0), z.part_mut(0));
        let (d, mut hess) = (instance.derivative(&x).unwrap(), instance.hvp(&x, &z).unwrap());
        let mut grad = d.clone();
        geometry.project(x.part(0), grad.part_mut(0));
        geometry.add_curvature(x.part(0), d.part(0), z.part(0), hess.part_mut(0));
        geometry.project(x.part(0), hess.part_mut(0));

        let formulas = problem.derive_only(Format::Wirt, &NEW[1..]).unwrap();
        let lets: String =
            formulas.definitions().map(|(name, value)| format!("let {name} = {value}\n")).collect();
        let data = data.with("X", x.part(0).to_owned()).with("dX", z.part(0).to_owned());
        for (quantity, wanted) in [(Quantity::Grad, grad), (Quantity::Hess, hess)] {
            // The derivative of Re tr(GᴴF) in G is F.
            let shape = format!("complex(4, {columns})");
            let formula = formulas.get(quantity, "X").unwrap();
            let text = format!(
                "var G in {shape}\ngiven X, dX in {shape}\n{givens}{lets}minimize real(dot(G, {formula}))"
            );
            let found = parse(&text)
                .bind(&data)
                .unwrap()
                .derivative(&Mat::<c64>::zeros(4, columns).into())
                .unwrap();
            assert!(
                found.plus(-1.0, &wanted).norm() < 1e-11 * d.norm(),
                "{quantity} on {set}: {formula}"
            );
        }
    }
}

#[test]
fn the_textbooks_formulas_hold() {
    #[rustfmt::skip]
    let rows = [
        ("var W in unitary(n); given S, N in hermitian(n); maximize real(tr(W' * S * W * N))",
            "grad(W) = S * W * N - W * N * W' * S * W"),
        ("var X in grassmann(n, p); given A in hermitian(n); minimize tr(X' * A * X)",
            "hess(X) = 2 * (eye(n) - X * X') * (A * dX - dX * X' * A * X)"),
        ("var z in phases(n); given C in hermitian(n); minimize z' * C * z",
            "grad(z) = 2i * z .* imag(conj(z) .* (C * z))"),
        ("var p in simplex(n); minimize sqnorm(p)", "grad(p) = 2 * (p - 1 / n)"),
        ("var R in density(n); minimize sqnorm(R)", "grad(R) = 2 * (R - eye(n) / n)"),
        ("var R in density(n); minimize sqnorm(R)", "hess(R) = 2 * dR"),
        ("var x in sphere(n)[K]; minimize sqnorm(sum(k in K: x[k]))",
            "grad(x[k]) = 2 * sum(j in K, j != k: x[j] - real(x[k]' * x[j]) * x[k])"),
        ("var x in real(n, 1)[K]; minimize sqnorm(sum(k in K: x[k]))", "hvp(x[k]) = 2 * sum(j in K: dx[j])"),
        ("var x in real(n, 1); minimize x(1)^2", "hvp(x) = 2 * dx(1) * eye(n, 1)"),
        ("var x, dx in real; minimize x^3 + dx", "hvp(x) = 6 * x * @dx"),
    ];
    judge_all(rows, |(problem, claim)| {
        let text = format!("{problem}; claim {claim}");
        let report = check(&text, &Data::new());
        require(report.passed(), &text, &report)
    });
}

#[test]
fn with_several_variables_all_move_unless_the_claim_says_otherwise() {
    let text = "var x, y in real; minimize x^2 * y
        claim hvp(x) = 2 * y * dx + 2 * x * dy; claim hvp(x) = 2 * y * dx; claim hvp(x) = 2 * y * dx + x * dy";
    let claims = check(text, &Data::new()).claims;
    assert_eq!(
        claims.iter().map(|claim| claim.verdict).collect::<Vec<_>>(),
        [Verdict::Holds, Verdict::Holds, Verdict::Fails]
    );
    assert_eq!(
        [&claims[0].diagnosis[..], &claims[1].diagnosis],
        [&[][..], &[Diagnosis::OthersFixed]]
    );
}

#[test]
fn a_direction_belongs_in_claims_about_products_only() {
    for rest in [
        "minimize x * dx",
        "minimize x; subject to dx <= 1",
        "let e = dx; minimize x; claim D(x) = e",
    ] {
        let text = format!("var x in real; {rest}").replace(';', "\n");
        let error =
            Problem::parse(&text).and_then(|problem| problem.check(&Data::new())).unwrap_err();
        assert!(error.to_string().contains("`dx` is the direction of `x`"), "{error}");
    }
    round_trip_of(
        &NEW,
        "var x in sphere(n); given dx in complex(n, 1); minimize abs2(dx' * x)",
        &Data::new(),
        false,
    )
    .unwrap();
}

#[test]
fn a_direction_in_rust() {
    use wirtinger::expr::{Builder, Set};
    let b = Builder::new();
    let x = b.var("x", Set::complex("n", 1));
    b.claim(Quantity::Hvp, x, 2.0 * b.direction(x));
    assert!(b.minimize(x.sqnorm()).unwrap().check(&Data::new()).unwrap().passed());
}
