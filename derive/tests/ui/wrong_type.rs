use wirtinger::{Cost, Mat, c64};

#[derive(Cost)]
#[cost("
    var X in stiefel(n, p)
    given R in complex(n, n)[K]
    given A in real(n, n)
    given B in hermitian(n)
    given w in real[K]
    given s in complex
    minimize sum(k in K: w[k] * sqnorm((R[k] + A + s * B) * X))
")]
struct Wrong {
    r: Mat<c64>,
    a: Mat<c64>,
    b: Vec<Mat<c64>>,
    w: f64,
    s: String,
    p: f64,
}

fn main() {}
