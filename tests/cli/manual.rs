//! The examples in docs/cli.md, and its list of flags and keys.

use crate::support::*;

const PAGE: &str = include_str!("../../docs/cli.md");

/// Lines whose numbers depend on the processor.
const VARYING: [&str; 4] = ["gradient norm", "solver", "the Hessian's", "relative error"];

fn blocks(language: &str) -> impl Iterator<Item = &'static str> {
    PAGE.split("```").filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

fn steady(text: &str) -> Vec<String> {
    let line = |line: &str| match VARYING.iter().find_map(|words| line.split_once(words)) {
        Some((before, _)) => format!("{before}…"),
        None => line.to_owned(),
    };
    text.lines().map(line).collect()
}

#[test]
fn the_examples_print_what_the_page_shows() {
    let name = |text: &'static str| text.lines().next().unwrap().trim_start_matches("# ");
    let folder = blocks("wirt").fold(Folder::new(), |folder, text| folder.with(name(text), text));
    let mut count = 0;
    for block in blocks("console") {
        for example in format!("\n{block}").split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let printed = folder.shell(&format!("exec 2>&1; {command}")).stdout;
            assert_eq!(steady(&printed), steady(shown), "{command}\n{printed}");
            count += 1;
        }
    }
    assert!(count >= 10);
}

#[test]
fn every_flag_and_key_is_on_the_page() {
    let folder = Folder::new();
    for command in ["solve", "eval", "derive", "check"] {
        let help = folder.run(&format!("{command} --help")).prints(&["Examples:"]).stdout;
        let firsts = help.lines().filter_map(|line| line.split_whitespace().next());
        for flag in firsts.filter(|word| word.starts_with("--")) {
            assert!(PAGE.contains(&format!("`{flag}")), "{flag}");
        }
    }
    let (solve, check) = (folder.json("solve pair.wirt --certify"), folder.json("check pair.wirt"));
    for object in [&solve, &solve["certificate"], &check, &check["taylor"][0]] {
        for key in object.as_object().unwrap().keys() {
            assert!(PAGE.contains(&format!("`{key}`")), "{key}");
        }
    }
}
