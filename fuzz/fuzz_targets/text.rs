//! Any text is refused or parses. What parses has closed forms, and those parse too.
#![no_main]

use wirtinger_symbolic::print::{Format, closed_forms};
use wirtinger_symbolic::syntax::parse;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let model = match parse(text, &[]) {
        Ok(model) => model,
        Err(diagnostic) => return drop(diagnostic.to_string()),
    };
    let formats = [Format::Wirt, Format::Latex, Format::Numpy, Format::Matlab];
    let (format, is_whole) = (formats[text.len() % 4], model.claims.iter().all(Result::is_ok));
    if let (Ok(printed), Format::Wirt, true) = (closed_forms(model, format), format, is_whole) {
        let both = format!("{text}\n{}", printed.text);
        let fault = parse(&both, &[])
            .map_or_else(Some, |both| both.claims.into_iter().find_map(Result::err));
        if let Some(fault) = fault.filter(|fault| !fault.message.contains("limit")) {
            panic!("{fault}\n{both}");
        }
    }
});
