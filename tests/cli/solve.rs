//! `solve`: its result, its options and its starts.

use serde_json::json;
use wirtinger::Method;

use crate::support::*;

const SOLVE: &str = "solve eigen.wirt --data data.json";

#[test]
fn the_json_describes_the_run() {
    let run = Folder::new().run(&format!("{SOLVE} --json")).exits(0);
    let result = run.json();
    assert_eq!(run.stderr, "");
    assert_near(&result["cost"], 1.0);
    assert_near(&result["gradient_norm"], 0.0);
    let facts =
        ["converged", "stop", "solver", "dimensions", "started_from"].map(|key| &result[key]);
    assert_eq!(json!(facts), json!([true, "converged", "auto", {"n": 3}, {}]));
    let history = result["history"].as_array().unwrap();
    assert_eq!(result["iterations"], history.len() - 1);
    assert_eq!(history.last().unwrap()["cost"], result["cost"]);
    assert!(result["evaluations"].as_u64() > result["iterations"].as_u64());
    assert!(result["seconds"].as_f64() > Some(0.0));
    let entry = |part: &str| result["variables"]["x"][part][0][0].as_f64().unwrap();
    assert_near(&entry("re").hypot(entry("im")).into(), 0.5_f64.sqrt());
}

#[test]
fn the_summary_is_short_whatever_the_size() {
    let folder = Folder::new().with("big.wirt", "var X in real(n, n)\nminimize sqnorm(X - eye(n))");
    let lines = ["Converged\n", "X (2 × 2) =\n  1.0000+2.0000i  0.0000+0.0000i\n", "y = 3\n"];
    folder.run("solve pair.wirt").exits(0).prints(&lines);
    let run = folder.run("solve big.wirt --dim n=100").exits(0).prints(&["n = 100", "--out"]);
    assert!(run.stdout.lines().count() < 25);
}

/// The rotations are the best, with the cost 2; every reflection has the cost 10.
fn turn() -> Folder {
    let text = "var W in orthogonal(2)\nminimize sqnorm(W - 2 * eye(2))";
    Folder::new().with("turn.wirt", text).with("W.csv", "0.8, -0.6\n0.6, 0.8")
}

#[test]
fn every_solver_can_be_named() {
    let folder = turn();
    for &method in Method::ALL {
        let solve =
            if method == Method::Rayleigh { SOLVE } else { "solve turn.wirt --data W=W.csv" };
        let line = format!("{solve} --solver {method} --max-iter 0 --json");
        assert_eq!(folder.run(&line).exits(1).json()["solver"], method.name());
    }
}

#[test]
fn the_retraction_and_the_step_can_be_chosen() {
    let step = "solve turn.wirt --data W=W.csv --solver sd --max-iter 1 --fixed-step 0.1 --json";
    let angle = |retraction| {
        let result = turn().run(&format!("{step} --retraction {retraction}")).exits(1).json();
        0.6_f64.asin() - result["variables"]["W"]["re"][1][0].as_f64().unwrap().asin()
    };
    // A step that turns by t along the geodesic turns by atan(t) under the polar retraction.
    assert!(angle("exp") > 0.1);
    assert_near(&angle("polar").into(), angle("exp").atan());
    turn().refuses("solve turn.wirt --fixed-chart", &["cayley-sd"]);
}

#[test]
fn a_search_of_the_whole_group_bounds_the_cost() {
    let search = "solve turn.wirt --lipschitz 6 --accuracy 0.01";
    let result = turn().json(search);
    assert_near(&result["cost"], 2.0);
    assert!((1.99..=2.0).contains(&result["cover"]["bound"].as_f64().unwrap()));
    turn().refuses(&format!("{search} --data W=W.csv"), &["W.csv", "start"]);
}

#[test]
fn a_run_that_does_not_converge_keeps_its_point() {
    let folder = Folder::new();
    for (limit, stop) in [
        ("--max-iter 2", "iteration-limit"),
        ("--time-limit 0", "time-limit"),
        ("--time-limit 20ms --starts 1e15", "time-limit"),
    ] {
        let run = folder.run(&format!("{SOLVE} {limit} --out x.npz --json"));
        let result = run.exits(1).remarks(&["not converged"]).json();
        assert_eq!((&result["stop"], &result["converged"]), (&json!(stop), &json!(false)));
        let kept = folder.json("eval eigen.wirt --data data.json --data x.npz");
        assert_near(&kept["value"], result["cost"].as_f64().unwrap());
    }
}

#[test]
fn the_tolerance_ends_the_run() {
    let result = Folder::new().json(&format!("{SOLVE} --tol 1e-3"));
    let history = result["history"].as_array().unwrap();
    let below = history.iter().position(|point| point["gradient_norm"].as_f64() <= Some(1e-3));
    assert_eq!(below, Some(history.len() - 1));
}

#[test]
fn the_seed_decides_the_result_and_the_threads_do_not() {
    let folder = Folder::new();
    let point = |options| folder.json(&format!("{SOLVE} --starts 5 {options}"))["variables"].take();
    assert_eq!(point("--threads 1"), point("--threads 3 --seed 0"));
    assert_ne!(point("--seed 1"), point("--seed 0"));
}

#[test]
fn a_start_is_named_and_moved_onto_the_manifold() {
    let folder = Folder::new().with("near.txt", "0.7071 -0.7071 0").with("far.txt", "0 0 10");
    let near = folder.run(&format!("{SOLVE} --data x=near.txt")).exits(0);
    assert_eq!(near.stderr, "note: `x` starts from near.txt\n");
    let far = folder.run(&format!("{SOLVE} --data x=far.txt --json")).exits(0);
    let result = far.remarks(&["`x` starts from far.txt", "far off", "moved"]).json();
    assert_near(&result["history"][0]["cost"], 5.0);
    assert_eq!(result["started_from"], json!({"x": "far.txt"}));
    folder.run("solve pair.wirt --data y=1").exits(0).remarks(&["`X` starts at a random point"]);
}

#[test]
fn further_starts_leave_a_local_minimum() {
    let folder = Folder::new().with("wells.wirt", "var x in real\nminimize (x^2 - 1)^2 + x / 4");
    let solve = |starts| folder.json(&format!("solve wells.wirt --data x=1 --starts {starts}"));
    let (one, many) = (solve(1), solve(12));
    assert!(one["cost"].as_f64() > Some(0.2) && many["cost"].as_f64() < Some(-0.2));
    assert!(one["best_start"] == 1 && many["best_start"] != 1);
}

#[test]
fn the_certificate_tells_a_minimum_from_a_saddle() {
    let folder = Folder::new().with("real.wirt", EIGEN.replace("sphere", "real sphere"));
    let folder = folder.with("saddle.txt", "1 1 0");
    let solve = "solve real.wirt --data data.json --certify";
    // At the eigenvector of λ, the Hessian on the sphere has the eigenvalues 2 (μ − λ).
    let certificate = &folder.json(solve)["certificate"];
    assert_near(&certificate["smallest_eigenvalue"], 4.0);
    assert_eq!(certificate["curvature"], "positive");
    folder.run(solve).prints(&["a strict local minimum"]);
    let at_saddle = format!("{solve} --data x=saddle.txt --solver sd --tol 1e-8");
    folder.run(&at_saddle).prints(&["not a local minimum", "is -4 "]);
}

#[test]
fn warnings_go_to_standard_error() {
    let folder = Folder::new().with("norm.wirt", "var X in real(2, 2)\nminimize norm(X - 1)^2");
    let run = folder.run("solve norm.wirt --json").remarks(&["warning: norm.wirt: ", "line 2"]);
    assert_near(&run.json()["cost"], 0.0);
}
