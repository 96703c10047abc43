use wirtinger::Cost;

#[derive(Cost)]
#[cost("
    var W in unitary(n)
    given A in complex(n, n)
    minimize sqnorm(W * * A)
")]
struct Wrong {
    a: wirtinger::Mat<wirtinger::c64>,
}

fn main() {}
