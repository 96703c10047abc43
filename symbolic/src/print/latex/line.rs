//! A formula as pieces between which a line may break. Brackets have fixed sizes, since `\left`
//! and `\right` cannot span lines.

use super::measure::width;

/// The penalty of a break between factors; that of one between terms is zero.
const BETWEEN_FACTORS: f64 = 2.0;
/// What each bracket around a break adds to its penalty.
const IN_BRACKETS: f64 = 3.0;
/// A bracket of fewer points than these adds that twice.
const SHORT_BRACKET: f64 = 110.0;
/// What a sum over an index adds to the breaks in its term.
const IN_SUM: f64 = 1.5;
/// What it adds that a break parts a factor of fewer points than these from its product.
const STRANDED: f64 = 4.0;
const NARROW: f64 = 22.0;
/// The penalty of each line, and of a point by which one is too wide.
const EACH_LINE: f64 = 2.0;
const TOO_WIDE: f64 = 10.0;
/// The penalty of a line of fewer points than these, which has hardly more than a sign.
const NEARLY_EMPTY: f64 = 10.0;
const FEW_POINTS: f64 = 42.0;
/// The indentation of further lines, in points, and the dot that some start with.
const INDENTATION: f64 = 10.0;
const DOT: f64 = 7.0;

#[derive(Clone, Default)]
struct Piece {
    text: String,
    /// In points.
    width: f64,
    /// How bad a break before the piece is, and whether it separates factors.
    penalty: f64,
    is_factor: bool,
}

#[derive(Clone, Default)]
pub(super) struct Line {
    pieces: Vec<Piece>,
    /// 0 for plain text, 1 with brackets in it, and more for sums and fractions.
    height: usize,
}

impl Line {
    pub fn new(text: &str) -> Self {
        Self::default().then(text)
    }

    /// Something tall that cannot be broken, with its width.
    pub fn tall(text: String, width: f64) -> Self {
        Self { pieces: vec![Piece { text, width, ..Piece::default() }], height: 3 }
    }

    pub fn fraction(above: &Self, below: &Self) -> Self {
        let text = format!("\\frac{{{}}}{{{}}}", above.text(), below.text());
        Self::tall(text, above.width().max(below.width()) + 4.0)
    }

    /// A matrix of blocks, row by row.
    pub fn blocks(blocks: &[Self], columns: usize) -> Self {
        let row = |row: &[Self]| row.iter().map(Self::text).collect::<Vec<_>>().join(" & ");
        let rows = blocks.chunks(columns).map(row).collect::<Vec<_>>().join(" \\\\ {}");
        let widest =
            |at| blocks.iter().skip(at).step_by(columns).map(Self::width).fold(0.0, f64::max);
        let width = (0..columns).map(|at| widest(at) + 10.0).sum::<f64>() + 4.0;
        Self::tall(format!("\\begin{{bmatrix}} {rows} \\end{{bmatrix}}"), width)
    }

    pub fn root(&self) -> Self {
        let root = Self::tall(format!("\\sqrt{{{}}}", self.text()), self.width() + 10.0);
        Self { height: self.height.max(1), ..root }
    }

    pub fn then(mut self, text: &str) -> Self {
        self.extend(text, width(text));
        self
    }

    fn extend(&mut self, text: &str, width: f64) {
        if self.pieces.is_empty() {
            self.pieces.push(Piece::default());
        }
        if let Some(last) = self.pieces.last_mut() {
            last.text += text;
            last.width += width;
        }
    }

    pub fn append(mut self, other: Self) -> Self {
        let mut pieces = other.pieces.into_iter();
        if let Some(first) = pieces.next() {
            self.extend(&first.text, first.width);
        }
        self.pieces.extend(pieces);
        Self { height: self.height.max(other.height), ..self }
    }

    /// A large operator with its term.
    pub fn applied_to(self, mut term: Self) -> Self {
        term.pieces.iter_mut().for_each(|piece| piece.penalty += IN_SUM);
        self.append(term)
    }

    /// Conditions with their term, which is parted from them only at need.
    pub fn with_term(mut self, term: Self) -> Self {
        let penalty = BETWEEN_FACTORS + STRANDED;
        self.pieces.push(Piece {
            text: "\\, ".to_owned(),
            width: width("\\,"),
            penalty,
            is_factor: true,
        });
        self.append(term)
    }

    /// One more argument of a function.
    pub fn and_argument(self, next: Self) -> Self {
        let mut line = self.then(", ");
        line.pieces.push(Piece { penalty: BETWEEN_FACTORS, ..Piece::default() });
        line.append(next)
    }

    /// A binary operator, before which the line may break.
    pub fn operator(mut self, sign: &str) -> Self {
        let penalty = if matches!(sign, "+" | "-") { 0.0 } else { BETWEEN_FACTORS + 1.0 };
        let text = format!(" {sign} ");
        self.pieces.push(Piece { width: width(&text), text, penalty, is_factor: false });
        self
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, sign: &str) -> Self {
        parts.into_iter().reduce(|line, next| line.operator(sign).append(next)).unwrap_or_default()
    }

    pub fn product(factors: impl IntoIterator<Item = Self>) -> Self {
        let multiply = |mut line: Self, next: Self| {
            // A word needs air around it, to be told from a product of letters.
            let ends = [line.pieces.last(), next.pieces.first()];
            let text = if ends.into_iter().flatten().any(|end| has_word(&end.text)) {
                "\\, "
            } else {
                " "
            };
            let (text, width) = (text.to_owned(), width(text));
            let narrow = [&line, &next].into_iter().filter(|side| side.width() < NARROW).count();
            let penalty = BETWEEN_FACTORS + STRANDED * narrow as f64;
            line.pieces.push(Piece { text, width, penalty, is_factor: true });
            line.append(next)
        };
        factors.into_iter().reduce(multiply).unwrap_or_default()
    }

    pub fn bracketed(mut self, open: &str, close: &str) -> Self {
        let [left, right] = match self.height {
            0 => ["", ""],
            1 | 2 => ["\\bigl", "\\bigr"],
            _ => ["\\Bigl", "\\Bigr"],
        };
        let penalty = if self.width() < SHORT_BRACKET { 2.0 * IN_BRACKETS } else { IN_BRACKETS };
        self.pieces.iter_mut().for_each(|piece| piece.penalty += penalty);
        self.height = self.height.max(1);
        Self::new(&format!("{left}{open}")).append(self).then(&format!("{right}{close}"))
    }

    pub fn width(&self) -> f64 {
        self.pieces.iter().map(|piece| piece.width).sum()
    }

    pub fn text(&self) -> String {
        self.pieces.iter().map(|piece| piece.text.as_str()).collect()
    }

    /// The lines within a width, at the breaks whose penalties add up to the least.
    pub fn broken(&self, room: f64) -> Vec<String> {
        let pieces = &self.pieces;
        // For the pieces from each one on: the least penalty, and the end of their first line.
        let mut best = vec![(0.0, pieces.len()); pieces.len() + 1];
        for start in (0..pieces.len()).rev() {
            let dot = if pieces[start].is_factor { DOT } else { 0.0 };
            let mut filled = if start == 0 { 0.0 } else { INDENTATION + dot };
            best[start].0 = f64::INFINITY;
            for end in start + 1..=pieces.len() {
                filled += pieces[end - 1].width;
                if filled > room && end > start + 1 {
                    break;
                }
                let slack = (1.0 - filled / room).powi(2);
                let own = pieces.get(end).map_or(0.0, |next| next.penalty + 2.0 * slack);
                let own = own + if start > 0 && filled < FEW_POINTS { NEARLY_EMPTY } else { 0.0 };
                let total = best[end].0 + EACH_LINE + own + TOO_WIDE * (filled - room).max(0.0);
                if total <= best[start].0 {
                    best[start] = (total, end);
                }
            }
        }
        let mut lines = Vec::new();
        let mut start = 0;
        while let Some(first) = pieces.get(start) {
            let text: String =
                pieces[start..best[start].1].iter().map(|p| p.text.as_str()).collect();
            lines.push(format!("{}{}", if first.is_factor { "\\cdot " } else { "" }, text.trim()));
            start = best[start].1;
        }
        lines
    }
}

/// Whether a name of several letters stands on the base line.
fn has_word(text: &str) -> bool {
    let is_word = |(at, font): (usize, &str)| {
        let letters = text[at + font.len()..].chars().take_while(|&letter| letter != '}');
        letters.count() > 1 && !text[..at].ends_with("_{")
    };
    ["\\mathit{", "\\mathbf{"].into_iter().any(|font| text.match_indices(font).any(is_word))
}
