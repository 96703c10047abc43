//! `wirtinger solve`.

use std::ops::ControlFlow;
use std::time::Instant;

use wirtinger_files::holds_names;

use crate::solver::Covering;
use crate::{ConstraintResult, Instance, Options, Solution, Stop};

use crate::cli::arguments::{Solve, Variants};
use crate::cli::arrays;
use crate::cli::destination::{self, Matrix};
use crate::cli::display::{self, number};
use crate::cli::failure::{Result, fail};
use crate::cli::json::{self, Object};
use crate::cli::origins::Origins;
use crate::cli::problem_file::ProblemFile;
use crate::cli::progress::ProgressLine;
use crate::cli::report::{ConstraintReport, Cover, SolveReport, row, summary};
use crate::cli::{interrupt, plot, terminal};

/// A start that moves by less than this share of its norm was only rounded.
const FAR: f64 = 1e-3;

/// Whether the solver converged.
pub fn run(arguments: &Solve) -> Result<bool> {
    interrupt::listen();
    let file = ProblemFile::read(&arguments.problem)?;
    let began = Instant::now();
    let problem = file.parse()?;
    let parsing = began.elapsed();

    let names: Vec<&str> = problem.variables().collect();
    let out = arguments.out.as_deref();
    let plot = arguments.plot.as_deref();
    out.map_or(Ok(()), |path| destination::prepare_out(path, &names, &arguments.problem))?;
    plot.map_or(Ok(()), destination::prepare_plot)?;
    let (data, origins) = arrays::load(&problem, &arguments.inputs)?;
    out.map_or(Ok(()), |path| destination::protect_inputs(path, &names, &problem, &origins))?;
    let started_from: Vec<_> =
        names.iter().filter_map(|&name| Some((name, origins.place(name)?))).collect();
    if let (Some(_), Some((name, place))) = (arguments.variants.lipschitz, started_from.first()) {
        fail!("{place}: `{name}` has a start here, but --lipschitz searches for its own");
    }

    let began = Instant::now();
    let mut instance = Instance::new(&problem, data).map_err(|error| origins.explain(error))?;
    let binding = began.elapsed();
    out.map_or(Ok(()), |path| destination::require_room(path, &instance))?;

    interrupt::defer();
    note_starts(&names, &started_from);

    let began = Instant::now();
    let cover = cover(&mut instance, &arguments.variants)?;
    let solution = search(&mut instance, arguments).map_err(|error| origins.explain(error))?;
    let seconds = (parsing + binding + began.elapsed()).as_secs_f64();
    let dimensions: Vec<_> =
        problem.dimensions().filter_map(|name| Some((name, instance.dimension(name)?))).collect();
    let stacks = destination::stacks(&instance);
    drop(instance);
    note_moves(&solution, &origins);

    let matrix = |(part, &name): (usize, _)| {
        (
            name,
            Matrix {
                entries: solution.point.part(part),
                stack: &stacks[part],
                real: problem.is_real(name),
            },
        )
    };
    let variables: Vec<(&str, Matrix)> = names.iter().enumerate().map(matrix).collect();
    // Each output is tried whatever became of the others, so that the result is not lost.
    let written = out.map(|path| destination::write(path, &variables));
    let drawn = plot.map(|path| plot::history(path, &file.name, &solution));
    let report = SolveReport {
        cost: solution.cost,
        gradient_norm: solution.gradient_norm,
        converged: solution.converged(),
        stop: solution.stop,
        solver: &solution.solver,
        iterations: solution.iterations,
        evaluations: solution.evaluations,
        hessian_products: solution.hessian_products,
        seconds,
        dimensions: Object(&dimensions),
        untried_components: solution.untried_components,
        best_start: solution.start + 1,
        started_from: Object(&started_from),
        certificate: arguments.certify.then_some(solution.certificate),
        cover,
        violation: solution.violation,
        constraints: solution.constraints.iter().map(constraint).collect(),
        singular: &solution.singular,
        variables: Object(&variables),
        history: &solution.history,
    };
    let printed = if arguments.json {
        json::print(&report)
    } else {
        let mut text = summary(&report, &problem, arguments);
        for (label, path, outcome) in [("result", out, &written), ("plot", plot, &drawn)] {
            if let (Some(path), Some(Ok(()))) = (path, outcome) {
                text += &row(label, &terminal::printable(&path.to_string_lossy()));
            }
        }
        if !matches!(written, Some(Ok(()))) {
            text += &display::matrices(&variables);
        }
        terminal::print(|out| out.write_all(text.as_bytes()))
    };
    advise(&solution, arguments);
    written.into_iter().chain(drawn).chain([printed]).collect::<Result<()>>()?;
    Ok(solution.converged())
}

fn constraint(result: &ConstraintResult) -> ConstraintReport<'_> {
    let multiplier =
        Matrix { entries: result.multiplier(), stack: &result.axes, real: result.is_real };
    ConstraintReport { line: result.line, violation: result.violation, multiplier }
}

/// Searches the whole group if that is asked for, and starts the solve at the best point.
fn cover(instance: &mut Instance, variants: &Variants) -> Result<Option<Cover>> {
    let Some((lipschitz, accuracy)) = variants.lipschitz.zip(variants.accuracy) else {
        return Ok(None);
    };
    let found = instance.cover(&Covering::new(lipschitz, accuracy))?;
    instance.start_at(&found.point)?;
    Ok(Some(Cover { bound: found.bound, complete: found.complete, evaluations: found.evaluations }))
}

fn search(instance: &mut Instance, arguments: &Solve) -> crate::Result<Solution> {
    let options = Options::new().solver(arguments.solver).seed(arguments.seed);
    let options = options.starts(arguments.starts).certify(arguments.certify);
    let options = arguments.tol.into_iter().fold(options, Options::tolerance);
    let options = arguments.max_iter.into_iter().fold(options, Options::max_iterations);
    let options = arguments.time_limit.into_iter().fold(options, Options::time_limit);
    let options = arguments.threads.into_iter().fold(options, Options::threads);
    let variants = &arguments.variants;
    let options = variants.retraction.into_iter().fold(options, Options::retraction);
    let options = variants.fixed_step.into_iter().fold(options, Options::fixed_step);
    let options = options.fixed_chart(variants.fixed_chart);
    let mut line = ProgressLine::new(arguments.starts);
    instance.solve_observed(&options, |progress| {
        line.show(progress);
        if interrupt::is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}

fn note_starts(names: &[&str], started_from: &[(&str, String)]) {
    if started_from.is_empty() {
        return;
    }
    for name in names {
        match started_from.iter().find(|(given, _)| given == name) {
            Some((_, place)) => terminal::note(format_args!("`{name}` starts from {place}")),
            None => terminal::note(format_args!("`{name}` starts at a random point")),
        }
    }
}

fn note_moves(solution: &Solution, origins: &Origins) {
    for start in solution.given_starts.iter().filter(|start| start.moved > FAR) {
        terminal::note(format_args!(
            "the start of `{}` from {} was far off its manifold, and was moved onto it by {}% of its norm",
            start.variable,
            origins.place(&start.variable).unwrap_or_default(),
            number(100.0 * start.moved, 2)
        ));
    }
}

/// Says on standard error why a run did not converge, and what may help.
fn advise(solution: &Solution, arguments: &Solve) {
    let resume = match &arguments.out {
        Some(path) if holds_names(path) => {
            format!("to go on from here, add `--data {}`", path.display())
        }
        Some(path) => {
            format!("to go on from here, add `--data {}={}`", solution.variables[0], path.display())
        }
        None => "--out FILE keeps the point as a start for the next run".into(),
    };
    let advice = match solution.stop {
        Stop::Converged => return,
        Stop::IterationLimit => format!("raise --max-iter; {resume}"),
        Stop::Stalled if arguments.tol.is_some() => {
            "--tol may ask for more than rounding allows, or the cost has a kink here".into()
        }
        Stop::Stalled => "the cost may have a kink here, or its domain an edge".into(),
        Stop::Unbounded => "check its sign, and the sets of the variables".into(),
        Stop::Infeasible => {
            "the constraints may contradict each other; if they are not convex, try --starts".into()
        }
        _ => resume,
    };
    match arguments.json {
        true => terminal::warning(format_args!("not converged: {}; {advice}", solution.stop)),
        false => terminal::note(advice),
    }
}
