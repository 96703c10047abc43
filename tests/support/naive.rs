//! The naive interpreter: each operation as written, once for each value of its indices.

use std::rc::Rc;

use super::Matrix;

/// A summation index by its number, and how many values it takes.
pub type Axis = (usize, usize);

/// A matrix for each value of some indices; the first index runs fastest.
#[derive(Clone, Debug)]
pub struct Stack {
    pub axes: Vec<Axis>,
    pub members: Vec<Matrix>,
}

impl Stack {
    pub fn single(matrix: Matrix) -> Self {
        Self { axes: Vec::new(), members: vec![matrix] }
    }

    /// The member that belongs to member `at` of a stack with the given, or more, axes.
    fn member(&self, axes: &[Axis], at: usize) -> &Matrix {
        let position = |axis: &Axis| {
            let faster = axes.iter().take_while(|other| *other != axis);
            at / faster.map(|other| other.1).product::<usize>() % axis.1
        };
        &self.members[self.axes.iter().rev().fold(0, |slower, a| slower * a.1 + position(a))]
    }

    pub fn apply(arguments: &[&Self], rule: impl Fn(&[&Matrix]) -> Matrix) -> Self {
        let mut axes: Vec<Axis> = arguments.iter().flat_map(|stack| stack.axes.clone()).collect();
        axes.sort_unstable();
        axes.dedup();
        let member =
            |at| rule(&arguments.iter().map(|stack| stack.member(&axes, at)).collect::<Vec<_>>());
        let members = (0..axes.iter().map(|axis| axis.1).product()).map(member).collect();
        Self { axes, members }
    }

    pub fn sum_over(&self, axis: Axis) -> Self {
        let axes: Vec<Axis> = self.axes.iter().copied().filter(|own| *own != axis).collect();
        let all = [&[axis], &axes[..]].concat();
        let member = |at: usize| {
            let term = |own| self.member(&all, at * axis.1 + own);
            (1..axis.1).fold(term(0).clone(), |sum, own| &sum + term(own))
        };
        let members = (0..axes.iter().map(|axis| axis.1).product()).map(member).collect();
        Self { axes, members }
    }

    /// The largest value of a measure over the members.
    pub fn largest(&self, measure: impl Fn(&Matrix) -> f64) -> f64 {
        let values = self.members.iter().map(measure);
        values.map(|value| if value.is_nan() { f64::INFINITY } else { value }).fold(0.0, f64::max)
    }
}

pub type Rule = Rc<dyn Fn(&[&Matrix]) -> Matrix>;

/// One operation of a text. Arguments are the numbers of earlier steps.
#[derive(Clone)]
pub enum Step {
    Variable(usize),
    Constant(Stack),
    Apply(Vec<usize>, Rule),
    SumOver(Axis, usize),
    /// An indexed `let`, with each of its own indices replaced by another.
    Renamed(Vec<(Axis, Axis)>, usize),
}

impl Step {
    pub fn run(&self, point: &[Matrix], earlier: &[Stack]) -> Stack {
        match self {
            Self::Variable(variable) => Stack::single(point[*variable].clone()),
            Self::Constant(stack) => stack.clone(),
            Self::Apply(arguments, rule) => {
                Stack::apply(&arguments.iter().map(|&at| &earlier[at]).collect::<Vec<_>>(), &**rule)
            }
            Self::SumOver(axis, body) => earlier[*body].sum_over(*axis),
            Self::Renamed(renaming, value) => {
                let renamed = |own| renaming.iter().find(|pair| pair.0 == own).unwrap().1;
                let Stack { axes, members } = earlier[*value].clone();
                Stack { axes: axes.into_iter().map(renamed).collect(), members }
            }
        }
    }
}
