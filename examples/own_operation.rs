//! A function that the language lacks: the soft limiter x / √(1 + |x|²) of a power amplifier.
//!
//! It comes with its derivative rules, which the checker tests before a solve relies on them.

use std::sync::Arc;

use wirtinger::{Data, Mat, MatRef, Method, Operation, Options, Problem, Result, c64, check, mat};

type View<'a> = MatRef<'a, c64>;

struct Limiter;

/// The gain g = (1 + |x|²)^(−1/2), whose change along z is −g³ ⟨x, z⟩.
fn gain(x: c64) -> f64 {
    (1.0 + x.norm_sqr()).sqrt().recip()
}

fn inner(a: c64, b: c64) -> f64 {
    (a.conj() * b).re
}

fn each(x: View, rule: impl Fn(c64, (usize, usize)) -> c64) -> Mat<c64> {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| rule(x[(i, j)], (i, j)))
}

impl Operation for Limiter {
    fn name(&self) -> &str {
        "limit"
    }

    fn value(&self, x: View) -> Result<Mat<c64>, String> {
        Ok(each(x, |x, _| gain(x) * x))
    }

    fn derivative(&self, x: View, z: View) -> Mat<c64> {
        each(x, |x, at| gain(x) * z[at] - gain(x).powi(3) * inner(x, z[at]) * x)
    }

    /// The derivative is its own adjoint.
    fn adjoint(&self, x: View, g: View) -> Mat<c64> {
        self.derivative(x, g)
    }

    fn second(&self, x: View, g: View, z: View) -> Mat<c64> {
        each(x, |x, at| {
            let (g, z) = (g[at], z[at]);
            3.0 * gain(x).powi(5) * inner(x, z) * inner(x, g) * x
                - gain(x).powi(3) * (inner(x, z) * g + inner(x, g) * z + inner(z, g) * x)
        })
    }
}

fn main() -> Result<()> {
    let wanted = mat![[c64::new(0.6, 0.0), c64::new(0.1, -0.7), c64::new(-0.3, 0.2)]];
    let report = check::operation(&Limiter, wanted.as_ref())?;
    println!("{report}\n");
    assert!(report.passed());

    // Predistortion: the input that the amplifier turns into the wanted signal.
    let text = "var x in complex(1, n); given y in complex(1, n); minimize sqnorm(limit(x) - y)";
    let problem = Problem::with_operations(text, [Arc::new(Limiter) as Arc<dyn Operation>])?;
    let mut instance = problem.bind(&Data::new().with("y", &wanted).with("x", &wanted))?;
    let solution = instance.solve(&Options::new().solver(Method::Newton))?;

    let inverse = each(wanted.as_ref(), |y, _| y / (1.0 - y.norm_sqr()).sqrt());
    let error = (solution.point.part(0) - inverse).norm_l2();
    println!("{} after {} steps, {error:.1e} from the inverse", solution.stop, solution.iterations);
    assert!(solution.converged() && error < 1e-12);
    Ok(())
}

#[test]
fn inverts_the_amplifier() -> Result<()> {
    main()
}
