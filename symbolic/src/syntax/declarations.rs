//! Sets and dimensions.

use super::MAX_INPUTS;
use super::diagnostic::{Fault, Span};
use super::statements::{Checked, Checker, Meaning};
use super::tree::{Declaration, Kind, Name, Tree};
use crate::expr::{Dependence, Dim, Flip, MAX_DIMENSION_NAMES, Shape, Symmetry};
use crate::model::{Input, Set};

/// The most rows or columns that a text may ask for, and the most names in one product.
const LARGEST_FACTOR: u64 = 1 << 31;
const MOST_NAMES: usize = 16;

/// How a set's sizes are written.
#[derive(Clone, Copy)]
enum Sizes {
    ScalarOrBoth,
    Square,
    Both,
    Column,
    ColumnOrBoth,
}

const SETS: [(&str, Set, Sizes); 13] = [
    ("complex", Set::Euclidean, Sizes::ScalarOrBoth),
    ("real", Set::Euclidean, Sizes::ScalarOrBoth),
    ("hermitian", Set::Hermitian, Sizes::Square),
    ("unitary", Set::Unitary, Sizes::Square),
    ("orthogonal", Set::Unitary, Sizes::Square),
    ("stiefel", Set::Stiefel, Sizes::Both),
    ("grassmann", Set::Grassmann, Sizes::Both),
    ("sphere", Set::Sphere, Sizes::ColumnOrBoth),
    ("oblique", Set::Oblique, Sizes::Both),
    ("phases", Set::Phases, Sizes::ColumnOrBoth),
    ("hpd", Set::Hpd, Sizes::Square),
    ("unit_diagonal", Set::UnitDiagonal, Sizes::Square),
    ("nonnegative", Set::Nonnegative, Sizes::Column),
];

impl<'a> Checker<'a> {
    pub fn declare(&mut self, declaration: &Declaration<'a>) -> Checked<()> {
        let Declaration { variable, name, set: Name { text: word, span }, .. } = declaration;
        let at_set = |message: String| Fault::new(span.clone(), message);
        let Some(&(_, set, sizes)) = SETS.iter().find(|known| known.0 == *word) else {
            let known = SETS.map(|known| known.0);
            return Err(at_set(format!("there is no set `{word}`"))
                .hint(format!("the sets are {}", known.join(", ")))
                .suggest(word, known));
        };
        if !variable && !matches!(set, Set::Euclidean | Set::Hermitian) {
            return Err(at_set(format!("`{word}` is a set for variables"))
                .hint("data is `complex`, `real` or `hermitian`"));
        } else if let (true, Some(members)) = (variable, &declaration.members) {
            return Err(Fault::new(members.span.clone(), "only data can be a stack")
                .hint("declare each variable on a line of its own"));
        } else if self.inputs.len() == MAX_INPUTS {
            return Err(at_set(format!("this passes the limit of {MAX_INPUTS} declarations")));
        }
        let dims = declaration.sizes.iter().map(|size| self.dimension(size));
        let shape = match (sizes, &dims.collect::<Checked<Vec<Dim>>>()?[..]) {
            (Sizes::ScalarOrBoth, []) => Shape::SCALAR,
            (Sizes::Square, &[size]) => Shape::square(size),
            (Sizes::Column | Sizes::ColumnOrBoth, &[rows]) => Shape::column(rows),
            (Sizes::ScalarOrBoth | Sizes::Both | Sizes::ColumnOrBoth, &[rows, columns]) => {
                Shape::new(rows, columns)
            }
            _ => {
                return Err(at_set(format!("`{word}` has the wrong number of sizes")).hint(
                    match sizes {
                        Sizes::ScalarOrBoth => {
                            format!("write `{word}(m, n)`; a column is `{word}(n, 1)`")
                        }
                        Sizes::Square | Sizes::Column => format!("write `{word}(n)`"),
                        Sizes::Both => format!("write `{word}(n, p)`"),
                        Sizes::ColumnOrBoth => format!("write `{word}(n)` or `{word}(n, p)`"),
                    },
                ));
            }
        };
        if let (Set::Stiefel | Set::Grassmann, Some(rows), Some(columns)) =
            (set, shape.rows.as_literal(), shape.columns.as_literal())
            && columns > rows
        {
            return Err(at_set(format!(
                "{word}({rows}, {columns}) is empty: {columns} columns of length {rows} cannot be orthonormal"
            )));
        }
        let members =
            declaration.members.as_ref().map(|count| self.dimension(count)).transpose()?;
        let real = declaration.real || matches!(*word, "real" | "orthogonal" | "nonnegative");
        let symmetry = Symmetry::NONE
            .with_if(real, Flip::CONJUGATE)
            .with_if(set.is_hermitian(), Flip::ADJOINT);
        let dependence = if *variable { Dependence::Point } else { Dependence::Data };
        let input = self.graph.declare_input(symmetry, dependence);
        self.introduce(name, Meaning::Input(input))?;
        let (name, variable) = (name.text.to_owned(), *variable);
        self.inputs.push(Input { name, variable, set, real, shape, members });
        Ok(())
    }

    /// An integer, a name or a product of those. A new name becomes a dimension.
    pub fn dimension(&mut self, tree: &Tree<'a>) -> Checked<Dim> {
        let fault = |message: String| Fault::new(tree.span.clone(), message);
        let dim = match &tree.kind {
            Kind::Number(n) if n.im == 0.0 && n.re >= 1.0 && n.re.fract() == 0.0 => {
                Dim::literal(n.re as u64)
            }
            Kind::Name(text) if !text.starts_with('@') => match self.names.get(text) {
                Some(&Meaning::Dimension(name)) => Dim::named(name),
                Some(_) => return Err(fault(format!("`{text}` is a matrix, not a dimension"))),
                None if self.dimensions.len() == MAX_DIMENSION_NAMES => {
                    let limit = format!("the limit of {MAX_DIMENSION_NAMES} dimension names");
                    return Err(fault(format!("`{text}` passes {limit}")));
                }
                None => {
                    self.names.insert(text, Meaning::Dimension(self.dimensions.len()));
                    self.dimensions.push((*text).to_owned());
                    Dim::named(self.dimensions.len() - 1)
                }
            },
            Kind::Product(first, rest) if rest.iter().all(|operand| operand.sign == "*") => {
                let first = self.dimension(first)?;
                rest.iter().try_fold(first, |dim, next| Ok(dim * self.dimension(&next.tree)?))?
            }
            _ => {
                return Err(fault("this is not a dimension".into())
                    .hint("a dimension is a positive integer, a name, or a product of those"));
            }
        };
        check_size(dim, &tree.span).map(|()| dim)
    }
}

pub(super) fn check_size(dim: Dim, span: &Span) -> Checked<()> {
    if dim.factor() > LARGEST_FACTOR || dim.names().count() > MOST_NAMES {
        let limit = format!("{LARGEST_FACTOR} times a product of {MOST_NAMES} names");
        return Err(Fault::new(span.clone(), format!("this size passes the limit of {limit}")));
    }
    Ok(())
}
