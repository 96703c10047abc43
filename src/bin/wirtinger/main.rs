//! The command line.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use serde_json::{Map, Value, json};
use wirtinger::{Array, Data, MatRef, Method, Options, Problem, c64};

#[derive(Parser)]
struct Arguments {
    command: String,
    problem: PathBuf,
    #[arg(long)]
    data: Vec<String>,
    #[arg(long)]
    dim: Vec<String>,
    #[arg(long, default_value = "auto")]
    solver: Method,
    #[arg(long)]
    tol: Option<f64>,
    #[arg(long, default_value_t = 10_000)]
    max_iter: usize,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, default_value_t = 1)]
    starts: usize,
    #[arg(long, default_value_t = 0)]
    threads: usize,
    #[arg(long)]
    certify: bool,
    #[arg(long)]
    hessian: bool,
    #[arg(long)]
    along: Option<String>,
    #[arg(long)]
    json: bool,
}

fn load(problem: &Problem, sources: &[String]) -> Result<Data, Box<dyn Error>> {
    let (mut data, names) =
        (Data::new(), problem.variables().chain(problem.givens()).collect::<Vec<_>>());
    for source in sources {
        let arrays = match source.split_once('=') {
            Some((name, path)) => {
                vec![(name.to_owned(), wirtinger_files::read_one(Path::new(path), name)?)]
            }
            None => {
                wirtinger_files::read_named(Path::new(source), &names)?.arrays.into_iter().collect()
            }
        };
        for (name, array) in arrays {
            data = data.with(name, Array::from_values(&array.shape, array.complex, array.values)?);
        }
    }
    Ok(data)
}

fn matrix(matrix: MatRef<'_, c64>) -> Value {
    let rows = |part: fn(&c64) -> f64| -> Vec<Vec<f64>> {
        matrix.row_iter().map(|row| row.iter().map(part).collect()).collect()
    };
    json!({"re": rows(|z| z.re), "im": rows(|z| z.im)})
}

fn run(arguments: &Arguments) -> Result<bool, Box<dyn Error>> {
    let problem = Problem::parse(&wirtinger_files::read_text(&arguments.problem)?)?;
    let mut data = load(&problem, &arguments.data)?;
    for dimension in &arguments.dim {
        let (name, value) =
            dimension.split_once('=').ok_or("a dimension is given as NAME=VALUE")?;
        data = data.with_dimension(name, value.parse()?);
    }
    let began = std::time::Instant::now();
    let (mut instance, mut variables) = (problem.bind(&data)?, Map::new());
    if arguments.command == "eval" {
        let point = instance.point(&data)?;
        let (value, derivative) = (instance.value(&point)?, instance.derivative(&point)?);
        let along = arguments
            .along
            .as_ref()
            .map(|along| load(&problem, std::slice::from_ref(along)))
            .transpose()?;
        let hvp = along
            .map(|along| instance.point(&along).and_then(|along| instance.hvp(&point, &along)))
            .transpose()?;
        for (part, name) in problem.variables().enumerate() {
            let mut entry = json!({"Gamma": matrix(derivative.scaled(0.5).part(part)), "D": matrix(derivative.part(part))});
            if arguments.hessian {
                let hessian = instance.hessian(&point, name)?;
                (entry["H"], entry["C"]) = (matrix(hessian.h.as_ref()), matrix(hessian.c.as_ref()));
            }
            if let Some(hvp) = &hvp {
                entry["hvp"] = matrix(hvp.part(part));
            }
            variables.insert(name.into(), entry);
        }
        println!("{}", json!({"value": value, "variables": variables}));
        return Ok(true);
    }
    let options = Options::new()
        .solver(arguments.solver)
        .max_iterations(arguments.max_iter)
        .seed(arguments.seed);
    let options =
        options.starts(arguments.starts).threads(arguments.threads).certify(arguments.certify);
    let solution = instance.solve(&arguments.tol.into_iter().fold(options, Options::tolerance))?;
    let seconds = began.elapsed().as_secs_f64();
    variables.extend(
        problem
            .variables()
            .enumerate()
            .map(|(part, name)| (name.into(), matrix(solution.point.part(part)))),
    );
    let mut report = serde_json::to_value(&solution)?;
    (report["variables"], report["converged"]) = (variables.into(), solution.converged().into());
    report["seconds"] = seconds.into();
    println!("{report}");
    Ok(solution.converged())
}

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(success) => ExitCode::from(u8::from(!success)),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
