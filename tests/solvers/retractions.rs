//! The four maps against their definitions.

use std::ops::ControlFlow::Continue;

use wirtinger::solver::{Iterate, Retraction, Search, Solver};
use wirtinger::{Data, Options, Result};
use wirtinger_kernels::decompose::solve;

use crate::support::{Matrix, adjoint, bind, drift, gaussian, orthonormal, times};

/// A point, a tangent there, and the skew-Hermitian S with SX = Z.
fn sample(n: usize, p: usize) -> [Matrix; 3] {
    let (x, any) = (orthonormal(n, p, false, 1), gaussian(n, p, 2));
    let inner = times(&[&adjoint(&x), &any]);
    let z = &any - times(&[&x, &((&inner + inner.adjoint()) * 0.5)]);
    let half =
        times(&[&(Matrix::identity(n, n) - times(&[&x, &adjoint(&x)]) * 0.5), &z, &adjoint(&x)]);
    [x, z, &half - half.adjoint()]
}

#[test]
fn each_map_is_what_it_is_called() {
    for (n, p) in [(1, 1), (4, 4), (4, 3), (7, 2)] {
        let ([x, z, s], one) = (sample(n, p), Matrix::identity(n, n));
        let (mut series, mut term) = (x.clone(), x.clone());
        for k in 1..60 {
            term = times(&[&s, &term]) * (1.0 / f64::from(k));
            series += &term;
        }
        let ahead = times(&[&(&one + &s * 0.5), &x]);
        let cayley = solve((&one - &s * 0.5).as_ref(), ahead.as_ref()).unwrap();
        for &map in Retraction::ALL {
            let y = map.apply(x.as_ref(), z.as_ref()).unwrap();
            let factor = times(&[&adjoint(&y), &(&x + &z)]);
            let misfit = (times(&[&y, &factor]) - &x - &z).norm_l2();
            let is_positive = (0..p).all(|i| factor[(i, i)].re > 0.0);
            let below =
                Matrix::from_fn(p, p, |i, j| if i > j { factor[(i, j)] } else { 0.0.into() });
            let error = match map.name() {
                "exp" => (&y - &series).norm_l2(),
                "cayley" => (&y - &cayley).norm_l2(),
                "polar" if is_positive => misfit + (&factor - factor.adjoint()).norm_l2(),
                "qr" if is_positive => misfit + below.norm_l2(),
                _ => f64::INFINITY,
            };
            assert!(error < 1e-13 && drift(&y) < 1e-14, "{map} on {n} × {p}: {error:e}");
            assert_eq!(map.to_string().parse::<Retraction>().unwrap(), map);
            assert!((map.apply(x.as_ref(), (&z * 0.0).as_ref()).unwrap() - &x).norm_l2() < 1e-14);
        }
    }
}

#[test]
fn bad_arguments_are_errors() {
    let [x, z, _] = sample(4, 2);
    for map in Retraction::ALL {
        assert!(map.apply(x.as_ref(), z.transpose()).is_err());
        assert!(map.apply(x.transpose(), z.transpose()).is_err());
        assert!(map.apply(x.as_ref(), (&z * f64::NAN).as_ref()).is_err());
    }
    assert!("svd".parse::<Retraction>().unwrap_err().to_string().contains("polar"));
}

/// Compares slopes with central differences, along steps that double far more often than a
/// rotation may be squared.
struct Probe(usize);

impl Solver for Probe {
    fn name(&self) -> &str {
        "probe"
    }

    fn step(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        let direction = at.gradient.scaled(-1.0 / at.gradient_norm);
        let mut line = search.line(at, &direction);
        let trials: Vec<_> = (-50..2).map(|k| line.at(2f64.powi(k)).unwrap().unwrap()).collect();
        for trial in trials {
            let [after, before] =
                [1e-5, -1e-5].map(|h| line.at(trial.step + h).unwrap().unwrap().iterate.cost);
            assert!(((after + before) / 2.0 - trial.iterate.cost).abs() < 1e-7);
            assert!(((after - before) / 2e-5 - trial.slope).abs() < 1e-6);
            self.0 += 1;
        }
        Ok(None)
    }
}

#[test]
fn slopes_are_those_of_the_cost_along_the_curve() {
    for (n, p) in [(3, 3), (6, 2)] {
        let text = "var X in stiefel(n, p); var y in real; given B in complex(n, p); \
                    minimize abs2(dot(B, X) - y)";
        let mut instance = bind(text, &Data::new().with("B", gaussian(n, p, 3)));
        for map in [Retraction::Exponential, Retraction::Cayley, Retraction::Qr] {
            let (mut probe, options) = (Probe(0), Options::new().retraction(map));
            instance.solve_with(&mut probe, &options, |_| Continue(())).unwrap();
            assert_eq!(probe.0, 52);
        }
    }
}
