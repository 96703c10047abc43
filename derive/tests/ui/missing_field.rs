use wirtinger::Cost;

#[derive(Cost)]
#[cost("var x in sphere(n); given R in hermitian(n)[K]; minimize sum(k in K: x' * R[k] * x)")]
struct NoData {}

#[derive(Cost)]
#[cost("var X in stiefel(n, p); given S in hermitian(n); minimize tr(X' * S * X)")]
struct NoDimension {
    s: wirtinger::Mat<f64>,
}

#[derive(Cost)]
#[cost("var x in real(n*p, 1); given y in real(n*p, 1); minimize sqnorm(x - y)")]
struct OnlyTheProductIsShown {
    y: Vec<f64>,
}

#[derive(Cost)]
#[cost("var x in real; given R in real; given r in real; minimize R * x^2 + r * x")]
struct OneOfTwo {
    r: f64,
}

fn main() {}
