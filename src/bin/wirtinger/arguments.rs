//! The commands, their flags and their help.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, Parser, Subcommand, ValueHint};
use clap_complete::Shell;
use wirtinger::Method;
use wirtinger::solver::Retraction;

const OVERVIEW: &str = "\
A problem is a text file, such as this joint.wirt:

  var W in unitary(n)
  given R in complex(n, n)[K]
  minimize sum(k in K: sqnorm(off(W * R[k] * W')))

Examples:
  wirtinger solve joint.wirt --data data.mat --out result.mat --plot run.svg
  wirtinger derive joint.wirt --format latex
  wirtinger solve --help

Exit status: 0 on success, 1 if a solve did not converge or a claim is false,
2 for bad input.";

const DATA: &str = "\
Arrays by name from a .mat, .npz or .json FILE; may be repeated.
NAME=FILE takes one array, also from .npy, .csv, .tsv, .txt or .dat.
NAME=FILE:ARRAY takes one that has another name in the file.
NAME=NUMBER gives a scalar.";

const SOLVE: &str = "\
An array named after a variable is its start. Ctrl-C ends the solve and keeps
the best point so far.

Examples:
  wirtinger solve joint.wirt --data data.mat --out result.mat --plot run.svg
  wirtinger solve subspace.wirt --data A=covariance.csv --dim p=3 --certify
  wirtinger solve joint.wirt --data data.npz --starts 20 --time-limit 5m
  wirtinger solve joint.wirt --data data.mat --data result.mat --solver newton";

const EVAL: &str = "\
An array named after a variable is the point, which is taken as it is.
With vec stacking columns, Gamma = D/2 and

  J(X + Z) = J + Re tr(Z' D) + vec(Z)' H vec(Z)/2 + Re(vec(Z).' C vec(Z))/2 + ...

Examples:
  wirtinger eval joint.wirt --data data.mat --data W=point.csv
  wirtinger eval joint.wirt --data data.npz --hessian --out derivatives.npz
  wirtinger eval joint.wirt --data data.json --along direction.json --json";

const COMPLETIONS: &str = "\
Examples:
  source <(wirtinger completions bash)
  wirtinger completions fish > ~/.config/fish/completions/wirtinger.fish";

/// Derives and minimises real costs of complex matrices
#[derive(Parser)]
#[command(name = "wirtinger", version, after_help = OVERVIEW)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Minimise or maximise the cost
    #[command(after_help = SOLVE)]
    Solve(Solve),
    /// Compute the cost and its derivatives at a point
    #[command(after_help = EVAL)]
    Eval(Eval),
    /// Print a shell's completion script
    #[command(after_help = COMPLETIONS)]
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct Inputs {
    #[arg(long, value_name = "[NAME=]FILE", value_hint = ValueHint::FilePath, help = DATA)]
    pub data: Vec<OsString>,
    /// A dimension that no array shows, such as p=3; may be repeated
    #[arg(long, value_name = "NAME=SIZE", value_delimiter = ',')]
    pub dim: Vec<String>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true, args_override_self = true)]
pub struct Solve {
    /// The problem's file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub problem: PathBuf,
    #[command(flatten)]
    pub inputs: Inputs,
    #[arg(long, help_heading = "Solver", value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = named(Method::ALL, Method::name))]
    #[arg(help = solvers(), hide_possible_values = true, hide_default_value = true)]
    pub solver: Method,
    /// Converge at this gradient norm [default: as far as rounding allows]
    #[arg(long, help_heading = "Solver", value_name = "T", allow_hyphen_values = true)]
    pub tol: Option<f64>,
    /// The most steps from each start [default: 10000]
    #[arg(long, help_heading = "Solver", value_name = "N", value_parser = count)]
    pub max_iter: Option<usize>,
    /// Stop after this long, such as 30, 500ms, 10m or 2h, with the best point so far
    #[arg(long, help_heading = "Solver", value_name = "SECONDS", value_parser = duration)]
    pub time_limit: Option<Duration>,
    /// The seed of the random starts
    #[arg(long, help_heading = "Solver", value_name = "S", default_value = "0")]
    #[arg(value_parser = seed)]
    pub seed: u64,
    /// Run from so many starts and keep the best; a given start is the first
    #[arg(long, help_heading = "Solver", value_name = "N", default_value = "1")]
    #[arg(value_parser = count)]
    pub starts: usize,
    /// The most threads, which do not change the result [default: one for each core]
    #[arg(long, help_heading = "Solver", value_name = "N", value_parser = count)]
    pub threads: Option<usize>,
    /// Tell a local optimum from a saddle by the Hessian's smallest eigenvalue
    #[arg(long, help_heading = "Solver")]
    pub certify: bool,
    /// Write the variables to .mat, .npz or .json, or the only one to .npy or .csv
    #[arg(long, help_heading = "Output", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: Option<PathBuf>,
    /// Draw the cost and the gradient norm at each step
    #[arg(long, help_heading = "Output", value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    pub plot: Option<PathBuf>,
    /// Print the whole result as JSON
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    #[command(flatten)]
    pub variants: Variants,
}

#[derive(Args)]
#[command(next_help_heading = "The papers' variants")]
pub struct Variants {
    /// How a step returns to orthonormal columns
    #[arg(long, value_name = "NAME", value_parser = named(Retraction::ALL, Retraction::name))]
    pub retraction: Option<Retraction>,
    /// A fixed step for sd, geodesic-sd and cayley-sd
    #[arg(long, value_name = "MU", allow_hyphen_values = true)]
    pub fixed_step: Option<f64>,
    /// Keep the centre of the Cayley solvers' chart in place
    #[arg(long)]
    pub fixed_chart: bool,
    /// Search all of a small O(n) or U(n) first, given this bound on the gradient norm
    #[arg(long, value_name = "K", requires = "accuracy", conflicts_with = "time_limit")]
    pub lipschitz: Option<f64>,
    /// How close to the global optimum that search is to come
    #[arg(long, value_name = "E", requires = "lipschitz")]
    pub accuracy: Option<f64>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true, args_override_self = true)]
pub struct Eval {
    /// The problem's file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub problem: PathBuf,
    /// Also compute the Hessian pair H and C of each variable
    #[arg(long)]
    pub hessian: bool,
    /// Also compute hvp, the derivative of D along a direction for each variable
    #[arg(long, value_name = "[NAME=]FILE", value_hint = ValueHint::FilePath)]
    pub along: Vec<OsString>,
    /// The most threads, which do not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = count)]
    pub threads: Option<usize>,
    #[command(flatten)]
    pub inputs: Inputs,
    /// Write value, Gamma_X, D_X and so on for each variable X to .mat, .npz or .json
    #[arg(long, help_heading = "Output", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: Option<PathBuf>,
    /// Print the whole result as JSON
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

/// The command that was typed. Help, the version and faulty arguments end the process here.
pub fn parse() -> Command {
    let mut error = match Arguments::try_parse() {
        Ok(arguments) => return arguments.command,
        Err(error) => error,
    };
    let refused = |kind| match error.get(kind) {
        Some(ContextValue::String(word)) if !word.starts_with('-') => Some(word),
        _ => None,
    };
    let tip = match error.kind() {
        ErrorKind::UnknownArgument => refused(ContextKind::InvalidArg)
            .filter(|word| Path::new(word.rsplit('=').next().unwrap_or(word)).is_file())
            .map(|word| format!("each file of arrays needs its own flag: '--data {word}'")),
        ErrorKind::InvalidSubcommand => refused(ContextKind::InvalidSubcommand)
            .filter(|word| Path::new(word).is_file())
            .map(|word| format!("the command comes first: 'wirtinger solve {word}'")),
        _ => None,
    };
    if let Some(tip) = tip {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error.exit()
}

/// One of a list, by the names that help and completions show.
fn named<T>(all: &[T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err = wirtinger::Error> + Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|name| name.parse::<T>())
}

/// The solvers' names are too many for one line.
fn solvers() -> String {
    let names: Vec<_> = Method::ALL.iter().map(|method| method.name()).collect();
    let lines: Vec<_> = names.chunks(5).map(|line| line.join(", ")).collect();
    format!("The solver [default: {}]. One of\n{}", Method::default(), lines.join(",\n"))
}

/// A whole number, which may be written as `1e5`.
pub fn count(text: &str) -> Result<usize, &'static str> {
    let is_whole = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
    let rounded = || text.parse().ok().filter(is_whole).map(|number: f64| number as usize);
    text.parse().ok().or_else(rounded).ok_or("it must be a whole number, and not negative")
}

fn seed(text: &str) -> Result<u64, &'static str> {
    text.parse().or(Err("it must be a whole number from 0 to 2^64 - 1"))
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "ms" => Some(1e-3),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    };
    (unit.zip(number.trim().parse::<f64>().ok()))
        .and_then(|(unit, number)| Duration::try_from_secs_f64(unit * number).ok())
        .ok_or("it must be a time such as 30, 1.5s, 500ms, 10m or 2h")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_have_units() {
        for (text, seconds) in
            [("30", 30.0), ("500ms", 0.5), ("1.5m", 90.0), ("2 h", 7200.0), ("1e2s", 100.0)]
        {
            assert_eq!(duration(text), Ok(Duration::from_secs_f64(seconds)));
        }
        for text in ["", "-1", "nan", "inf", "1e300", "3 days", "s"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn counts_are_whole() {
        assert_eq!(["7", "1e5", "3.0"].map(count), [Ok(7), Ok(100_000), Ok(3)]);
        assert!(["-1", "2.5", "inf", "nan", ""].map(count).iter().all(Result::is_err));
    }
}
