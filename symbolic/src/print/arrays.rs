//! Repeated rows and columns, and sums along them, as each format has them. Code also forms no
//! diagonal matrix just to multiply by it, and takes long products in a cheap order.

use super::Format;
use super::tree::{Head, Tree};
use crate::expr::{Dim, Flip, Shape};
use crate::operations::leaves::ONES;
use crate::operations::linear::{DIAG, DIAG_OF, SUM_ALONG, SUM_DOWN};
use crate::operations::matrix::INV;
use crate::operations::notation::Notation;

/// `dimensions` are the sizes that code is to be fast at.
pub(super) fn adapt(tree: &mut Tree, format: Format, dimensions: &[usize]) {
    if format.is_code() && tree.is_call(&DIAG_OF) && tree.children[0].head == Head::Chain {
        // diag(A B) is the sum along the rows of A ∘ Bᵀ.
        let mut factors = std::mem::take(&mut tree.children[0].children);
        let last = transposed(factors.pop().expect("a product has factors"));
        *tree = call(&SUM_ALONG, entrywise(last.shape, chain(factors), last), tree.shape);
    }
    match (&tree.head, format) {
        (Head::Hadamard, Format::Latex) => {
            *tree = with_diagonals(std::mem::take(&mut tree.children))
        }
        // Octave does not add a column to a diagonal matrix.
        (_, Format::Latex) | (Head::Sum(_), Format::Matlab) => {}
        (Head::Sum(_) | Head::Quotient, _) => broadcast(&mut tree.children),
        (Head::Hadamard, _) => {
            broadcast(&mut tree.children);
            divide(tree);
        }
        _ => {}
    }
    tree.children.iter_mut().for_each(|child| adapt(child, format, dimensions));
    if tree.head == Head::Chain {
        let factors = std::mem::take(&mut tree.children);
        *tree = match format {
            Format::Latex => chain(factors.into_iter().flat_map(factors_of).collect()),
            Format::Wirt => chain(with_solve(with_sums(factors))),
            Format::Numpy | Format::Matlab => {
                bracketed(with_scalings(with_sums(factors)), dimensions)
            }
        };
    }
}

fn factors_of(tree: Tree) -> Vec<Tree> {
    if tree.head == Head::Chain { tree.children } else { vec![tree] }
}

/// The entry-wise product, with (u 1ᵀ) ∘ A ∘ (1 vᵀ) as diag(u) A diag(v).
fn with_diagonals(factors: Vec<Tree>) -> Tree {
    let shape = factors[0].shape;
    let hadamard = |mut children: Vec<Tree>| match children.len() {
        1 => children.remove(0),
        _ => Tree { head: Head::Hadamard, children, shape },
    };
    let vectors: Vec<Tree> = factors.iter().filter_map(repeated).collect();
    if vectors.len() == factors.len() {
        return hadamard(factors);
    }
    let mut product =
        vec![hadamard(factors.into_iter().filter(|f| repeated(f).is_none()).collect())];
    for vector in vectors {
        let square = Shape::square(vector.shape.entries());
        match vector.head {
            _ if vector.shape.columns == Dim::ONE => product.insert(0, call(&DIAG, vector, square)),
            Head::Flip(_) => product.push(call(&DIAG, transposed(vector), square)),
            _ => product.push(call(&DIAG, vector, square)),
        }
    }
    chain(product)
}

/// A ∘ (1 ./ v) = A ./ v, in an entry-wise product.
fn divide(product: &mut Tree) {
    let is_reciprocal = |tree: &Tree| {
        tree.head == Head::Quotient && tree.children[0].is_one() && tree.shape != product.shape
    };
    let Some(at) = product.children.iter().position(is_reciprocal) else { return };
    let below = product.children.remove(at).children.remove(1);
    let above =
        if product.children.len() == 1 { product.children.remove(0) } else { product.clone() };
    *product = Tree { head: Head::Quotient, children: vec![above, below], shape: product.shape };
}

fn chain(mut factors: Vec<Tree>) -> Tree {
    let shape = Shape::new(factors[0].shape.rows, factors[factors.len() - 1].shape.columns);
    match factors.len() {
        1 => factors.remove(0),
        _ => Tree { head: Head::Chain, children: factors, shape },
    }
}

fn call(function: &'static Notation, argument: Tree, shape: Shape) -> Tree {
    Tree { head: Head::Call(function, Vec::new()), children: vec![argument], shape }
}

fn entrywise(shape: Shape, left: Tree, right: Tree) -> Tree {
    Tree { head: Head::Hadamard, children: vec![left, right], shape }
}

fn transposed(mut tree: Tree) -> Tree {
    let shape = tree.shape.transposed();
    let mut flip = Flip::TRANSPOSE;
    if let Head::Flip(own) = tree.head {
        (tree, flip) = (tree.children.remove(0), flip ^ own);
    }
    if flip == Flip::NONE {
        tree
    } else {
        Tree { head: Head::Flip(flip), children: vec![tree], shape }
    }
}

/// The column or row that a tree repeats.
fn repeated(tree: &Tree) -> Option<Tree> {
    match (&tree.head, &tree.children[..]) {
        _ if tree.shape.is_vector() => None,
        (Head::Chain, [rest @ .., ones]) if ones.is_call(&ONES) && ones.shape.rows == Dim::ONE => {
            Some(chain(rest.to_vec()))
        }
        (Head::Chain, [ones, rest @ ..])
            if ones.is_call(&ONES) && ones.shape.columns == Dim::ONE =>
        {
            Some(chain(rest.to_vec()))
        }
        (Head::Times, [scalars @ .., last]) => {
            Some(Tree::times(scalars.iter().cloned().chain([repeated(last)?])))
        }
        (Head::Power(_), [base]) => repeated(base).map(|base| Tree {
            head: tree.head.clone(),
            shape: base.shape,
            children: vec![base],
        }),
        _ => None,
    }
}

/// Leaves it to the operator to repeat an operand, where that meets a whole matrix.
fn broadcast(operands: &mut [Tree]) {
    let is_whole = |tree: &Tree| {
        !tree.shape.is_scalar() && tree.broadcast().is_none() && repeated(tree).is_none()
    };
    let Some(whole) = operands.iter().position(is_whole) else { return };
    for operand in &mut operands[if whole == 1 { 0 } else { whole }..] {
        if let Some(vector) = repeated(operand) {
            *operand = vector;
        }
    }
}

/// 1ᵀ A and A 1 as sums.
fn with_sums(mut factors: Vec<Tree>) -> Vec<Tree> {
    let mut at = 1;
    while at < factors.len() {
        let left = &factors[at - 1];
        let right = &factors[at];
        let shape = Shape::new(left.shape.rows, right.shape.columns);
        if left.is_call(&ONES) && shape.rows == Dim::ONE && !right.shape.is_vector() {
            factors[at - 1] = call(&SUM_DOWN, factors.remove(at), shape);
        } else if right.is_call(&ONES) && shape.columns == Dim::ONE && !left.shape.is_vector() {
            factors[at - 1] = call(&SUM_ALONG, factors.remove(at - 1), shape);
        } else {
            at += 1;
        }
    }
    factors
}

/// A⁻¹ B as `A \ B`, where A has a name. A product such as A⁻¹ B A⁻¹ keeps its symmetry.
fn with_solve(mut factors: Vec<Tree>) -> Vec<Tree> {
    let is_inverse = |&at: &usize| {
        factors[at].is_call(&INV) && matches!(factors[at].children[0].head, Head::Name(..))
    };
    if let [at] = (0..factors.len()).filter(is_inverse).collect::<Vec<_>>()[..]
        && at + 1 < factors.len()
    {
        let right = factors.remove(at + 1);
        let solve = &mut factors[at];
        (solve.head, solve.shape) = (Head::Solve, right.shape);
        solve.children.push(right);
    }
    factors
}

/// diag(v) A = v ∘ A and A diag(v) = A ∘ vᵀ, with v repeated.
fn with_scalings(mut factors: Vec<Tree>) -> Vec<Tree> {
    while let Some(at) = factors.iter().position(|factor| factor.is_call(&DIAG))
        && factors.len() > 1
    {
        let column = factors.remove(at).children.remove(0);
        let scaled = at.min(factors.len() - 1);
        let matrix = factors.remove(scaled);
        let product = match scaled == at {
            true => entrywise(matrix.shape, column, matrix),
            false => entrywise(matrix.shape, matrix, transposed(column)),
        };
        factors.insert(scaled, product);
    }
    factors
}

/// The product with the brackets that make it cheapest, and none where the order does not matter.
fn bracketed(factors: Vec<Tree>, dimensions: &[usize]) -> Tree {
    let count = factors.len();
    let sides: Vec<Dim> =
        factors.iter().map(|f| f.shape.rows).chain([factors[count - 1].shape.columns]).collect();
    let size = |at: usize| sides[at].value(dimensions).max(1) as f64;
    // For the factors from `start` to before `end`: the least work, and where it divides them.
    let mut best = vec![vec![(0.0, 0); count + 1]; count];
    for length in 2..=count {
        for start in 0..=count - length {
            let end = start + length;
            // NumPy's 1 × 1 products are written as numbers, which `@` does not take.
            let is_matrix = |&at: &usize| sides[at] != Dim::ONE || sides[end] != Dim::ONE;
            let ways = (start + 1..end).rev().filter(is_matrix).map(|at| {
                (best[start][at].0 + best[at][end].0 + size(start) * size(at) * size(end), at)
            });
            best[start][end] = ways.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, end - 1));
        }
    }
    divided(factors, 0, &best)
}

fn divided(mut factors: Vec<Tree>, start: usize, best: &[Vec<(f64, usize)>]) -> Tree {
    let mut reversed = Vec::new();
    while factors.len() > 1 {
        let at = best[start][start + factors.len()].1;
        reversed.push(divided(factors.split_off(at - start), at, best));
    }
    factors.extend(reversed.into_iter().rev());
    chain(factors)
}
