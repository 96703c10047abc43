//! Large operators with their limits and conditions.

use super::Typesetter;
use super::line::Line;
use super::measure::width;
use crate::expr::{Dim, Index, Position, Relation};
use crate::print::positions::Counting;
use crate::print::tree::{Comparison, Over, Reduction, Symbol};

impl Typesetter<'_> {
    pub(super) fn comparison(&self, Comparison(left, relation, right): &Comparison) -> String {
        let sign = match relation {
            Relation::Equal => "=",
            Relation::Unequal => "\\ne",
            Relation::AtMost => "\\le",
            Relation::AtLeast => "\\ge",
            Relation::Less | Relation::Greater => relation.sign(),
        };
        format!("{} {sign} {}", self.number(left), self.number(right))
    }

    /// The large operator. A bound on the index of a sum or a product becomes one of its limits.
    pub(super) fn over(&self, over: &Over) -> Line {
        let sign = match over.reduction {
            Reduction::Sum | Reduction::Product => return self.running(over),
            Reduction::Max => "\\max",
            Reduction::Min => "\\min",
            Reduction::IsMax => "\\operatorname*{arg\\,max}",
            Reduction::IsMin => "\\operatorname*{arg\\,min}",
        };
        let graph = self.graph();
        let alike = over.indices.chunk_by(|&a, &b| graph.range(a) == graph.range(b));
        let ranges = alike.map(|run| {
            let names: Vec<_> = run.iter().map(|&own| self.names.of(Symbol::Index(own))).collect();
            format!("1 \\le {} \\le {}", names.join(","), self.size(graph.range(run[0])))
        });
        let rows: Vec<String> =
            ranges.chain(over.conditions.iter().map(|own| self.comparison(own))).collect();
        operator(sign, if over.reduction.is_table() { 38.0 } else { 19.0 }, &rows, None)
            .then("\\, ")
    }

    fn running(&self, over: &Over) -> Line {
        let index = over.indices[0];
        let mut limits: [Option<Position>; 2] = [None, None];
        let mut rows = Vec::new();
        for condition in &over.conditions {
            match self.limit(index, condition) {
                Some((side, limit)) if limits[side].is_none() => limits[side] = Some(limit),
                _ => rows.push(self.comparison(condition)),
            }
        }
        let [low, high] = limits;
        let [low, high] =
            [low.unwrap_or(Dim::ONE.into()), high.unwrap_or(self.graph().range(index).into())]
                .map(|end| self.number(&end));
        let [first, last] = if over.is_descending { [high, low] } else { [low, high] };
        rows.insert(0, format!("{}={first}", self.names.of(Symbol::Index(index))));
        operator(&format!("\\{}", over.reduction.name()), 15.0, &rows, Some(&last))
    }

    /// The least (0) or the largest (1) value of an index that a condition on it allows.
    fn limit(
        &self,
        index: Index,
        Comparison(left, relation, right): &Comparison,
    ) -> Option<(usize, Position)> {
        let graph = self.graph();
        let is_left = left.as_index() == Some(index);
        let (own, other) = if is_left { (left, right) } else { (right, left) };
        if own.as_index() != Some(index)
            || graph.indices_in(std::slice::from_ref(other)).contains(index)
        {
            return None;
        }
        let (is_below, gap) = match relation {
            Relation::Less => (is_left, Dim::ONE),
            Relation::AtMost => (is_left, Dim::ZERO),
            Relation::Greater => (!is_left, Dim::ONE),
            Relation::AtLeast => (!is_left, Dim::ZERO),
            Relation::Equal | Relation::Unequal => return None,
        };
        let limit = other.shifted(if is_below { -gap } else { gap });
        // It takes the place of one end of the range, so it must not lie beyond that.
        let [least, largest] = graph.span(&limit)?;
        let room = if is_below { graph.range(index) - largest } else { least - Dim::ONE };
        room.is_never_negative().then_some((usize::from(is_below), limit))
    }
}

/// A sign of some width in points, with rows below it and one above.
fn operator(sign: &str, own: f64, rows: &[String], above: Option<&String>) -> Line {
    let widths = rows.iter().chain(above).map(|limit| width(&format!("_{{{limit}}}")));
    let widest = widths.fold(own, f64::max);
    let below = match rows {
        [only] => only.clone(),
        _ => format!("\\substack{{{}}}", rows.join(" \\\\ ")),
    };
    let above = above.map_or(String::new(), |last| format!("^{{{last}}}"));
    Line::tall(format!("{sign}_{{{below}}}{above} "), widest + 4.0)
}
