//! Steps that keep the tangents of U(n) and O(n) in the coordinates of the Lie algebra.
//!
//! A *Lie tangent* has those coordinates for each such matrix, and an ordinary tangent for any
//! other. The coordinates keep inner products, and a whole step in them takes four products.

use faer::{MatMut, c64};
use wirtinger_kernels::group::Group;
use wirtinger_kernels::orthonormal::orthonormalise;
use wirtinger_kernels::product::as_run_mut;

use super::{Manifold, Member, Product, stack};
use crate::{Error, Point, Result};

fn run_of<'p>(member: Member<'_>, point: &'p Point) -> &'p [c64] {
    &point.entries()[member.entries(point)]
}

fn runs<'m>(matrices: [MatMut<'m, c64>; 2]) -> [&'m mut [c64]; 2] {
    matrices.map(|matrix| as_run_mut(matrix).expect("a member of a point is one run"))
}

/// Projects on the directions in which `x` is free to move. A projection leaves ε‖D‖ or more
/// outside the tangent space, and a second one removes it.
fn free(member: Member<'_>, [x, d]: [&Point; 2], mut z: MatMut<'_, c64>) {
    z.copy_from(member.of(d));
    for _ in 0..2 {
        member.set.project(member.of(x), z.as_mut());
        member.set.hold(member.of(x), member.of(d), z.as_mut());
        if z.norm_l2() >= 1e-8 * member.of(d).norm_l2() {
            break;
        }
    }
}

impl Product {
    /// Whether some variable lies in U(n) or O(n).
    pub(crate) fn has_groups(&self) -> bool {
        self.factors().any(|factor| stack::innermost(factor).group().is_some())
    }

    /// The gradient for the derivative `d`: as a Lie tangent, and as a tangent.
    pub(crate) fn lie_gradient(&self, x: &Point, d: &Point) -> Result<[Point; 2]> {
        let mut both = [d.zeros_like(), d.zeros_like()];
        self.try_each_of_two(both.each_mut(), |member, threads, matrices| {
            if let Some(group) = member.set.group() {
                let [x, d] = [x, d].map(|point| run_of(member, point));
                Group { threads, ..group }.project(x, d, runs(matrices));
            } else {
                let [mut lie, mut tangent] = matrices;
                free(member, [x, d], tangent.as_mut());
                lie.copy_from(tangent);
            }
            Ok(())
        })?;
        Ok(both)
    }

    /// The point that `step` times a Lie tangent leads to, and the curve's velocity there as a Lie
    /// tangent. Rounding adds up over such steps until one of them `renews` the orthonormality.
    pub(crate) fn follow_lie(
        &self,
        x: &Point,
        step: f64,
        direction: &Point,
        renews: bool,
    ) -> Result<(Point, Point)> {
        let mut both = [x.zeros_like(), x.zeros_like()];
        self.try_each_of_two(both.each_mut(), |member, threads, [mut to, mut velocity]| {
            let Some(group) = member.set.group() else {
                super::add_scaled(to.as_mut(), step, member.of(direction));
                member.set.retract(member.of(x), to.as_mut())?;
                velocity.copy_from(member.of(direction));
                member.set.velocity(member.of(x), to.as_ref(), step, velocity);
                return Ok(());
            };
            let [x, omega] = [x, direction].map(|point| run_of(member, point));
            Group { threads, ..group }.follow(x, omega, step, runs([to.as_mut(), velocity]));
            // The rounding of a rotation grows with the square of its generator.
            let size = step * wirtinger_kernels::vector::norm(bytemuck::cast_slice(omega));
            if renews || size * size > 2.0 * group.size as f64 {
                orthonormalise(to).map_err(|failure| Error::failure("a rotation", &failure))?;
            }
            Ok(())
        })?;
        Ok(both.into())
    }

    /// Takes a Lie tangent into the sets' frames.
    pub(crate) fn lie_to_frame(&self, x: &Point, z: &mut Point) {
        self.each_beside_groups(x, z, |set, x, z| set.enter_frame(x, z));
    }

    /// Turns coordinates in the sets' frames into a Lie tangent.
    pub(crate) fn frame_to_lie(&self, x: &Point, z: &mut Point) {
        self.each_beside_groups(x, z, |set, x, z| set.leave_frame(x, z));
    }

    fn each_beside_groups(
        &self,
        x: &Point,
        z: &mut Point,
        change: fn(&dyn Manifold, faer::MatRef<'_, c64>, MatMut<'_, c64>),
    ) {
        if self.factors().any(|factor| stack::innermost(factor).group().is_none()) {
            self.each(x, z, |set, _, x, z| {
                if set.group().is_none() {
                    change(set, x, z);
                }
            });
        }
    }
}
