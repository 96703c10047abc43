//! Eigenvalues and singular values.
//!
//! With A = U diag(λ) Vᴴ and E = Uᴴ dA V, the values change by Re diag(E). So a gradient has the
//! form U diag(g) Vᴴ. The vectors have no derivative at repeated values, but that whole matrix has
//! one, in terms of quotients (gᵢ ∓ gⱼ)/(λᵢ ∓ λⱼ) and their limits (Lewis and Sendov). Numbers use
//! that rule. Printed formulas differentiate the vectors, and hold where the values are distinct.

use rustc_hash::FxHashMap;

use super::notation::{Notation, Printed, notations};
use super::{Builtin, Call, Domain, Flips, Linear, Order, Parameter::*, Refusal, Rules, Safe};
use super::{as_it_is, multilinear};
use crate::bounds::Need;
use crate::diff::{Change, DiffError, propagate};
use crate::expr::{Dim, Expr, Flip, Form, Graph, Op, Piece, Shape, Spectrum, Symmetry};

notations! {
    EIG = ["@eig({})", "np.linalg.eigvalsh({})[:, None]", "eig(herm({}))"], Named, Neither, Stays;
    EIGVEC = ["@eigvec({})", "np.linalg.eigh({})[1]", "eigvec({})"], Named, Neither, Stays;
    SVD = ["@svd({})", "np.linalg.svd({}, compute_uv=False)[:, None]", "svd({})"], Named, Neither, Stays;
    SVDVALS = ["@svdvals({})", "np.linalg.svd({}, compute_uv=False)[:, None]", "svd({})"], Named, Neither, Stays;
    SVDLEFT = ["@svdleft({})", "svdleft({})", "svdleft({})"], Named, Neither, Stays;
    SVDRIGHT = ["@svdright({})", "svdright({})", "svdright({})"], Named, Neither, Stays;
}

/// Code leaves out the surplus zeros of a wide matrix, unless it calls this helper instead.
pub(crate) fn with_surplus(function: &Notation) -> Option<&'static str> {
    let helpers =
        [(&SVDVALS, "padded_values"), (&SVDLEFT, "padded_left"), (&SVDRIGHT, "padded_right")];
    helpers.into_iter().find(|pair| pair.0 == function).map(|pair| pair.1)
}

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::new("eig", &[Hermitian], |call| piece(call, Spectrum::Eigen, Piece::Values)),
    Builtin::new("svd", &[Matrix], |call| {
        let shape = call.shape();
        call.need = (!shape.is_square()).then_some(Need::Tall(shape));
        call.graph.tall_shapes.insert(shape);
        piece(call, Spectrum::Singular, Piece::Values)
    }),
    Builtin::new("svdvals", &[Matrix], |call| piece(call, Spectrum::Singular, Piece::Values))
        .for_claims(),
    Builtin::new("eigvec", &[Hermitian], |call| piece(call, Spectrum::Eigen, Piece::Left))
        .for_claims(),
    Builtin::new("svdleft", &[Matrix], |call| piece(call, Spectrum::Singular, Piece::Left))
        .for_claims(),
    Builtin::new("svdright", &[Matrix], |call| piece(call, Spectrum::Singular, Piece::Right))
        .for_claims(),
];

fn piece(call: &mut Call, spectrum: Spectrum, piece: Piece) -> Result<Expr, Refusal> {
    call.unary(|graph, matrix| graph.decomposed(spectrum, piece, matrix))
}

impl Graph {
    /// The values or the vectors of a matrix's decomposition.
    pub fn decomposed(&mut self, spectrum: Spectrum, piece: Piece, matrix: Expr) -> Expr {
        let own = self.shape(matrix);
        // Conjugation leaves the values as they are, and so does transposing a square matrix.
        let plain =
            if own.is_square() { matrix.node() } else { matrix.min(self.conjugate(matrix)) };
        match (spectrum, piece) {
            (Spectrum::Eigen, Piece::Values) if own.is_scalar() => matrix,
            (Spectrum::Eigen, _) if own.is_scalar() => self.number(1.0),
            (Spectrum::Singular, Piece::Values) if own.columns == Dim::ONE => {
                self.norm_power(matrix, 1.0)
            }
            (_, Piece::Values) => {
                self.node(Op::Decomposed(spectrum, piece), Shape::column(own.columns), &[plain])
            }
            (Spectrum::Singular, Piece::Right) => {
                self.node(Op::Decomposed(spectrum, piece), Shape::square(own.columns), &[matrix])
            }
            _ => self.node(Op::Decomposed(spectrum, Piece::Left), own, &[matrix]),
        }
    }

    /// Whether the shape's form shows that, or the text needs it.
    pub(crate) fn is_never_wide(&self, shape: Shape) -> bool {
        (shape.rows - shape.columns).is_never_negative() || self.tall_shapes.contains(&shape)
    }

    /// U and V.
    fn vectors(&mut self, form: &Form) -> [Expr; 2] {
        [Piece::Left, Piece::Right]
            .map(|piece| self.decomposed(parts(form).0, piece, form.arguments[0]))
    }

    /// A [`Piece::Change`] or a [`Piece::Assembled`], written with the vectors.
    pub fn with_vectors(&mut self, form: &Form) -> Expr {
        let [u, v] = self.vectors(form);
        if parts(form).1 == Piece::Assembled {
            let middle = self.diagonal(form.arguments[1]);
            return self.product(&[u, middle, self.adjoint(v)]);
        }
        let turned = self.product(&[self.adjoint(u), form.arguments[1], v]);
        let diagonal = self.diagonal_of(turned);
        self.real(diagonal)
    }
}

fn parts(form: &Form) -> (Spectrum, Piece) {
    let Op::Decomposed(spectrum, piece) = form.op else { unreachable!("these are its rules") };
    (spectrum, piece)
}

/// A piece that has a second argument.
fn with_second(graph: &mut Graph, like: &Form, piece: Piece, second: Expr) -> Expr {
    let matrix = like.arguments[0];
    let own = graph.shape(matrix);
    let shape = if piece == Piece::Change { Shape::column(own.columns) } else { own };
    let form = Form::new(Op::Decomposed(parts(like).0, piece), shape, &[matrix, second]);
    match graph.generic {
        _ if graph.is_zero(second) => graph.zero(shape),
        true => graph.with_vectors(&form),
        false => graph.intern(form),
    }
}

pub(super) static DECOMPOSED: Rules = Rules {
    build: |graph, form| match (parts(form), &form.arguments[..]) {
        ((_, piece), &[_, second]) => with_second(graph, form, piece, second),
        ((spectrum, piece), _) => graph.decomposed(spectrum, piece, form.arguments[0]),
    },
    order: Order::Fixed,
    flips: Flips::Neither,
    symmetry: |graph, form| match parts(form) {
        (_, Piece::Values | Piece::Change) => Symmetry::REAL,
        (spectrum, piece) => Symmetry::real_if(graph.is_real(form.arguments[0]))
            .with_if((spectrum, piece) == (Spectrum::Eigen, Piece::Assembled), Flip::ADJOINT),
    },
    domain: |_| Domain::Everywhere,
    forward: |graph, change| match (parts(change.form).1, change.position) {
        (Piece::Values, _) => Ok(with_second(graph, change.form, Piece::Change, change.by)),
        (Piece::Left | Piece::Right, _) => Ok(change_of_vectors(graph, change)),
        (Piece::Assembled, 0) => turning(graph, change),
        (Piece::Change, 0) => Err(DiffError::NoRule),
        (Piece::Change | Piece::Assembled, _) => multilinear(graph, change),
    },
    linear: Some(Linear {
        is_complex: false,
        adjoint: |graph, form, _, cotangent| {
            let is_change = parts(form).1 == Piece::Change;
            with_second(
                graph,
                form,
                if is_change { Piece::Assembled } else { Piece::Change },
                cotangent,
            )
        },
        step: |_, _, _| None,
    }),
    printed: |graph, form| match parts(form) {
        (Spectrum::Eigen, Piece::Values) => Printed::call(&EIG),
        (Spectrum::Eigen, Piece::Left | Piece::Right) => Printed::call(&EIGVEC),
        (Spectrum::Singular, Piece::Values) => {
            let is_tall = graph.is_never_wide(graph.shape(form.arguments[0]));
            Printed::call(if is_tall { &SVD } else { &SVDVALS })
        }
        (Spectrum::Singular, Piece::Left) => Printed::call(&SVDLEFT),
        (Spectrum::Singular, Piece::Right) => Printed::call(&SVDRIGHT),
        (_, Piece::Change | Piece::Assembled) => Printed::Never,
    },
};

/// The Hermitian and the skew-Hermitian part of E = Uᴴ dA V.
fn turned_change(graph: &mut Graph, change: &Change) -> [Expr; 2] {
    let [u, v] = graph.vectors(change.form);
    let turned = graph.product(&[graph.adjoint(u), change.by, v]);
    match parts(change.form).0 {
        Spectrum::Eigen => [turned, graph.zero(graph.shape(turned))],
        Spectrum::Singular => {
            [graph.even_part(turned, Flip::ADJOINT), graph.odd_part(turned, Flip::ADJOINT)]
        }
    }
}

/// (I − U Uᴴ) dA V diag(weights): the part of a change that leaves the span of a tall U.
fn outside_span(graph: &mut Graph, change: &Change, weights: Expr) -> Expr {
    let [u, v] = graph.vectors(change.form);
    beyond(graph, [u, v], change.by, weights)
}

/// (I − U Uᴴ) E V diag(weights).
fn beyond(graph: &mut Graph, [u, v]: [Expr; 2], by: Expr, weights: Expr) -> Expr {
    if graph.shape(by).is_square() {
        return graph.zero(graph.shape(u));
    }
    let weights = graph.diagonal(weights);
    let whole = graph.product(&[by, v, weights]);
    let inside = graph.product(&[u, graph.adjoint(u), whole]);
    graph.subtract(whole, inside)
}

/// dU = U (F ∘ herm(E) + G ∘ skew(E)) + …, and dV = V (F ∘ herm(E) − G ∘ skew(E)) + …, where
/// Fᵢⱼ = 1/(λⱼ − λᵢ) off the diagonal and Gᵢⱼ = 1/(λᵢ + λⱼ).
///
/// The surplus values of a wide matrix are zero, and so are their vectors. Ones in the denominators
/// keep their terms finite.
fn change_of_vectors(graph: &mut Graph, change: &Change) -> Expr {
    let (spectrum, piece) = parts(change.form);
    let matrix = change.form.arguments[0];
    let mut values = graph.decomposed(spectrum, Piece::Values, matrix);
    let [u, v] = graph.vectors(change.form);
    let may_be_wide = !graph.is_never_wide(graph.shape(matrix));
    let square = Shape::square(graph.shape(values).rows);
    let columns = graph.broadcast(values, square);
    let (rows, eye) = (graph.transpose(columns), graph.eye(square));
    let mut filling = graph.zero(square);
    if may_be_wide {
        // 1 for each surplus value, and 0 for the others.
        let diagonal = graph.eye(graph.shape(matrix));
        let present = graph.column_sums(diagonal);
        let ones = graph.ones(graph.shape(values));
        let surplus = graph.subtract(ones, graph.transpose(present));
        values = graph.add(graph.shape(values), [values, surplus]);
        filling = graph.product(&[surplus, graph.transpose(surplus)]);
    }
    let differences = graph.subtract(rows, columns);
    let gaps = graph.add(square, [differences, eye, filling]);
    let sums = graph.add(square, [rows, columns, filling]);
    let [over_gaps, over_sums] = [gaps, sums].map(|below| graph.power(below, -1.0));
    let over_gaps = graph.off(over_gaps);
    let [even, odd] = turned_change(graph, change);
    let sign = if piece == Piece::Left { 1.0 } else { -1.0 };
    let terms = [
        (1.0.into(), graph.hadamard(&[over_gaps, even])),
        (sign.into(), graph.hadamard(&[over_sums, odd])),
    ];
    let generator = graph.sum(square, terms);
    let inside = graph.product(&[change.node, generator]);
    let reciprocals = graph.power(values, -1.0);
    let outside = match piece {
        Piece::Left => beyond(graph, [u, v], change.by, reciprocals),
        _ if may_be_wide => beyond(graph, [v, u], graph.adjoint(change.by), reciprocals),
        _ => return inside,
    };
    graph.add(change.form.shape, [inside, outside])
}

/// The change of U diag(g) Vᴴ that comes from the vectors.
fn turning(graph: &mut Graph, change: &Change) -> Result<Expr, DiffError> {
    let (spectrum, _) = parts(change.form);
    let values = graph.decomposed(spectrum, Piece::Values, change.form.arguments[0]);
    let weights = change.form.arguments[1];
    let column = graph.shape(values);
    let square = Shape::square(column.rows);
    let ones = graph.ones(column);
    let triangle = graph.triangle(square, Dim::ZERO.into());
    let counting = graph.product(&[graph.transpose(triangle), ones]);
    let roots = graph.power(counting, 0.5);
    let mut columns = vec![values, weights];
    for along in [ones, roots] {
        let tangents = FxHashMap::from_iter([(values, along)]);
        columns.extend(propagate(graph, &[weights], tangents, change.determinant)?);
    }
    let table = graph.side_by_side(&columns);
    let [of_differences, of_sums] =
        [false, true].map(|sums| graph.node(Op::Quotients(sums), square, &[table]));
    let [even, odd] = turned_change(graph, change);
    let terms = [graph.hadamard(&[of_differences, even]), graph.hadamard(&[of_sums, odd])];
    let middle = graph.add(square, terms);
    let [u, v] = graph.vectors(change.form);
    let inside = graph.product(&[u, middle]);
    let ratios = graph.diagonal_of(of_sums);
    let terms = [inside, outside_span(graph, change, ratios)];
    let left = graph.add(change.form.shape, terms);
    Ok(graph.product(&[left, graph.adjoint(v)]))
}

pub(super) static QUOTIENTS: Rules = Rules {
    build: as_it_is,
    order: Order::Fixed,
    flips: Flips::Neither,
    symmetry: |_, _| Symmetry::REAL_SYMMETRIC,
    domain: |_| Domain::Restricted(Safe::Unknown),
    forward: |_, _| Err(DiffError::NoRule),
    linear: None,
    printed: |_, _| Printed::Never,
};
