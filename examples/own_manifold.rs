//! A set that the language lacks: precoders in which each antenna has its own power.
//!
//! The text declares the variable as a plain matrix and gives the derivatives; the set comes from
//! here. Every solver then works on it, Newton's included.

use std::ops::ControlFlow::Continue;

use wirtinger::manifold::{Manifold, Product};
use wirtinger::solver::{Newton, minimize};
use wirtinger::{Data, Error, MatMut, MatRef, Options, Problem, Result, c64, check};

/// The matrices whose row i has the norm `radii[i]`: a product of spheres.
#[derive(Clone)]
struct RowNorms {
    radii: Vec<f64>,
    columns: usize,
}

impl RowNorms {
    /// The coefficient of row i of `z` along that of the point `x`.
    fn along(&self, i: usize, x: MatRef<'_, c64>, z: MatRef<'_, c64>) -> f64 {
        (z.row(i) * x.row(i).adjoint()).re / self.radii[i].powi(2)
    }
}

impl Manifold for RowNorms {
    fn name(&self) -> String {
        format!("rows of the norms {:?}", self.radii)
    }

    fn shape(&self) -> (usize, usize) {
        (self.radii.len(), self.columns)
    }

    fn dimension(&self) -> usize {
        self.radii.len() * (2 * self.columns - 1)
    }

    fn nearest(&self, matrix: MatMut<'_, c64>) -> Result<()> {
        for (mut row, radius) in matrix.row_iter_mut().zip(&self.radii) {
            let norm = row.norm_l2();
            if norm == 0.0 {
                return Err(Error::Invalid("a zero row has no nearest point".into()));
            }
            row *= radius / norm;
        }
        Ok(())
    }

    fn project(&self, x: MatRef<'_, c64>, mut z: MatMut<'_, c64>) {
        for i in 0..self.radii.len() {
            let normal = x.row(i) * self.along(i, x, z.as_ref());
            let mut row = z.as_mut().row_mut(i);
            row -= normal;
        }
    }

    /// On a sphere the Weingarten term is −z times the coefficient of D along x.
    fn add_curvature(
        &self,
        x: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        z: MatRef<'_, c64>,
        sum: MatMut<'_, c64>,
    ) {
        for (i, mut row) in sum.row_iter_mut().enumerate() {
            row -= z.row(i) * self.along(i, x, d);
        }
    }

    fn is_bounded(&self) -> bool {
        true
    }
}

fn main() -> Result<()> {
    let problem = Problem::parse(
        "var F in complex(n, 2)
         given h in complex(n, 1)
         minimize -sqnorm(h' * F)",
    )?;
    let h = [c64::new(1.0, 2.0), c64::new(-0.5, 0.3), c64::new(0.0, -1.0), c64::new(0.7, 0.7)];
    let mut cost = problem.bind(&Data::new().with("h", h))?;
    let set = RowNorms { radii: vec![1.0, 0.5, 2.0, 1.5], columns: 2 };

    // Taylor remainders along the set test the projection and the curvature above.
    let report = check::objective(&mut cost, set.clone())?;
    println!("{report}\n");
    assert!(report.passed());

    let (manifold, options) = (Product::from(set.clone()), Options::new());
    let solution = minimize(&mut cost, &manifold, None, &mut Newton::new(), &options, |step| {
        println!("{:3}  gradient {:.1e}", step.iteration, step.gradient_norm);
        Continue(())
    })?;

    // The most power arrives when all antennas add up in phase.
    let best = h.iter().zip(&set.radii).map(|(h, radius)| h.norm() * radius).sum::<f64>().powi(2);
    println!("received power {:.12}, in theory {best:.12}", -solution.cost);
    assert!(solution.converged() && (solution.cost + best).abs() < 1e-10);
    Ok(())
}

#[test]
fn reaches_the_known_optimum() -> Result<()> {
    main()
}
