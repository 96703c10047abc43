//! `derive` and `check`.

use serde_json::Value;

use crate::output::curves;
use crate::support::*;

fn claims() -> Folder {
    let claim = |formula| format!("{EIGEN}claim D(x) = {formula}\n");
    let folder = Folder::new().with("true.wirt", claim("2 * A * x"));
    folder.with("false.wirt", claim("A * x")).with("faulty.wirt", claim("2 * A * y"))
}

#[test]
fn what_derive_prints_passes_check() {
    let formulas = Folder::new().run("derive pair.wirt").exits(0).stdout;
    let report = Folder::new().with("all.wirt", format!("{PAIR}{formulas}")).json("check all.wirt");
    assert_eq!(report["claims"].as_array().unwrap().len(), 8);
}

#[test]
fn each_format_is_the_librarys() {
    let problem = wirtinger::Problem::parse(EIGEN).unwrap();
    for &format in wirtinger::formulas::Format::ALL {
        let printed = Folder::new().run(&format!("derive eigen.wirt --format {format}")).exits(0);
        assert_eq!(printed.stdout, problem.derive(format).unwrap().text());
    }
    Folder::new().refuses("derive eigen.wirt --format tex", &["latex"]);
}

#[test]
fn the_status_tells_true_from_false_from_faulty() {
    let folder = claims();
    folder.run("check true.wirt").exits(0).prints(&["line 4: D(x) holds"]);
    folder.run("check false.wirt").exits(1).prints(&["line 4: D(x) fails", "Gamma"]);
    assert_eq!(folder.run("check false.wirt --json").exits(1).json()["passed"], false);
    folder.refuses("check faulty.wirt", &["faulty.wirt: ", "line 4"]);
    folder.with("A.txt", "1 2\n3 4").refuses("check true.wirt --data A=A.txt", &["A.txt: `A`"]);
}

#[test]
fn several_problems_are_all_checked() {
    let folder = claims();
    folder.run("check true.wirt pair.wirt").exits(0).prints(&["2 of 2 problems pass"]);
    folder.run("check false.wirt true.wirt").exits(1).prints(&["1 of 2", "failed: false.wirt"]);
    let run = folder.run("check faulty.wirt false.wirt true.wirt --json").exits(2);
    let outcome = |line| {
        let report: Value = serde_json::from_str(line).unwrap();
        format!("{} {}", report["problem"].as_str().unwrap(), report["passed"])
    };
    let outcomes: Vec<_> = run.stdout.lines().map(outcome).collect();
    assert_eq!(outcomes, ["false.wirt false", "true.wirt true"]);
    folder.refuses("check true.wirt pair.wirt --plot both.svg", &["one problem"]);
}

#[test]
fn the_plot_shows_each_remainder_with_or_without_claims() {
    let text = "var x in sphere(3)\nminimize sum(exp(real(x)))\n";
    let folder = Folder::new().with("plain.wirt", text);
    let folder = folder.with("claimed.wirt", format!("{text}claim D(x) = exp(real(x))"));
    let tests = folder.json("check plain.wirt --plot plain.svg")["taylor"].take();
    folder.run("check claimed.wirt --plot claimed.svg").exits(0);
    for svg in [folder.text("plain.svg"), folder.text("claimed.svg")] {
        assert_contains(&svg, &["remainder", "step", "slope 2", "slope 3"]);
        let long = curves(&svg).into_iter().filter(|curve| curve.len() > 2);
        assert_eq!(long.count(), tests.as_array().unwrap().len());
    }
}
