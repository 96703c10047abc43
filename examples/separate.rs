//! Blind source separation by joint diagonalisation. `--help` lists the options.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use wirtinger::separation::{self, Sample};
use wirtinger::{Array, Data, Mat, Method, Options, Problem, c64};
use wirtinger_kernels::decompose::{entries, is_real, real_part};
use wirtinger_kernels::product::product;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const USAGE: &str = "\
Usage: separate [FILE] [OPTIONS]

Separates the signals in FILE, which has a row for each sample and a column for each channel.
Without a file it separates a seeded mixture of four 16-QAM sources on six antennas.

  --columns A:B    the channels, counted from 1, such as 2:9 or 1,3,5:7 (all)
  --method NAME    jade: cumulants; sobi: lagged covariances; blocks: block covariances (jade)
  --lags N         sobi uses the lags 1 to N (12)
  --blocks N       the number of blocks (10)
  --sources N      how many sources to find (one for each channel of a file)
  --solver NAME    a solver of the command line (auto)
  --seed S         of the mixture and of the solver's start (0)
  --out FILE       writes the separated signals, laid out like the input
";

struct Arguments {
    file: Option<PathBuf>,
    columns: Option<String>,
    method: String,
    lags: usize,
    blocks: usize,
    sources: Option<usize>,
    solver: Method,
    seed: u64,
    out: Option<PathBuf>,
}

impl Arguments {
    fn parse(words: &[String]) -> Result<Self> {
        let mut arguments = Self {
            file: None,
            columns: None,
            method: "jade".into(),
            lags: 12,
            blocks: 10,
            sources: None,
            solver: Method::Auto,
            seed: 0,
            out: None,
        };
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or(format!("{word} needs a value"));
            let number = |text: &String| {
                text.parse::<usize>().map_err(|_| format!("{word} takes a count, not `{text}`"))
            };
            match word.as_str() {
                "--columns" => arguments.columns = Some(value()?.clone()),
                "--method" => arguments.method = value()?.clone(),
                "--lags" => arguments.lags = number(value()?)?,
                "--blocks" => arguments.blocks = number(value()?)?,
                "--sources" => arguments.sources = Some(number(value()?)?),
                "--solver" => arguments.solver = value()?.parse()?,
                "--seed" => arguments.seed = number(value()?)? as u64,
                "--out" => arguments.out = Some(value()?.into()),
                _ if arguments.file.is_none() && !word.starts_with('-') => {
                    arguments.file = Some(word.into());
                }
                _ => return Err(format!("unexpected `{word}`\n\n{USAGE}").into()),
            }
        }
        Ok(arguments)
    }
}

/// A table's columns as rows.
fn read_signals(path: &Path) -> Result<Mat<c64>> {
    let table = wirtinger_files::read_one(path, "signals")?;
    let [samples, channels] = table.shape[..] else {
        return Err(format!("{} is not a table of several columns", path.display()).into());
    };
    Ok(Mat::from_fn(channels, samples, |channel, t| match (t + samples * channel, table.complex) {
        (at, true) => c64::new(table.values[2 * at], table.values[2 * at + 1]),
        (at, false) => table.values[at].into(),
    }))
}

fn write_signals(path: &Path, signals: &Mat<c64>) -> Result<()> {
    let (complex, shape) = (!is_real(signals.as_ref()), vec![signals.ncols(), signals.nrows()]);
    let parts = |z: c64| [z.re, z.im].into_iter().take(1 + usize::from(complex));
    let values = entries(signals.transpose()).into_iter().flat_map(parts).collect();
    let table = wirtinger_files::Array { shape, complex, values };
    Ok(wirtinger_files::write_arrays(path, &[("sources", &table)])?)
}

/// The channels that a list such as `1,3,5:7` names.
fn select(signals: &Mat<c64>, list: &str) -> Result<Mat<c64>> {
    let (mut chosen, count) = (Vec::new(), signals.nrows());
    for item in list.split(',') {
        let (first, last) = item.split_once(':').unwrap_or((item, item));
        match (first.trim().parse::<usize>(), last.trim().parse::<usize>()) {
            (Ok(first @ 1..), Ok(last)) if first <= last && last <= count => {
                chosen.extend(first - 1..last);
            }
            _ => return Err(format!("`{item}` is no range within the columns 1:{count}").into()),
        }
    }
    Ok(Mat::from_fn(chosen.len(), signals.ncols(), |i, t| signals[(chosen[i], t)]))
}

/// What six antennas receive of four 16-QAM sources at 30 dB, and the channel.
fn qam_mixture(seed: u64) -> (Mat<c64>, Mat<c64>) {
    let (antennas, sources, samples) = (6, 4, 5000);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut level = || f64::from(2 * random.random_range(0..4) - 3) / 10f64.sqrt();
    let symbols = Mat::from_fn(sources, samples, |_, _| c64::new(level(), level()));
    let mut normal = || random.sample::<f64, _>(StandardNormal) / 2f64.sqrt();
    let channel = Mat::from_fn(antennas, sources, |_, _| c64::new(normal(), normal()));
    let (clean, noise) = (product(channel.as_ref(), symbols.as_ref()), (1e-3 * 4f64).sqrt());
    let received = |i, t| clean[(i, t)] + noise * c64::new(normal(), normal());
    (Mat::from_fn(antennas, samples, received), channel)
}

/// The whitening matrix, the whitened signals and the stack to diagonalise.
fn statistics<T: Sample>(
    signals: &Mat<T>,
    sources: usize,
    arguments: &Arguments,
) -> Result<(Mat<c64>, Mat<c64>, Array)>
where
    Array: From<Vec<Mat<T>>>,
{
    let white = separation::whiten_to(signals.as_ref(), sources)?;
    let y = white.signals.as_ref();
    let stack = match arguments.method.as_str() {
        "jade" => separation::cumulant_eigenmatrices(y, sources)?,
        "sobi" => separation::lagged_covariances(y, 1..=arguments.lags)?,
        "blocks" => separation::block_covariances(y, arguments.blocks)?,
        other => return Err(format!("`{other}` is none of jade, sobi and blocks").into()),
    };
    let complex = |m: &Mat<T>| Mat::from_fn(m.nrows(), m.ncols(), |i, j| m[(i, j)].into());
    Ok((complex(&white.matrix), complex(&white.signals), stack.into()))
}

const REAL_PROBLEM: &str = "
    var W in orthogonal(n)
    given R in real(n, n)[K]
    minimize sum(k in K: sqnorm(off(W * herm(R[k]) * W')))";

const COMPLEX_PROBLEM: &str = "
    var W in unitary(n)
    given R in complex(n, n)[K]
    minimize sum(k in K: sqnorm(off(W * R[k] * W')))";

/// The report, and whether the solver converged.
pub fn run(words: &[String]) -> Result<(String, bool)> {
    if words.iter().any(|word| word == "--help" || word == "-h") {
        return Ok((USAGE.into(), true));
    }
    let arguments = Arguments::parse(words)?;
    if let Some(out) = &arguments.out {
        wirtinger_files::preflight_arrays(out, &["sources"])?;
    }
    let (signals, channel) = match (&arguments.file, &arguments.columns) {
        (Some(path), Some(list)) => (select(&read_signals(path)?, list)?, None),
        (Some(path), None) => (read_signals(path)?, None),
        (None, Some(_)) => return Err("--columns needs a file".into()),
        (None, None) => {
            let (signals, channel) = qam_mixture(arguments.seed);
            (signals, Some(channel))
        }
    };
    let (channels, samples) = signals.shape();
    let sources = arguments.sources.unwrap_or(channel.as_ref().map_or(channels, Mat::ncols));

    let (problem, (whitening, white, stack)) = match is_real(signals.as_ref()) {
        true => (REAL_PROBLEM, statistics(&real_part(signals.as_ref()), sources, &arguments)?),
        false => (COMPLEX_PROBLEM, statistics(&signals, sources, &arguments)?),
    };
    let options = Options::new().solver(arguments.solver).seed(arguments.seed);
    let solution = Problem::parse(problem)?.bind(&Data::new().with("R", stack))?.solve(&options)?;
    let rotation = solution.point.part(0);

    let mut report = String::new();
    writeln!(report, "signals         {channels} channels of {samples} samples")?;
    writeln!(report, "method          {} for {sources} sources", arguments.method)?;
    writeln!(report, "solver          {} after {} steps", solution.stop, solution.iterations)?;
    writeln!(report, "cost            {:.10}", solution.cost)?;
    if let Some(channel) = channel.filter(|channel| channel.ncols() == sources) {
        let unmixing = product(rotation, whitening.as_ref());
        let distance = separation::amari_distance(unmixing.as_ref(), channel.as_ref())?;
        writeln!(report, "Amari distance  {distance:.4}")?;
    }
    if let Some(out) = &arguments.out {
        write_signals(out, &product(rotation, white.as_ref()))?;
        writeln!(report, "sources         written to {}", out.display())?;
    }
    Ok((report, solution.converged()))
}

fn main() -> ExitCode {
    let words = std::env::args_os().skip(1).map(|word| word.into_string());
    let words = words.collect::<std::result::Result<Vec<_>, _>>();
    match words.map_err(|word| format!("{word:?} is not Unicode").into()).and_then(|w| run(&w)) {
        Ok((report, converged)) => {
            print!("{report}");
            ExitCode::from(u8::from(!converged))
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
