//! Tokens to a syntax tree, by recursive descent.

use super::MAX_NESTING;
use super::diagnostic::{Fault, Span};
use super::lexer::Token;
use super::tree::{Binder, Declaration, Kind, Name, Operand, Statement, Tree};

const KEYWORDS: [&str; 8] =
    ["var", "given", "let", "minimize", "maximize", "minimise", "maximise", "claim"];

type Parsed<T> = Result<T, Fault>;

/// Reads one statement, whose last token is [`Token::End`].
pub(super) fn statement<'a>(tokens: &[(Token<'a>, Span)]) -> Parsed<Statement<'a>> {
    let mut parser = Parser { tokens, at: 0, depth: 0 };
    let statement = parser.statement()?;
    match parser.peek(0) {
        Token::End => Ok(statement),
        Token::Sign(")" | "]") => Err(Fault::new(parser.span(), "this bracket closes nothing")),
        _ => Err(parser.expected("an operator or the end of the line")),
    }
}

struct Parser<'t, 'a> {
    tokens: &'t [(Token<'a>, Span)],
    at: usize,
    depth: usize,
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
                let (name, binders) = (self.name("a name")?, self.list(["[", "]"], Self::binder)?);
                self.require(Token::Sign("="))?;
                Statement::Let { name, binders, value: self.sum()? }
            }
            "minimize" | "minimise" => Statement::Cost { maximize: false, value: self.sum()? },
            "maximize" | "maximise" => Statement::Cost { maximize: true, value: self.sum()? },
            "claim" => {
                let quantity = self.name("`Gamma`, `D`, `H` or `C`")?;
                self.require(Token::Sign("("))?;
                let variable = self.name("a variable")?;
                self.require(Token::Sign(")"))?;
                self.require(Token::Sign("="))?;
                Statement::Claim { quantity, variable, value: self.sum()? }
            }
            word => {
                return Err(Fault::new(keyword.span, format!("`{word}` starts no statement"))
                    .hint("a line starts with var, given, let, minimize, maximize or claim")
                    .suggest(word, KEYWORDS));
            }
        })
    }

    fn declaration(&mut self, variable: bool) -> Parsed<Declaration<'a>> {
        let name = self.name("a name")?;
        self.require(Token::Name("in"))?;
        let real = *self.peek(0) == Token::Name("real") && matches!(self.peek(1), Token::Name(_));
        self.at += usize::from(real);
        let (set, sizes) = (self.name("a set")?, self.list(["(", ")"], Self::sum)?);
        let mut members = self.list(["[", "]"], Self::sum)?.into_iter();
        match (members.next(), members.next()) {
            (_, Some(second)) => Err(Fault::new(second.span, "a stack has one index")),
            (members, None) => Ok(Declaration { variable, name, real, set, sizes, members }),
        }
    }

    fn binder(&mut self) -> Parsed<Binder<'a>> {
        let name = self.name("an index")?;
        self.require(Token::Name("in")).map_err(|fault| fault.hint("write `k in K`"))?;
        Ok(Binder { name, range: self.sum()? })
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
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(sign) = self.take(signs) {
            rest.push(Operand { sign, tree: operand(self)? });
        }
        Ok(if rest.is_empty() {
            first
        } else {
            self.tree(first.span.start, kind(first.into(), rest))
        })
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Parsed<Tree<'a>>) -> Parsed<Tree<'a>> {
        let (start, mut negative) = (self.span().start, false);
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
        let (mut tree, depth) = (self.atom()?, self.depth);
        loop {
            let start = tree.span.start;
            let kind = match *self.peek(0) {
                Token::Sign(sign @ ("'" | ".'")) if flips => {
                    self.at += 1;
                    Kind::Flipped(sign, tree.into())
                }
                Token::Sign("(") => Kind::Call(tree.into(), self.list(["(", ")"], Self::argument)?),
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
                Kind::Range(None)
            }
            _ => {
                let first = self.sum()?;
                if self.take(&[":"]).is_none() {
                    return Ok(first);
                }
                Kind::Range(Some([first, self.sum()?].into()))
            }
        };
        Ok(self.tree(start, kind))
    }

    fn atom(&mut self) -> Parsed<Tree<'a>> {
        let span = self.span();
        let kind = match (self.peek(0), self.peek(1)) {
            (Token::Name("sum" | "@sum"), Token::Sign("("))
                if *self.peek(3) == Token::Name("in") =>
            {
                self.at += 2;
                let binders = self.separated(Self::binder)?;
                self.require(Token::Sign(":"))?;
                let body = self.sum()?;
                self.close(")", span.end..span.end)?;
                Kind::SumOver(binders, body.into())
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
                self.close(")", span.clone())?;
                inner.kind
            }
            (Token::Sign("["), _) => {
                return Err(Fault::new(span, "the language has no matrix literals")
                    .hint("declare the matrix with `given` and pass it as data"));
            }
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.tree(span.start, kind))
    }
}
