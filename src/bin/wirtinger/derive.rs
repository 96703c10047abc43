//! `wirtinger derive`.

use crate::arguments::Derive;
use crate::failure::Result;
use crate::problem_file::ProblemFile;
use crate::terminal;

pub fn run(arguments: &Derive) -> Result<()> {
    let file = ProblemFile::read(&arguments.problem)?;
    let formulas = file.parse()?.derive(arguments.format).map_err(|error| file.failure(error))?;
    terminal::print(|out| write!(out, "{formulas}"))
}
