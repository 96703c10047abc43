//! The example program, from a file of mixtures to a file of sources.

use std::path::Path;

use wirtinger::{Mat, c64};

use crate::support::*;

#[allow(dead_code)]
#[path = "../../examples/separate.rs"]
mod example;

fn run(words: &[&str]) -> Result<String, String> {
    let words: Vec<String> = words.iter().map(|&word| word.into()).collect();
    let (report, converged) = example::run(&words).map_err(|error| error.to_string())?;
    assert!(converged, "{report}");
    Ok(report)
}

/// A table with the time in its first column.
fn write_table(path: &Path, signals: &Matrix) {
    let cell = |z: &c64| if z.im == 0.0 { format!(" {}", z.re) } else { format!(" {z}") };
    let line = |t| format!("{t}{}\n", signals.col(t).iter().map(cell).collect::<String>());
    std::fs::write(path, (0..signals.ncols()).map(line).collect::<String>()).unwrap();
}

fn assert_recovered(method: &str, sources: &Matrix, real: bool) {
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["mixed.dat", "sources.csv"].map(|name| folder.path().join(name));
    write_table(&input, &times(&gaussian(1, 3, 3, real), sources));
    let [from, to] = [&input, &output].map(|path| path.to_str().unwrap());
    run(&[from, "--columns", "2,3:4", "--method", method, "--out", to]).unwrap();

    let (table, samples) = (wirtinger_files::read_one(&output, "").unwrap(), sources.ncols());
    assert_eq!((&table.shape[..], table.complex), (&[samples, 3][..], !real));
    let found = Mat::from_fn(3, samples, |i, t| match (t + samples * i, real) {
        (at, true) => table.values[at].into(),
        (at, false) => c64::new(table.values[2 * at], table.values[2 * at + 1]),
    });
    let row = |signals: &Matrix, i| signals.subrows(i, 1).to_owned();
    for source in (0..3).map(|i| row(sources, i)) {
        let correlation = |y: Matrix| dot(&y, &source).norm() / norm(&y) / norm(&source);
        let best = (0..3).map(|i| correlation(row(&found, i))).fold(0.0, f64::max);
        assert!(best > 0.99, "{method} finds a source with a correlation of only {best}");
    }
}

#[test]
fn each_method_recovers_the_sources_that_it_is_made_for() {
    for real in [true, false] {
        let noise = gaussian(2, 3, 2000, real);
        // The first two complex tones are mirror images, which symmetrised lags cannot tell apart.
        let tones = map(&noise, |i, t, _| match real {
            true => (t as f64 * [0.3, 0.7, 1.9][i]).sin().into(),
            false => c64::cis(t as f64 * [0.3, -0.3, 1.9][i]),
        });
        assert_recovered("sobi", &tones, real);
        assert_recovered("jade", &map(&noise, |_, _, z| z / z.norm()), real);
        let bursts = map(&noise, |i, t, z| if t / 200 % 3 == i { z } else { z / 10.0 });
        assert_recovered("blocks", &bursts, real);
    }
}

#[test]
fn without_a_file_a_seeded_mixture_is_separated() {
    let report = run(&[]).unwrap();
    let distance = report.lines().find_map(|line| line.strip_prefix("Amari distance")).unwrap();
    assert!(distance.trim().parse::<f64>().unwrap() < 0.02, "{report}");
    assert_eq!(report, run(&["--seed", "0"]).unwrap());
    assert_ne!(report, run(&["--seed", "1"]).unwrap());
}

#[test]
fn bad_arguments_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mixed.txt");
    write_table(&path, &gaussian(3, 2, 20, true));
    let file = path.to_str().unwrap();
    for (words, cause) in [
        (&[file, "--columns", "2:4"][..], "columns 1:3"),
        (&[file, "--columns", "0:2"], "columns 1:3"),
        (&[file, "--columns", "2,2"], "linearly dependent"),
        (&[file, "--method", "sobi", "--lags", "20"], "lag 20"),
        (&[file, "--method", "pca"], "`pca`"),
        (&[file, "--lags", "-1"], "--lags takes a count"),
        (&[file, "--lags"], "needs a value"),
        (&["missing.dat"], "missing.dat"),
    ] {
        let message = run(words).unwrap_err();
        assert!(message.contains(cause), "{message:?} lacks {cause:?}");
    }
}
