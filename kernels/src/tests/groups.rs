//! Steps on U(n) and O(n), against faer's plain products and solves.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, c64};

use super::matrices::{assert_close, general, identity, times};
use super::{Random, under_each_tuning};
use crate::decompose::{entries, polar};
use crate::group::Group;
use crate::{pairs, vector};

fn check(random: &mut Random, size: usize, real: bool, by_rows: bool) {
    let group = Group { size, real, by_rows, threads: 2 };
    let turn = |x: &Mat<c64>, by: &Mat<c64>| if by_rows { by * x } else { x * by };
    let matrix = |entries: &[c64]| Mat::from_fn(size, size, |i, j| entries[i + size * j]);
    let x = polar(general(random, size, size, !real).as_ref()).unwrap();
    let d = general(random, size, size, !real);
    let whole = turn(&x.adjoint().to_owned(), &d);
    let omega = times(&(&whole - whole.adjoint()), 0.5);

    let [mut first, mut second] = [0, 1].map(|_| vec![c64::ONE; size * size]);
    let own_x = entries(x.as_ref());
    group.project(&own_x, &entries(d.as_ref()), [&mut first, &mut second]);
    assert_close(&matrix(&first), &omega, 1e-13, group);
    assert_close(&matrix(&second), &turn(&x, &omega), 1e-13, group);

    for step in [1e-9, -0.3, 4.0] {
        let inverse = (identity(size) - times(&omega, step / 2.0)).partial_piv_lu().inverse();
        let rotation = &inverse * (identity(size) + times(&omega, step / 2.0));
        group.follow(&own_x, &entries(omega.as_ref()), step, [&mut first, &mut second]);
        assert_close(&matrix(&first), &turn(&x, &rotation), 1e-11, (group, step));
        assert_close(
            &matrix(&second),
            &(&omega * &inverse * inverse.adjoint()),
            1e-11,
            (group, step),
        );
    }
}

#[test]
fn a_step_follows_cayleys_curve() {
    let mut random = Random(8);
    let kinds = [(false, false), (false, true), (true, false), (true, true)];
    under_each_tuning(|_| {
        for size in (2..=10).chain([17, 33]) {
            kinds.into_iter().for_each(|(real, by_rows)| check(&mut random, size, real, by_rows));
        }
    });
    check(&mut random, 1, false, false);
    kinds[1..3].iter().for_each(|&(real, by_rows)| check(&mut random, 131, real, by_rows));
}

#[test]
fn the_parts_of_skew_matrices_keep_their_norm_and_give_them_back() {
    let mut random = Random(9);
    for (n, complex) in [(1, true), (2, false), (5, false), (5, true)] {
        let members = [0, 1, 2].map(|_| general(&mut random, n, n, complex));
        let skew: Vec<c64> =
            members.iter().flat_map(|own| entries((own - own.adjoint()).as_ref())).collect();
        let above = 3 * n * (n - 1) / 2;
        let counts = if complex { [above, above, 3 * n] } else { [above, 0, 0] };
        let mut parts = counts.map(|count| vec![0.0; count]);
        pairs::separate_skew(&skew, n, parts.each_mut().map(|part| &mut part[..]));
        let norm = vector::norm(bytemuck::cast_slice(&skew));
        assert!((vector::norm(&parts.concat()) / norm - 1.0).abs() < 1e-15);
        let mut back = vec![c64::ONE; skew.len()];
        pairs::join_skew(&mut back, n, parts.each_ref().map(|part| &part[..]));
        assert!(back.iter().zip(&skew).all(|(found, own)| (found - own).norm() < 1e-15));
    }
}
