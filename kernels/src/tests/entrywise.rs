use faer::c64;

use super::{Random, under_each_tuning};
use crate::Field::{self, Complex, Conjugate, Real};
use crate::entrywise::{Action, Entrywise};
use crate::scalar::Function;
use crate::shared::SharedEntrywise;
use crate::{Loop, vector};

pub fn read(values: &[f64], at: usize, field: Field) -> c64 {
    c64::new(values[at], if field == Real { 0.0 } else { field.sign() * values[at + 1] })
}

#[test]
fn every_action_agrees_with_plain_loops() {
    let mut random = Random(2);
    under_each_tuning(|_| (0..1500).for_each(|_| check(&mut random)));
}

fn check(random: &mut Random) {
    let action = random.pick(&[
        Action::Fill(2.0),
        Action::Copy(c64::ONE),
        Action::Copy(c64::new(2.0, -1.0)),
        Action::Multiply(1.0),
        Action::Multiply(-3.0),
        Action::Map(Function::Power(3.0)),
        Action::Map(Function::AbsPower(2.0)),
    ]);
    let a_field = random.pick(&[Real, Complex, Conjugate]);
    let b_field = if a_field == Real { Real } else { random.pick(&[Real, Complex, Conjugate]) };
    let fields = [random.pick(&[Real, Complex]), a_field, b_field];
    let accumulate = random.below(2) == 0;
    let extents =
        [random.pick(&[1, 3, 17, 33, 128, 300]), random.pick(&[1, 2, 5]), 1 + random.below(3)];
    let mut loops = extents.map(|extent| Loop { extent, strides: [0; 4] });
    let mut buffers = [0, 1, 2].map(|operand| {
        let mut stride = fields[operand].width();
        for at in random.pick(&[[0, 1, 2], [0, 1, 2], [1, 0, 2], [2, 1, 0]]) {
            if random.below(4) > 0 || operand == 0 && !accumulate {
                loops[at].strides[operand] = stride;
                stride *= extents[at] + random.pick(&[0, 0, 1]);
            }
        }
        random.integers(stride)
    });
    // A squared modulus reads one operand twice.
    let is_square = a_field.conjugated() == b_field && random.below(2) == 0;
    loops.iter_mut().filter(|_| is_square).for_each(|l| l.strides[2] = l.strides[1]);
    let [out, a, b] = &mut buffers;
    let [a, b] = [&*a, if is_square { &*a } else { &*b }];
    let mut expected = out.clone();
    for turn in 0..extents.iter().product() {
        let place =
            [turn % extents[0], turn / extents[0] % extents[1], turn / extents[0] / extents[1]];
        let at = |operand: usize| (0..3).map(|l| place[l] * loops[l].strides[operand]).sum();
        let x = read(a, at(1), a_field);
        let value = match action {
            Action::Fill(value) => value.into(),
            Action::Copy(factor) => factor * x,
            Action::Multiply(factor) => factor * x * read(b, at(2), b_field),
            Action::Map(Function::Power(_)) => x * x * x,
            Action::Map(_) => x.norm_sqr().into(),
        };
        for (part, value) in [value.re, value.im].into_iter().enumerate().take(fields[0].width()) {
            let place = &mut expected[at(0) + part];
            *place = value + if accumulate { *place } else { 0.0 };
        }
    }
    if let Some(shared) = SharedEntrywise::new(action, fields, accumulate, &loops) {
        let mut out = out.clone();
        shared.run(&mut out, a, b, 2).unwrap();
        assert!(out == expected, "shared {action:?}, {fields:?}, {accumulate}, {loops:?}");
    }
    Entrywise::new(action, fields, accumulate, &loops).run(out, a, b).unwrap();
    assert!(*out == expected, "{action:?}, {fields:?}, {accumulate}, {loops:?}");
}

#[test]
fn long_sums_of_logarithms_keep_their_digits() {
    let mut random = Random(12);
    under_each_tuning(|_| {
        for function in [Function::LogCosh, Function::Softplus] {
            let ranges =
                [(0.0, 1e-9), (0.0, 1.0), (0.0, 30.0), (-50.0, 5.0), (0.0, 1e200), (-900.0, 1.0)];
            for ((middle, spread), count) in ranges
                .into_iter()
                .zip([15, 16, 127, 128, 1000].repeat(2))
                .chain(ranges.map(|range| (range, 531)))
            {
                let mut x: Vec<f64> =
                    (0..count).map(|_| middle + spread * random.signed()).collect();
                let all = [Loop { extent: count, strides: [0, 1, 0, 0] }];
                let kernel = Entrywise::new(Action::Map(function), [Real; 3], true, &all);
                let expected: f64 = x.iter().map(|&x| function.real(x).unwrap()).sum();
                let mut total = [0.0];
                kernel.run(&mut total, &x, &[]).unwrap();
                assert!(
                    (total[0] - expected).abs() <= 4e-15 * expected,
                    "{function:?}, {middle}, {spread}"
                );
                x[3] = random.pick(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY]);
                assert_eq!(kernel.run(&mut total, &x, &[]), Err(crate::Failure::Overflow));
            }
        }
    });
}

#[test]
fn norms_and_distances_hold_at_any_scale() {
    under_each_tuning(|_| {
        for (scale, count) in [(1e-300, 4), (1e-160, 25), (1.0, 49), (1e160, 16), (1e300, 100)] {
            let [a, b] = [3.0, 1.0].map(|entry| vec![entry * scale; count]);
            let root = (count as f64).sqrt();
            assert!((vector::norm(&a) / (3.0 * scale * root) - 1.0).abs() < 1e-15);
            assert!((vector::distance(&a, &b) / (2.0 * scale * root) - 1.0).abs() < 1e-15);
        }
    });
}
