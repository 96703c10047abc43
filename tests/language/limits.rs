//! Mangled, huge and deep texts end in a result or an error.

use wirtinger::formulas::Format;
use wirtinger::{Data, Error, Problem};

use crate::support::{Case, Random};

#[rustfmt::skip]
const SCRAPS: &[&str] = &[
    "(", ")", "[", "]", "'", ".'", "^", "^-", ".*", "\\", ":", ",", "=", "\n", ";", "#", " in ", "0", "1e999",
    "4294967296", "1i", "sum(", "let ", "var ", "claim ", "k", "n*n", "’", "−", "\u{0}", "é", "𝔸", "@", "\r",
];

#[test]
fn mangled_texts_give_a_problem_or_an_error_with_a_place() {
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..100 {
        let (case, mut random) = (Case::small(seed), Random::new(seed));
        for _ in 0..40 {
            let mut text: Vec<char> = case.text.chars().collect();
            for _ in 0..random.between(1, 2) {
                let [start, other] = [0, 1].map(|_| random.below(text.len()));
                let end = text.len().min(start + random.below(4));
                let new: Vec<char> = match random.below(3) {
                    0 => Vec::new(),
                    1 => text[other..].iter().copied().take(random.below(12)).collect(),
                    _ => random.pick(SCRAPS).chars().collect(),
                };
                text.splice(start..end, new);
            }
            match Problem::parse(&text.into_iter().collect::<String>()) {
                Ok(problem) => {
                    accepted += 1;
                    let Ok(mut instance) = problem.bind(&case.data()) else { continue };
                    let d = instance.point(&case.data()).and_then(|x| instance.derivative(&x));
                    assert!(d.map_or(true, |d| d.norm().is_finite()), "{}", problem.text());
                }
                Err(error) => {
                    refused += 1;
                    assert!(matches!(error, Error::Text(_)) && error.to_string().contains("line"));
                }
            }
        }
    }
    assert!(accepted > 200 && refused > 2000, "{accepted} and {refused}");
}

#[test]
fn a_sum_of_ten_thousand_terms() {
    let terms: Vec<_> = (0..10_000).map(|at| format!("(t - {at})^2")).collect();
    let problem =
        Problem::parse(&format!("var t in real; minimize {}", terms.join(" + "))).unwrap();
    let mut instance = problem.bind(&Data::new()).unwrap();
    let zero = instance.manifold().zeros();
    assert_eq!(instance.derivative(&zero).unwrap().entries()[0].re, -9999.0 * 10_000.0);
    assert_eq!(instance.hessian(&zero, "t").unwrap().h[(0, 0)].re, 20_000.0);
}

#[test]
fn a_hundred_lets_that_each_use_the_last_twice() {
    let line = |at| format!("let e{} = sin(e{at}) * cos(e{at})\n", at + 1);
    let text = format!("var e0 in real\n{}minimize e100", (0..100).map(line).collect::<String>());
    let problem = Problem::parse(&text).unwrap();
    let (mut value, mut first, mut second) = (0.7f64, 1.0, 0.0);
    for _ in 0..100 {
        let (sin, cos) = (2.0 * value).sin_cos();
        (value, first, second) = (sin / 2.0, cos * first, cos * second - 2.0 * sin * first * first);
    }
    let data = Data::new().with("e0", 0.7);
    let mut instance = problem.bind(&data).unwrap();
    let x = instance.point(&data).unwrap();
    assert!((instance.value(&x).unwrap() - value).abs() < 1e-14);
    assert!((instance.derivative(&x).unwrap().entries()[0].re - first).abs() < 1e-14);
    assert!((instance.hessian(&x, "e0").unwrap().h[(0, 0)].re - second).abs() < 1e-13);
    assert!(problem.derive(Format::Wirt).unwrap().text().len() < 30 * text.len());
}

#[test]
fn each_limit_is_a_refusal_that_names_it() {
    let many = |count: usize, item: fn(usize) -> String| (0..count).map(item).collect::<String>();
    let texts = [
        format!("var t in real; minimize {}t{}", "(".repeat(100_000), ")".repeat(100_000)),
        format!("var t in real; minimize t #{}", " ".repeat(5 << 20)),
        format!("var t in real; minimize t{}", many(100_000, |at| format!(" + sin(t - {at})"))),
        format!("minimize 0{}", many(5000, |at| format!("; var x{at} in real"))),
        "var X in complex(100000, 100000); minimize sqnorm(X)".into(),
        "var X in complex(300, 300); minimize tr(expm(herm(kron(X, X))))".into(),
    ];
    for text in texts {
        let error = Problem::parse(&text).and_then(|problem| problem.solve(&Data::new()));
        let message = error.unwrap_err().to_string();
        assert!(message.contains("limit") && message.len() < 1000, "{message}");
    }
}
