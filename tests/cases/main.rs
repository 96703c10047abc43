//! Problems with known answers, tried on the command line. Each line of a `.jsonl` file is a case.
//!
//! The derivatives come from central differences in 70-digit arithmetic, and the solutions from
//! closed forms and eigenvalues.

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};
use wirtinger::c64;

type Rows = Vec<Vec<c64>>;

/// Runs every case, and reports all that fail.
fn for_each_case(lines: &str, judge: fn(&Value)) {
    let cases: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let fails = |case: &&Value| std::panic::catch_unwind(|| judge(case)).is_err();
    let failed: Vec<_> = cases.iter().filter(fails).map(|case| &case["name"]).collect();
    assert!(!cases.is_empty() && failed.is_empty(), "these cases fail: {failed:?}");
}

fn call(command: &str, case: &Value, options: &[&str], status: i32) -> Output {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("problem.wirt"), case["problem"].as_str().unwrap()).unwrap();
    let mut call = Command::new(env!("CARGO_BIN_EXE_wirtinger"));
    call.current_dir(&folder).args([command, "problem.wirt"]).args(options);
    for key in ["data", "along"] {
        if case[key].as_object().is_some_and(|arrays| !arrays.is_empty()) {
            fs::write(folder.path().join(format!("{key}.json")), case[key].to_string()).unwrap();
            call.args([format!("--{key}"), format!("{key}.json")]);
        }
    }
    let own = case["options"].as_array().into_iter().flatten();
    let output = call.args(own.map(|option| option.as_str().unwrap())).output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

fn report(command: &str, case: &Value, options: &[&str]) -> Value {
    serde_json::from_slice(&call(command, case, options, 0).stdout).unwrap()
}

/// A number, lists of rows, or `{"re": …, "im": …}` of those.
fn rows(matrix: &Value) -> Rows {
    let part = |part: &Value| -> Vec<Vec<f64>> {
        serde_json::from_value(if part.is_number() { json!([[part]]) } else { part.clone() })
            .unwrap()
    };
    if !matrix.is_object() {
        return part(matrix)
            .into_iter()
            .map(|row| row.into_iter().map(c64::from).collect())
            .collect();
    }
    let pairs = part(&matrix["re"]).into_iter().zip(part(&matrix["im"]));
    pairs
        .map(|(re, im)| re.into_iter().zip(im).map(|(re, im)| c64::new(re, im)).collect())
        .collect()
}

fn mapped(rows: Rows, change: fn(c64) -> c64) -> Rows {
    rows.into_iter().map(|row| row.into_iter().map(change).collect()).collect()
}

fn assert_close(what: &str, found: Rows, wanted: &Value, tolerance: f64) {
    let wanted = rows(wanted);
    assert!(found.iter().map(Vec::len).eq(wanted.iter().map(Vec::len)), "{what}: wrong shape");
    let pairs = found.iter().flatten().zip(wanted.iter().flatten());
    let (error, size) = pairs.fold((0f64, 0f64), |(error, size), (found, wanted)| {
        (error.hypot((found - wanted).norm()), size.hypot(wanted.norm()))
    });
    assert!(error <= tolerance * size.max(1.0), "{what} is off by {error:e} in {size:e}");
}

#[test]
fn derivatives() {
    for_each_case(include_str!("derivatives.jsonl"), |case| {
        let found = report("eval", case, &["--hessian", "--json"]);
        assert_close("the value", rows(&found["value"]), &case["value"], 1e-9);
        for (name, wanted) in case["variables"].as_object().unwrap() {
            let found = &found["variables"][name];
            for (key, matrix) in wanted.as_object().unwrap() {
                assert_close(key, rows(&found[key]), matrix, 1e-9);
            }
            assert_close("2 Gamma", mapped(rows(&found["Gamma"]), |z| 2.0 * z), &wanted["D"], 1e-9);
        }
    });
}

#[test]
fn solves() {
    for_each_case(include_str!("solves.jsonl"), |case| {
        let found = report("solve", case, &["--json"]);
        let most = case["iterations"].as_u64().unwrap_or(u64::MAX);
        assert!(found["iterations"].as_u64().unwrap() <= most, "{} steps", found["iterations"]);
        assert_eq!(found["history"].as_array().unwrap().last().unwrap()["cost"], found["cost"]);
        if let Some(cost) = case.get("cost") {
            assert_close("the cost", rows(&found["cost"]), cost, 1e-9);
        }
        for (name, wanted) in case["modulus"].as_object().into_iter().flatten() {
            assert_close(
                name,
                mapped(rows(&found["variables"][name]), |z| z.norm().into()),
                wanted,
                1e-6,
            );
        }
    });
}

#[test]
fn claims() {
    for_each_case(include_str!("claims.jsonl"), |case| {
        call("check", case, &[], i32::from(case["holds"] != true));
    });
}

#[test]
fn refusals() {
    for_each_case(include_str!("refusals.jsonl"), |case| {
        let message = String::from_utf8(call("solve", case, &[], 2).stderr).unwrap().to_lowercase();
        assert!(message.len() < 3000, "a message of {} bytes", message.len());
        for word in case["mentions"].as_array().unwrap() {
            assert!(
                message.contains(&word.as_str().unwrap().to_lowercase()),
                "{message} lacks {word}"
            );
        }
    });
}
