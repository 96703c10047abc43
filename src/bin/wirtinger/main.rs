//! The command line: it reads files, calls the library and shows the result.

mod arguments;
mod arrays;
mod check;
mod derive;
mod destination;
mod display;
mod eval;
mod failure;
mod interrupt;
mod json;
mod plot;
mod problem_file;
mod progress;
mod report;
mod solve;
mod source;
mod terminal;

use std::process::ExitCode;

use clap::CommandFactory;

use arguments::{Arguments, Command};
use failure::Result;

/// Whether the command succeeded: the solver converged, or every claim holds.
fn run(command: &Command) -> Result<bool> {
    match command {
        Command::Solve(arguments) => solve::run(arguments),
        Command::Eval(arguments) => eval::run(arguments).map(|()| true),
        Command::Derive(arguments) => derive::run(arguments).map(|()| true),
        Command::Check(arguments) => check::run(arguments),
        Command::Completions { shell } => {
            // The generator panics when its writer fails, which a vector does not.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "wirtinger", &mut script);
            terminal::print(|out| out.write_all(&script)).map(|()| true)
        }
    }
}

fn main() -> ExitCode {
    match run(&arguments::parse()) {
        Ok(success) => ExitCode::from(u8::from(!success)),
        Err(failure) => {
            terminal::error(failure);
            ExitCode::from(2)
        }
    }
}
