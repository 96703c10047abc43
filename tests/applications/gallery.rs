//! Each problem of the gallery, run by the command in its header, against an independent answer.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use wirtinger::linalg::kron;
use wirtinger::separation::amari_distance;
use wirtinger::{Mat, c64};
use wirtinger_kernels::decompose::{entries, hermitian_eigen};

use crate::support::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Run {
    name: &'static str,
    report: Value,
}

impl Run {
    fn new(name: &'static str) -> Self {
        let text = std::fs::read_to_string(format!("{ROOT}/examples/gallery/{name}.wirt")).unwrap();
        let command = text.lines().find_map(|line| line.strip_prefix("#   wirtinger ")).unwrap();
        let mut binary = Command::new(env!("CARGO_BIN_EXE_wirtinger"));
        let done =
            binary.current_dir(ROOT).args(command.split(' ')).arg("--json").output().unwrap();
        assert!(done.status.success(), "{command}: {}", String::from_utf8_lossy(&done.stderr));
        Self { name, report: serde_json::from_slice(&done.stdout).unwrap() }
    }

    fn cost(&self) -> f64 {
        self.report["cost"].as_f64().unwrap()
    }

    #[track_caller]
    fn assert_cost(&self, wanted: f64) {
        let found = self.cost();
        assert!((found - wanted).abs() < 1e-10 * wanted.abs().max(1.0), "{found} is not {wanted}");
    }

    fn variable(&self, name: &str) -> Matrix {
        let rows = |part| serde_json::from_value(self.report["variables"][name][part].clone());
        let [re, im]: [Vec<Vec<f64>>; 2] = ["re", "im"].map(|part| rows(part).unwrap());
        Mat::from_fn(re.len(), re[0].len(), |i, j| c64::new(re[i][j], im[i][j]))
    }

    fn given(&self, name: &str) -> Matrix {
        let path = format!("{ROOT}/examples/gallery/{}.json", self.name);
        let array = wirtinger_files::read_one(Path::new(&path), name).unwrap();
        let [rows, columns] = [0, 1].map(|axis| array.shape.get(axis).copied().unwrap_or(1));
        Mat::from_fn(rows, columns, |i, j| match (i + rows * j, array.complex) {
            (at, true) => c64::new(array.values[2 * at], array.values[2 * at + 1]),
            (at, false) => array.values[at].into(),
        })
    }

    fn separation_error(&self, unmixing: &Matrix) -> f64 {
        amari_distance(unmixing.as_ref(), self.given("truth").as_ref()).unwrap()
    }
}

/// In descending order.
fn eigenvalues(matrix: &Matrix) -> Vec<f64> {
    hermitian_eigen(matrix.as_ref()).unwrap().0.into_iter().rev().collect()
}

#[test]
fn joint_diagonalisation_finds_the_common_basis() {
    let run = Run::new("joint_diagonalisation");
    assert!(run.cost() < 1e-10);
    assert!(run.separation_error(&run.variable("W")) < 1e-5);
}

#[test]
fn jade_undoes_the_mixture() {
    let run = Run::new("jade");
    assert!(run.separation_error(&adjoint(&run.variable("W"))) < 0.03);
}

#[test]
fn brockett_sorts_the_eigenvalues() {
    let run = Run::new("brockett");
    let (s, w) = (run.given("S"), run.variable("W"));
    let values = eigenvalues(&s);
    let sorted = map(&identity(5), |i, _, z| z * values[4 - i]);
    assert_close(&times(&adjoint(&w), &times(&s, &w)), &sorted, 1e-9);
}

#[test]
fn the_subspace_holds_the_largest_eigenvalues() {
    let run = Run::new("subspace");
    run.assert_cost(eigenvalues(&run.given("A"))[..2].iter().sum());
}

#[test]
fn precoding_reaches_the_capacity_of_water_filling() {
    let run = Run::new("mimo_precoding");
    let (g, snr) = (run.given("G"), run.given("snr")[(0, 0)].re);
    let gains: Vec<f64> = eigenvalues(&times(&g, &adjoint(&g))).iter().map(|g| snr * g).collect();
    let level =
        |used: usize| (1.0 + gains[..used].iter().map(|g| 1.0 / g).sum::<f64>()) / used as f64;
    let level = (1..=gains.len()).map(level).fold(f64::INFINITY, f64::min);
    run.assert_cost(gains.iter().map(|gain| (gain * level).max(1.0).log2()).sum());
}

#[test]
fn the_surface_aligns_all_paths() {
    let run = Run::new("reflecting_surface");
    let [direct, f, g, snr] = ["direct", "f", "g", "snr"].map(|n| entries(run.given(n).as_ref()));
    let amplitude = direct[0].norm() + f.iter().zip(g).map(|(f, g)| (f * g).norm()).sum::<f64>();
    run.assert_cost((1.0 + snr[0].re * amplitude * amplitude).log2());
}

#[test]
fn constant_modulus_undoes_the_mixture() {
    let run = Run::new("constant_modulus");
    assert!(run.separation_error(&run.variable("W")) < 0.08);
}

#[test]
fn the_circuit_is_the_target_up_to_a_phase() {
    let run = Run::new("gate_synthesis");
    let gate = |name: String| run.variable(&name);
    let layer = |k| kron(gate(format!("A{k}")).as_ref(), gate(format!("B{k}")).as_ref());
    let circuit = (2..=4).fold(layer(1), |u, k| times(&times(&u, &run.given("CNOT")), &layer(k)));
    let fourier = Mat::from_fn(4, 4, |i, j| c64::I.powu((i * j) as u32) / 2.0);
    let phase = dot(&circuit, &fourier) / 4.0;
    assert_close(&map(&circuit, |_, _, z| z * phase), &fourier, 1e-6);
}

/// The likelihood is concave in the state ρ, with the gradient G = Σ cₖ vₖvₖᴴ / vₖᴴρvₖ. So no state
/// is more likely by more than G's largest eigenvalue minus tr(Gρ), and tr(Gρ) = Σ cₖ.
#[test]
fn no_state_is_more_likely() {
    let run = Run::new("state_tomography");
    let (t, v, counts) =
        (run.variable("T"), run.given("v").transpose().to_owned(), run.given("counts"));
    let state = times(&t, &adjoint(&t));
    let chances = times(&adjoint(&v), &times(&state, &v));
    let gradient = times(&map(&v, |_, k, z| z * counts[(k, 0)] / chances[(k, k)]), &adjoint(&v));
    let total = counts.col(0).iter().sum::<c64>().re;
    assert!((eigenvalues(&gradient)[0] / total - 1.0).abs() < 1e-9);
    assert!((norm(&t) - 1.0).abs() < 1e-14);
    assert_close(&state, &run.given("truth"), 0.08);
}

#[test]
fn every_problem_is_tested() {
    for file in std::fs::read_dir(format!("{ROOT}/examples/gallery")).unwrap() {
        if let Some(name) = file.unwrap().file_name().to_str().unwrap().strip_suffix(".wirt") {
            assert!(include_str!("gallery.rs").contains(&format!("Run::new({name:?})")), "{name}");
        }
    }
}
