use wirtinger::Cost;

#[derive(Cost)]
struct NoProblem;

#[derive(Cost)]
#[cost("var x in real; minimize x^2")]
#[cost("var y in real; minimize y^2")]
struct TwoProblems;

#[derive(Cost)]
#[cost(path = "problem.wirt")]
struct UnknownKey;

#[derive(Cost)]
#[cost("var x in real; given a in real; minimize a * x^2")]
struct UnknownKeyOnField {
    #[cost(name = "a")]
    b: f64,
}

#[derive(Cost)]
#[cost("var x in real; given a in real; minimize a * x^2")]
struct Tuple(f64);

#[derive(Cost)]
#[cost("var x in real; minimize x^2")]
enum Choice {}

fn main() {}
