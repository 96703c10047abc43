//! A formula as pieces between which a line may break. Brackets have fixed sizes, since `\left`
//! and `\right` cannot span lines.

/// About as many letters as fit beside a left-hand side in an article of one column.
const WIDTH: usize = 52;
/// Breaking between factors is worse than between terms this many brackets deeper.
const BETWEEN_FACTORS: usize = 1;

#[derive(Clone, Default)]
struct Piece {
    text: String,
    width: usize,
    /// How bad a break before the piece is, and whether it separates factors.
    penalty: usize,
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

    /// A large operator.
    pub fn tall(text: &str) -> Self {
        Self { height: 3, ..Self::new(text) }
    }

    pub fn fraction(above: &Self, below: &Self) -> Self {
        let text = format!("\\frac{{{}}}{{{}}}", above.text(), below.text());
        let width = above.width().max(below.width()) + 1;
        Self { pieces: vec![Piece { text, width, ..Piece::default() }], height: 3 }
    }

    pub fn then(mut self, text: &str) -> Self {
        self.extend(text, width(text));
        self
    }

    fn extend(&mut self, text: &str, width: usize) {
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

    /// A binary operator, before which the line may break.
    pub fn operator(mut self, sign: &str) -> Self {
        let penalty = if matches!(sign, "+" | "-") { 0 } else { BETWEEN_FACTORS };
        self.pieces.push(Piece { text: format!(" {sign} "), width: 2, penalty, is_factor: false });
        self
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, sign: &str) -> Self {
        parts.into_iter().reduce(|line, next| line.operator(sign).append(next)).unwrap_or_default()
    }

    pub fn product(factors: impl IntoIterator<Item = Self>) -> Self {
        let multiply = |mut line: Self, next: Self| {
            // A word needs air around it, to be told from a product of letters.
            let ends = [line.pieces.last(), next.pieces.first()];
            let has_word = ends.into_iter().flatten().any(|piece| piece.text.contains("\\mathit"));
            let text = if has_word { "\\, " } else { " " }.to_owned();
            line.pieces.push(Piece { text, width: 0, penalty: BETWEEN_FACTORS, is_factor: true });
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
        self.pieces.iter_mut().for_each(|piece| piece.penalty += 2);
        self.height = self.height.max(1);
        Self::new(&format!("{left}{open}")).append(self).then(&format!("{right}{close}"))
    }

    pub fn width(&self) -> usize {
        self.pieces.iter().map(|piece| piece.width).sum()
    }

    pub fn text(&self) -> String {
        self.pieces.iter().map(|piece| piece.text.as_str()).collect()
    }

    /// The lines, each broken at the best place that leaves it at least a quarter full.
    pub fn broken(&self) -> Vec<String> {
        let (mut lines, mut rest) = (Vec::new(), &self.pieces[..]);
        while let Some(first) = rest.first() {
            let (mut filled, mut best) = (first.width, (usize::MAX, rest.len()));
            let fits = rest.iter().enumerate().skip(1).all(|(at, piece)| {
                let penalty = if 4 * filled < WIDTH { usize::MAX } else { piece.penalty };
                if penalty <= best.0 {
                    best = (penalty, at);
                }
                filled += piece.width;
                filled <= WIDTH
            });
            let (line, after) = rest.split_at(if fits { rest.len() } else { best.1 });
            let text: String = line.iter().map(|piece| piece.text.as_str()).collect();
            lines.push(format!("{}{}", if first.is_factor { "\\cdot " } else { "" }, text.trim()));
            rest = after;
        }
        lines
    }
}

/// Roughly how many letters wide a text is set.
fn width(text: &str) -> usize {
    const SILENT: [&str; 9] =
        ["mathbf", "mathrm", "mathit", "mathsf", "operatorname", "bigl", "bigr", "Bigl", "Bigr"];
    let visible = |part: &str| part.chars().filter(|c| !"{}^_ ".contains(*c)).count();
    let mut parts = text.split('\\');
    let first = parts.next().map_or(0, visible);
    let command = |part: &str| {
        let rest = part.trim_start_matches(char::is_alphabetic);
        visible(rest) + usize::from(!SILENT.contains(&&part[..part.len() - rest.len()]))
    };
    first + parts.map(command).sum::<usize>()
}
