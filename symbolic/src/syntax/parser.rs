//! Tokens to a syntax tree, by recursive descent.

use super::MAX_NESTING;
use super::lexer::Token;
use super::reductions::{REDUCTIONS, SHARES};
use super::tree::{
    Binder, ClaimLine, Comparison, ConstraintLine, Declaration, Header, Kind, Name, Operand,
    Statement, Tree,
};
use crate::diagnostic::{Fault, Span};
use crate::expr::Relation;

const KEYWORDS: [&str; 9] =
    ["var", "given", "let", "minimize", "maximize", "minimise", "maximise", "subject", "claim"];

type Parsed<T> = Result<T, Fault>;

/// Reads one statement, whose last token is [`Token::End`].
pub(super) fn statement<'a>(tokens: &[(Token<'a>, Span)]) -> Parsed<Statement<'a>> {
    let mut parser = Parser { tokens, at: 0, depth: 0, block_depth: None };
    let statement = parser.statement()?;
    match parser.peek(0) {
        Token::End => Ok(statement),
        Token::Sign(")" | "]") => Err(Fault::new(parser.span(), "this bracket closes nothing")),
        _ => Err(parser.expected("an operator or the end of the line")),
    }
}

/// Reads an expression that stands alone.
pub(super) fn expression<'a>(tokens: &[(Token<'a>, Span)]) -> Option<Tree<'a>> {
    let mut parser = Parser { tokens, at: 0, depth: 0, block_depth: None };
    let tree = (!tokens.is_empty()).then(|| parser.sum())?.ok()?;
    (parser.at + 1 == tokens.len()).then_some(tree)
}

struct Parser<'t, 'a> {
    tokens: &'t [(Token<'a>, Span)],
    at: usize,
    depth: usize,
    /// The depth of the entry of a `[…]` that is being read.
    block_depth: Option<usize>,
}

impl<'a> Parser<'_, 'a> {
    fn peek(&self, ahead: usize) -> &Token<'a> {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)].0
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1.clone()
    }

    /// A tree from `start` to the last token that was read.
    fn tree(&self, start: usize, kind: Kind<'a>) -> Tree<'a> {
        Tree { kind, span: start..self.tokens[self.at - 1].1.end }
    }

    fn expected(&self, what: &str) -> Fault {
        let found = match self.peek(0) {
            Token::Invalid(reason) => return Fault::new(self.span(), reason),
            Token::Name(text) | Token::Sign(text) => format!("`{text}`"),
            Token::Number(_) => "a number".to_owned(),
            Token::End => "the end of the line".to_owned(),
        };
        Fault::new(self.span(), format!("expected {what}, found {found}"))
    }

    fn take(&mut self, signs: &[&str]) -> Option<&'static str> {
        let &Token::Sign(sign) = self.peek(0) else { return None };
        signs.contains(&sign).then(|| {
            self.at += 1;
            sign
        })
    }

    fn require(&mut self, token: Token<'static>) -> Parsed<()> {
        if let Token::Name(text) | Token::Sign(text) = token
            && *self.peek(0) != token
        {
            return Err(self.expected(&format!("`{text}`")));
        }
        self.at += 1;
        Ok(())
    }

    fn close(&mut self, sign: &'static str, opened: Span) -> Parsed<()> {
        match self.peek(0) {
            Token::Name(word) if !KEYWORDS.contains(word) => self.require(Token::Sign(sign)),
            Token::End | Token::Name(_) => Err(Fault::new(opened, "this bracket is never closed")),
            _ => self.require(Token::Sign(sign)),
        }
    }

    fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        let (&Token::Name(text), span) = (self.peek(0), self.span()) else {
            return Err(self.expected(what));
        };
        if text.starts_with('@') {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(Name { text, span })
    }

    /// The items between brackets, if the opening one comes next.
    fn list<T>(
        &mut self,
        [open, close]: [&'static str; 2],
        item: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let opened = self.span();
        if self.take(&[open]).is_none() {
            return Ok(Vec::new());
        }
        let items = self.separated(item)?;
        self.close(close, opened)?;
        Ok(items)
    }

    fn separated<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(&[","]).is_some() {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let keyword = self.name("a statement").map_err(|fault| match self.peek(0) {
            Token::Sign(_) => fault.hint("to go on to the next line, end a line with the operator"),
            _ => fault,
        })?;
        Ok(match keyword.text {
            "var" | "given" => Statement::Declaration(self.declaration(keyword.text == "var")?),
            "let" => {
                let name = self.name("a name")?;
                let binders = self.list(["[", "]"], |parser| parser.binder(usize::MAX))?;
                self.require(Token::Sign("="))?;
                Statement::Let { name, binders, value: self.sum()? }
            }
            "minimize" | "minimise" => Statement::Cost { maximize: false, value: self.sum()? },
            "maximize" | "maximise" => Statement::Cost { maximize: true, value: self.sum()? },
            "subject" => Statement::Constraint(self.constraint(keyword.span.start)?),
            "claim" => {
                let quantity = self.name("`Gamma`, `D`, `H` or `C`")?;
                self.require(Token::Sign("("))?;
                let variable = self.name("a variable")?;
                let indices = self.list(["[", "]"], |parser| parser.name("an index"))?;
                self.require(Token::Sign(")"))?;
                self.require(Token::Sign("="))?;
                Statement::Claim(ClaimLine { quantity, variable, indices, value: self.sum()? })
            }
            word => {
                return Err(Fault::new(keyword.span, format!("`{word}` starts no statement"))
                    .hint("a line starts with var, given, let, minimize, maximize, subject to or claim")
                    .suggest(word, KEYWORDS));
            }
        })
    }

    fn constraint(&mut self, start: usize) -> Parsed<ConstraintLine<'a>> {
        self.require(Token::Name("to"))?;
        let header = (*self.peek(1) == Token::Name("in")).then(|| self.header()).transpose()?;
        let mut line = ConstraintLine { start, header, first: self.sum()?, rest: Vec::new() };
        loop {
            let refusal = match line.rest.is_empty() {
                true => self.expected("`<=`, `>=` or `==`"),
                false => self.expected("the end of the constraint"),
            };
            let hint = match (self.relation(), &line.rest[..]) {
                (None, [_, ..]) if *self.peek(0) == Token::Sign(",") => {
                    "give each constraint a `subject to` of its own"
                }
                (None, [_, ..]) => return Ok(line),
                (None, []) if *self.peek(0) == Token::Sign("=") => "an equation is written `==`",
                (None, []) => "a constraint compares two sides, as in `subject to tr(Q) <= 1`",
                (Some(Relation::Less | Relation::Greater | Relation::Unequal), _) => {
                    "an optimum may lie where the sides are equal, so that has to be allowed"
                }
                (Some(relation), earlier) if earlier.iter().all(|own| own.0 == relation) => {
                    line.rest.push((relation, self.sum()?));
                    continue;
                }
                (Some(_), _) => "a chain goes one way, as in `0 <= x <= 1`",
            };
            return Err(refusal.hint(hint));
        }
    }

    fn declaration(&mut self, variable: bool) -> Parsed<Declaration<'a>> {
        let names = self.separated(|parser| parser.name("a name"))?;
        self.require(Token::Name("in"))?;
        let real = *self.peek(0) == Token::Name("real") && matches!(self.peek(1), Token::Name(_));
        self.at += usize::from(real);
        let set = self.name("a set")?;
        let sizes = self.list(["(", ")"], Self::sum)?;
        let members = self.list(["[", "]"], Self::sum)?;
        Ok(Declaration { variable, names, real, set, sizes, members })
    }

    /// The parts of a range that starts with `first`. The colon at `stop` is not part of it.
    fn range(&mut self, first: Tree<'a>, stop: usize) -> Parsed<Vec<Tree<'a>>> {
        let mut parts = vec![first];
        while self.at != stop && self.take(&[":"]).is_some() {
            if parts.len() == 3 {
                return Err(Fault::new(self.span(), "a range has at most three parts")
                    .hint("write `first:last` or `first:step:last`"));
            }
            parts.push(self.sum()?);
        }
        Ok(parts)
    }

    fn binder(&mut self, stop: usize) -> Parsed<Binder<'a>> {
        let name = self.name("an index")?;
        self.require(Token::Name("in")).map_err(|fault| fault.hint("write `k in K`"))?;
        let first = self.sum()?;
        Ok(Binder { name, range: self.range(first, stop)? })
    }

    fn relation(&mut self) -> Option<Relation> {
        let sign = self.take(&["==", "!=", "~=", "<", "<=", ">", ">="])?;
        let known = Relation::SIGNS.into_iter().find(|known| known.1 == sign);
        Some(known.map_or(Relation::Unequal, |known| known.0))
    }

    /// The last colon outside brackets, before the enclosing bracket closes or the statement ends.
    fn last_colon(&self) -> usize {
        let mut open = 0usize;
        let mut last = usize::MAX;
        for (at, (token, _)) in self.tokens.iter().enumerate().skip(self.at) {
            match token {
                Token::Sign("(" | "[") => open += 1,
                Token::Sign(")" | "]") if open == 0 => break,
                Token::Sign(")" | "]") => open -= 1,
                Token::Sign(":") if open == 0 => last = at,
                _ => {}
            }
        }
        last
    }

    /// Indices and conditions, and the colon that follows them.
    fn header(&mut self) -> Parsed<Header<'a>> {
        let stop = self.last_colon();
        let mut header = Header { binders: vec![self.binder(stop)?], conditions: Vec::new() };
        while self.take(&[","]).is_some() {
            if *self.peek(1) == Token::Name("in") {
                header.binders.push(self.binder(stop)?);
                continue;
            }
            let left = self.sum()?;
            let relation = self.relation().ok_or_else(|| {
                self.expected("`in` or a comparison")
                    .hint("write `j in J`, or a condition such as `j != k`")
            })?;
            header.conditions.push(Comparison { relation, sides: [left, self.sum()?] });
        }
        self.require(Token::Sign(":"))?;
        Ok(header)
    }

    /// The rows of a `[…]` whose opening bracket has been read.
    fn blocks(&mut self, opened: Span) -> Parsed<Kind<'a>> {
        let outer = self.block_depth.replace(self.depth + 1);
        let mut rows = vec![self.separated(Self::sum)?];
        while self.take(&[";"]).is_some() {
            rows.push(self.separated(Self::sum)?);
        }
        self.block_depth = outer;
        if matches!(self.peek(0), Token::Number(_) | Token::Name(_) | Token::Sign("[")) {
            return Err(self.missing_comma());
        }
        self.close("]", opened).map(|()| Kind::Blocks(rows))
    }

    fn missing_comma(&self) -> Fault {
        Fault::new(self.span(), "the entries of a matrix need commas between them")
            .hint("write `[a, b; c, d]`, with `;` between the rows")
    }

    /// Refuses `[a -b]` and `[a (b)]`, which MATLAB reads as two entries and we would read as one.
    fn require_no_gap(&self, depth: usize) -> Parsed<()> {
        let is_apart = |at: usize| self.tokens[at - 1].1.end < self.tokens[at].1.start;
        let is_doubtful = self.block_depth == Some(depth)
            && match self.peek(0) {
                Token::Sign("+" | "-") => is_apart(self.at) && !is_apart(self.at + 1),
                Token::Sign("(") => is_apart(self.at),
                _ => false,
            };
        if is_doubtful { Err(self.missing_comma()) } else { Ok(()) }
    }

    fn deeper(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("the nesting passes the limit of {MAX_NESTING} levels");
            return Err(Fault::new(self.span(), message).hint("name the inner parts with `let`"));
        }
        Ok(())
    }

    fn sum(&mut self) -> Parsed<Tree<'a>> {
        self.deeper()?;
        let sum = self.run(&["+", "-"], Self::product, Kind::Sum);
        self.depth -= 1;
        sum
    }

    fn product(&mut self) -> Parsed<Tree<'a>> {
        let operand = |parser: &mut Self| parser.signed(Self::power);
        self.run(&["*", "/", "\\", ".*", "./", ".\\"], operand, Kind::Product)
    }

    fn run(
        &mut self,
        signs: &[&str],
        operand: fn(&mut Self) -> Parsed<Tree<'a>>,
        kind: fn(Box<Tree<'a>>, Vec<Operand<'a>>) -> Kind<'a>,
    ) -> Parsed<Tree<'a>> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(sign) = self.require_no_gap(self.depth).map(|()| self.take(signs))? {
            rest.push(Operand { sign, tree: operand(self)? });
        }
        Ok(if rest.is_empty() {
            first
        } else {
            self.tree(first.span.start, kind(first.into(), rest))
        })
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Parsed<Tree<'a>>) -> Parsed<Tree<'a>> {
        let start = self.span().start;
        let mut negative = false;
        while let Some(sign) = self.take(&["+", "-"]) {
            negative ^= sign == "-";
        }
        let tree = operand(self)?;
        Ok(if negative { self.tree(start, Kind::Negated(tree.into())) } else { tree })
    }

    fn power(&mut self) -> Parsed<Tree<'a>> {
        let base = self.postfix(true)?;
        let Some(sign) = self.take(&["^", ".^"]) else { return Ok(base) };
        let exponent = Operand { sign, tree: self.signed(|parser| parser.postfix(false))? };
        let ambiguous = |what| Fault::new(self.span(), format!("{what} is ambiguous"));
        match self.peek(0) {
            Token::Sign("^" | ".^") => {
                Err(ambiguous("a power of a power").hint("add brackets: `(a^b)^c` or `a^(b^c)`"))
            }
            Token::Sign("'" | ".'") => {
                Err(ambiguous("a transpose after a power").hint("add brackets: `(A^2)'`"))
            }
            _ => Ok(self.tree(base.span.start, Kind::Power(base.into(), exponent.into()))),
        }
    }

    fn postfix(&mut self, flips: bool) -> Parsed<Tree<'a>> {
        let mut tree = self.atom()?;
        let depth = self.depth;
        loop {
            let start = tree.span.start;
            let kind = match *self.peek(0) {
                Token::Sign(sign @ ("'" | ".'")) if flips => {
                    self.at += 1;
                    Kind::Flipped(sign, tree.into())
                }
                Token::Sign("(") => {
                    self.require_no_gap(depth)?;
                    Kind::Call(tree.into(), self.list(["(", ")"], Self::argument)?)
                }
                _ => break,
            };
            self.deeper()?;
            tree = self.tree(start, kind);
        }
        self.depth = depth;
        Ok(tree)
    }

    fn argument(&mut self) -> Parsed<Tree<'a>> {
        let start = self.span().start;
        let kind = match (self.peek(0), self.peek(1), self.peek(2)) {
            (Token::Sign("'"), &Token::Name(text), Token::Sign("'")) => {
                self.at += 3;
                Kind::Quoted(text)
            }
            (Token::Sign(":"), ..) => {
                self.at += 1;
                Kind::Range(Vec::new())
            }
            _ => {
                let first = self.sum()?;
                if *self.peek(0) != Token::Sign(":") {
                    return Ok(first);
                }
                Kind::Range(self.range(first, usize::MAX)?)
            }
        };
        Ok(self.tree(start, kind))
    }

    fn atom(&mut self) -> Parsed<Tree<'a>> {
        let span = self.span();
        let kind = match (self.peek(0), self.peek(1)) {
            (Token::Name(word), Token::Sign("("))
                if *self.peek(3) == Token::Name("in")
                    && let Some(name) = REDUCTIONS
                        .into_iter()
                        .chain(SHARES)
                        .find(|&name| name == word.trim_start_matches('@')) =>
            {
                self.at += 2;
                let header = self.header()?;
                let body = self.sum()?;
                self.close(")", span.end..span.end)?;
                Kind::Reduction(name, header, body.into())
            }
            (Token::Name(_), Token::Sign("[")) => {
                Kind::Member(self.name("a stack")?, self.list(["[", "]"], Self::sum)?)
            }
            (&Token::Name(text), _) => {
                self.at += 1;
                Kind::Name(text)
            }
            (&Token::Number(value), _) => {
                self.at += 1;
                Kind::Number(value)
            }
            (Token::Sign("("), _) => {
                self.at += 1;
                let inner = self.sum()?;
                let kind = match self.relation() {
                    Some(relation) => {
                        Kind::Indicator(Comparison { relation, sides: [inner, self.sum()?] }.into())
                    }
                    None => inner.kind,
                };
                self.close(")", span.clone())?;
                kind
            }
            (Token::Sign("["), _) => {
                self.at += 1;
                self.blocks(span.clone())?
            }
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.tree(span.start, kind))
    }
}
