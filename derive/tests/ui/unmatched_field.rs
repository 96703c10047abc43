use wirtinger::Cost;

#[derive(Cost)]
#[cost("var x in real; given weight in real; minimize weight * x^2")]
struct Misspelled {
    wieght: f64,
}

#[derive(Cost)]
#[cost("var x in real; minimize x^2")]
struct Extra {
    label: String,
}

#[derive(Cost)]
#[cost("var X in real; minimize X^2")]
struct Variable {
    x: f64,
}

#[derive(Cost)]
#[cost("var x in real; given Ab in real; given AB in real; minimize Ab * AB * x^2")]
struct Ambiguous {
    ab: f64,
}

#[derive(Cost)]
#[cost("var x in real; given a in real; minimize a * x^2")]
struct Twice {
    a: f64,
    #[cost(rename = "a")]
    b: f64,
}

fn main() {}
