//! A distinct name in the target language for every symbol.

use rustc_hash::{FxHashMap, FxHashSet};

use super::latex::letters::parts;
use super::layout::Named;
use super::sheet::Sheet;
use super::tree::{Head, Symbol};
use crate::expr::{Dim, Indices, signed_sum};
use crate::model::Model;
use crate::operations::builtins;

/// MATLAB cuts names at 63 characters; this leaves room for a prefix and a number.
const LONGEST_IDENTIFIER: usize = 48;

#[rustfmt::skip]
pub(super) const GREEK: [(char, &str); 39] = [
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "varepsilon"),
    ('ϵ', "epsilon"), ('ζ', "zeta"), ('η', "eta"), ('θ', "theta"), ('ϑ', "vartheta"),
    ('ι', "iota"), ('κ', "kappa"), ('λ', "lambda"), ('μ', "mu"), ('µ', "mu"), ('ν', "nu"),
    ('ξ', "xi"), ('π', "pi"), ('ρ', "rho"), ('σ', "sigma"), ('τ', "tau"), ('υ', "upsilon"),
    ('φ', "varphi"), ('ϕ', "phi"), ('χ', "chi"), ('ψ', "psi"), ('ω', "omega"), ('ℓ', "ell"),
    ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Ξ', "Xi"), ('Π', "Pi"),
    ('Σ', "Sigma"), ('Υ', "Upsilon"), ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"),
];

#[derive(Clone)]
pub(super) struct Names {
    known: FxHashMap<Symbol, String>,
    taken: FxHashSet<String>,
}

/// How a target language writes names.
pub(super) struct Spelling {
    /// A user's name, given whether it is that of a matrix or a vector.
    pub spell: fn(&str, bool) -> String,
    /// The n-th variant of a spelled name that is taken.
    pub vary: fn(&str, usize) -> String,
    /// The direction of a variable, from its spelled name.
    pub direction: fn(&str) -> String,
    /// The letters for named parts. They take the first that is not the stem of a user's name.
    pub letters: &'static [&'static str],
}

impl Names {
    /// `reserved` has the target language's own words.
    pub fn new(
        sheet: &Sheet,
        spelling: &Spelling,
        reserved: impl IntoIterator<Item = String>,
    ) -> Self {
        let model = sheet.model;
        let vary = spelling.vary;
        let spell = |name: &str| (spelling.spell)(name, false);
        let inputs = model.inputs.iter().map(|input| &input.name).zip((0..).map(Symbol::Input));
        let dimensions = model.dimensions.iter().zip((0..).map(Symbol::Dimension));
        let lets = model.definitions.iter().map(|l| &l.name).zip((0..).map(Symbol::Definition));
        let mut users: Vec<_> = inputs.chain(dimensions).chain(lets).collect();
        let mut names = Self { known: FxHashMap::default(), taken: reserved.into_iter().collect() };
        let is_matrix = |symbol| match symbol {
            Symbol::Input(at) => !model.inputs[at].shape.is_scalar(),
            Symbol::Definition(at) => !model.graph.shape(model.definitions[at].value).is_scalar(),
            _ => false,
        };
        // Names that can stay as they are have the first choice.
        users.sort_by_cached_key(|(name, _)| spell(name) != **name || names.taken.contains(*name));
        let mut variants = FxHashMap::<String, usize>::default();
        for (name, symbol) in &users {
            let spelled = (spelling.spell)(name, is_matrix(*symbol));
            let count = variants.entry(spelled.clone()).or_default();
            let others = std::iter::repeat_with(|| {
                *count += 1;
                vary(&spelled, *count)
            });
            names.choose(*symbol, std::iter::once(spelled.clone()).chain(others));
        }
        for (variable, _) in model.variables() {
            let spelled = (spelling.direction)(names.of(Symbol::Input(variable)));
            let others = (1..).map(|count| vary(&spelled, count));
            names.choose(
                Symbol::Direction(variable),
                std::iter::once(spelled.clone()).chain(others),
            );
        }
        // In LaTeX the member R[k] would look like a user's R_k.
        let stems: FxHashSet<&str> = users.iter().map(|(name, _)| name.as_str()).collect();
        let marked =
            users.iter().map(|(name, _)| parts(name)).filter(|(stem, _)| stems.contains(stem));
        names.taken.extend(marked.filter_map(|(_, subscript)| subscript.map(spell)));
        names.choose_indices(sheet, spell);
        let is_unused = |letter: &&&str| users.iter().all(|(name, _)| parts(name).0 != **letter);
        let letter = spelling.letters.iter().find(is_unused).unwrap_or(&spelling.letters[0]);
        let mut numbers = 1..;
        for named in sheet.named.iter().filter(|named| matches!(named.symbol, Symbol::Part(_))) {
            let is_matrix = !named.tree.shape.is_scalar();
            let (taken, name) =
                (&names.taken, |number, bold| (spelling.spell)(&format!("{letter}{number}"), bold));
            let is_free = |&number: &usize| {
                [false, true].iter().all(|&bold| !taken.contains(&name(number, bold)))
            };
            let number = numbers.find(is_free).unwrap_or_default();
            names.choose(named.symbol, std::iter::once(name(number, is_matrix)));
        }
        names
    }

    /// The user's name for each index or, failing that, for another over the same range.
    fn choose_indices(&mut self, sheet: &Sheet, spell: impl Fn(&str) -> String) {
        let graph = &sheet.model.graph;
        // Two indices may have one name unless an equation has both.
        let equations = sheet.indices_by_equation();
        let mut users = FxHashMap::<String, Indices>::default();
        for &index in &sheet.indices {
            let beside = equations.iter().filter(|all| all.contains(index));
            let beside = beside.fold(Indices::default(), |union, &all| union.union(all));
            let written = || graph.index_names.iter();
            let own = written().filter(|pair| pair.1 == index);
            let alike = written().filter(|pair| graph.range(pair.1) == graph.range(index));
            let is_others = |name: &&str| written().any(|pair| pair.0 == *name);
            let usual = ["k", "l", "m", "q", "r"].into_iter().filter(|name| !is_others(name));
            let choices = (own.chain(alike).map(|pair| pair.0.clone()))
                .chain(usual.map(String::from))
                .chain((1..).map(|number| format!("k{number}")));
            let is_free = |name: &String| {
                !self.taken.contains(name) && !users.get(name).is_some_and(|own| own.meets(beside))
            };
            let name = choices.map(|name| spell(&name)).find(is_free).unwrap_or_default();
            let sharing = users.entry(name.clone()).or_default();
            *sharing = sharing.union(Indices::of(index));
            self.known.insert(Symbol::Index(index), name);
        }
        self.taken.extend(users.into_keys());
    }

    /// The names in the equation of a user's `let`, whose indices are called as in the text.
    pub fn in_definition(&self, model: &Model, named: &Named, spelling: &Spelling) -> Option<Self> {
        let Symbol::Definition(at) = named.symbol else { return None };
        let mut written = model.definitions[at].indices.clone();
        let mut inner = Vec::new();
        named.tree.walk(&mut |tree| {
            if let Head::Over(over) = &tree.head {
                inner.extend(&over.indices);
            }
        });
        for index in inner {
            if written.iter().all(|own| own.1 != index) {
                let is_free = |name: &String| written.iter().all(|own| own.0 != *name);
                let mut pairs = model.graph.index_names.iter();
                written.push(pairs.find(|pair| pair.1 == index && is_free(&pair.0))?.clone());
            }
        }
        written.first()?;
        let mut names = self.clone();
        for (name, index) in written {
            let name = (spelling.spell)(&name, false);
            let is_others = |(symbol, own): (&Symbol, &String)| {
                *own == name && !matches!(symbol, Symbol::Index(_))
            };
            (!self.known.iter().any(is_others)).then_some(())?;
            names.known.insert(Symbol::Index(index), name);
        }
        Some(names)
    }

    /// Names for generated code, which avoid the words in `reserved`.
    pub fn for_code(sheet: &Sheet, reserved: &str) -> Self {
        let vary = |name: &str, count| match count {
            1 => format!("{name}_"),
            _ => format!("{name}_{count}"),
        };
        let functions = builtins().map(|function| function.name);
        let spelling = Spelling {
            spell: |name, _| identifier(name),
            vary,
            direction: |name| format!("d{name}"),
            letters: &["T"],
        };
        Self::new(sheet, &spelling, reserved.split_whitespace().chain(functions).map(Into::into))
    }

    fn choose(&mut self, symbol: Symbol, choices: impl Iterator<Item = String>) {
        let name = self.fresh(choices);
        self.known.insert(symbol, name);
    }

    /// Takes the first of the endless choices that is free.
    pub fn fresh(&mut self, mut choices: impl Iterator<Item = String>) -> String {
        choices.find(|choice| self.taken.insert(choice.clone())).unwrap_or_default()
    }

    pub fn of(&self, symbol: Symbol) -> &str {
        &self.known[&symbol]
    }

    /// Each term of a dimension, with whether it is negative and its factors.
    pub fn terms(&self, dim: Dim) -> Vec<(bool, Vec<String>)> {
        dim.spelled(|name| self.of(Symbol::Dimension(name)).to_owned())
    }

    /// A dimension, with this sign between the factors of a term.
    pub fn size(&self, dim: Dim, times: &str) -> String {
        signed_sum(self.terms(dim).into_iter().map(|(sign, factors)| (sign, factors.join(times))))
    }

    /// The terms of a dimension times something that is written `counter`.
    pub fn multiples(&self, factor: Dim, counter: &str) -> Vec<(bool, Vec<String>)> {
        let mut terms = self.terms(factor);
        for (_, factors) in &mut terms {
            factors.retain(|factor| factor != "1");
            factors.push(counter.to_owned());
        }
        terms
    }
}

/// The name in ASCII letters, digits and underscores, starting with a letter.
pub(super) fn identifier(name: &str) -> String {
    let mut text = String::new();
    for character in name.chars() {
        match GREEK.iter().find(|letter| letter.0 == character) {
            Some((_, letter)) => text += letter.trim_start_matches("var"),
            None if character.is_ascii() => text.push(character),
            None if ('₀'..='₉').contains(&character) => {
                text += &(u32::from(character) - u32::from('₀')).to_string();
            }
            None => text += &format!("u{:04x}", u32::from(character)),
        }
    }
    if text.starts_with('_') {
        text.insert(0, 'x');
    }
    text.truncate(LONGEST_IDENTIFIER);
    text
}
