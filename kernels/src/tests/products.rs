use faer::{Mat, c64};

use super::entrywise::read;
use super::{Random, under_each_tuning};
use crate::Field::{self, Complex, Conjugate, Real};
use crate::Loop;
use crate::product::{AcrossProduct, LARGEST_TINY, Output, Product, multiply};

const FIELDS: [[Field; 2]; 5] =
    [[Real; 2], [Complex; 2], [Conjugate, Complex], [Complex, Conjugate], [Conjugate; 2]];

/// One batch of products with a random layout. Gaps in C show writes that go astray.
fn check(random: &mut Random, [m, n, k]: [usize; 3], members: [usize; 2], fields: [Field; 2]) {
    let hermitian = m == n && (fields[0] != fields[1] || fields[0] == Real) && random.below(2) == 0;
    let accumulate = random.below(2) == 0;
    let extents = [m, n, k, members[0], members[1]];
    let mut loops = extents.map(|extent| Loop { extent, strides: [0; 4] });
    let width = fields[0].width();
    let is_tiny = m.max(n).max(k) <= LARGEST_TINY && members[0] > 1 && random.below(2) == 0;
    let mut buffers = [(0, [0, 1]), (1, [0, 2]), (2, [2, 1])].map(|(operand, mut own)| {
        own.rotate_left(usize::from(random.below(3) == 0));
        let mut stride = width;
        let mut order = [own[0], own[1], 3, 4];
        order[..3].rotate_right(usize::from(is_tiny && random.below(2) == 0));
        for at in order {
            if at < 3 || random.below(4) > 0 || operand == 0 && !accumulate {
                loops[at].strides[operand] = stride;
                stride *= extents[at] + random.pick(&[0, 0, 1]);
            }
        }
        random.integers(stride)
    });
    if hermitian {
        buffers[0].fill(0.0);
        buffers[2] = buffers[1].clone();
        loops[1].strides[2] = loops[0].strides[1];
        loops[2..].iter_mut().for_each(|l| l.strides[2] = l.strides[1]);
    }
    let [c, a, b] = &mut buffers;
    let mut expected = c.clone();
    for turn in 0..m * n * members[0] * members[1] {
        let member = turn / (m * n);
        let at = |operand: usize, inner: usize| -> usize {
            let place = [turn % m, turn / m % n, inner, member % members[0], member / members[0]];
            (0..5).map(|l| place[l] * loops[l].strides[operand]).sum()
        };
        let sum: c64 =
            (0..k).map(|l| read(a, at(1, l), fields[0]) * read(b, at(2, l), fields[1])).sum();
        for (part, value) in [sum.re, sum.im].into_iter().enumerate().take(width) {
            let place = &mut expected[at(0, 0) + part];
            *place = value + if accumulate { *place } else { 0.0 };
        }
    }
    match is_tiny {
        true => AcrossProduct::new(fields, accumulate, hermitian, &loops, 3).run(c, a, b),
        false => Product::new(fields, accumulate, hermitian, &loops).run(c, a, b, 2),
    }
    assert!(*c == expected, "{fields:?}, {accumulate}, {hermitian}, {loops:?}");
}

#[test]
fn every_tile_is_exact() {
    let mut random = Random(3);
    under_each_tuning(|_| {
        for (m, n) in (1..=42).flat_map(|m| (1..=13).chain([40]).map(move |n| (m, n))) {
            for fields in FIELDS {
                check(&mut random, [m, n, 1 + (m + n) % 4], [1, 1], fields);
            }
        }
    });
}

#[test]
fn batches_are_exact() {
    let mut random = Random(4);
    under_each_tuning(|_| {
        for _ in 0..500 {
            let m = 1 + random.below(10);
            let n = if random.below(2) == 0 { m } else { 1 + random.below(10) };
            let sizes = [m, n, random.pick(&[1, 2, 3, 5, 8, 33, 100])];
            let members = [random.pick(&[1, 2, 7, 17]), 1 + random.below(2)];
            let fields = random.pick(&FIELDS);
            check(&mut random, sizes, members, fields);
        }
    });
}

#[test]
fn tiny_products_are_exact_across_their_stack() {
    let mut random = Random(7);
    under_each_tuning(|_| {
        for _ in 0..1000 {
            let [m, n, k] = [0; 3].map(|_| 1 + random.below(LARGEST_TINY));
            let members = [random.pick(&[2, 3, 4, 15, 16, 17, 35, 70]), 1 + random.below(2)];
            let fields = random.pick(&FIELDS);
            check(&mut random, [m, if k % 2 == 0 { m } else { n }, k], members, fields);
        }
    });
}

#[test]
fn large_products_are_exact() {
    let mut random = Random(5);
    for sizes in
        [[35, 13, 200], [64, 64, 97], [131, 131, 127], [40, 40, 900], [300, 1, 20], [8, 130, 300]]
    {
        for fields in [FIELDS[0], FIELDS[2]].repeat(4) {
            check(&mut random, sizes, [1, 1], fields);
        }
    }
}

#[test]
fn views_are_exact_whether_their_entries_are_real_or_not() {
    let mut random = Random(6);
    under_each_tuning(|_| {
        for (m, k) in [(1, 3), (3, 2), (7, 9), (8, 8), (13, 40), (33, 20)]
            .repeat(8)
            .into_iter()
            .chain([(190, 180)])
        {
            let mut matrix = |rows: usize, columns: usize| {
                let parts = random.integers(rows * columns);
                let mut matrix = Mat::from_fn(rows, columns, |i, j| c64::from(parts[i + rows * j]));
                matrix[(rows - 1, columns - 1)].im = random.pick(&[0.0, 0.0, 0.0, 1.0]);
                matrix
            };
            let [a, b, old] = [matrix(m, k), matrix(m, k), matrix(m, m)];
            for (output, b) in [(Output::Replace, &b), (Output::Add, &b), (Output::Hermitian, &a)] {
                let expected = Mat::from_fn(m, m, |i, j| {
                    let sum: c64 = (0..k).map(|l| a[(i, l)] * b[(j, l)].conj()).sum();
                    if output == Output::Add { sum + old[(i, j)] } else { sum }
                });
                let mut out = old.clone();
                multiply(out.as_mut(), output, a.as_ref(), b.adjoint());
                assert!(out == expected, "{m} × {k}, {output:?}");
            }
        }
    });
}
