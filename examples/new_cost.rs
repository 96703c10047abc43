//! A new cost from scratch: the precoder F of unit power that gives a channel H the most capacity.
//!
//! Nothing is derived by hand. Water-filling gives the same answer, and so serves as the check.

use wirtinger::formulas::Format;
use wirtinger::{Cost, Mat, Options, Result, c64};

#[derive(Cost)]
#[cost(
    "
    var F in sphere(n, streams)
    given H in complex(m, n)
    given snr in real
    maximize logdet(eye(m) + snr * H * F * F' * H') / log(2)
"
)]
struct Capacity {
    h: Mat<c64>,
    snr: f64,
    streams: usize,
}

/// Pours unit power over the strongest modes: each is filled from its noise up to a common level.
fn water_filling(Capacity { h, snr, streams }: &Capacity) -> f64 {
    let gains = h.singular_values().expect("the channel is finite");
    let mut noises: Vec<f64> = gains.iter().take(*streams).map(|g| 1.0 / (snr * g * g)).collect();
    loop {
        let level = (1.0 + noises.iter().sum::<f64>()) / noises.len() as f64;
        if noises.pop_if(|noise| *noise > level).is_none() {
            return noises.iter().map(|noise| (level / noise).log2()).sum();
        }
    }
}

fn main() -> Result<()> {
    let h = Mat::from_fn(4, 6, |i, j| c64::cis((i * i * j + j * j) as f64) / (1 + i) as f64);
    let capacity = Capacity { h, snr: 2.0, streams: 3 };

    println!("{}", Capacity::problem().derive(Format::Wirt)?);
    let report = Capacity::problem().check(&capacity.data())?;
    println!("{report}\n");
    assert!(report.passed());

    let (solution, expected) = (capacity.solve(&Options::new())?, water_filling(&capacity));
    println!("{:.12} bits: {} after {} steps", solution.cost, solution.stop, solution.iterations);
    println!("{expected:.12} bits by water-filling");
    println!("{:.12} is the power of F", solution.point.f.squared_norm_l2());
    assert!(solution.converged() && (solution.cost - expected).abs() < 1e-10);
    Ok(())
}

#[test]
fn agrees_with_water_filling() -> Result<()> {
    main()
}
