//! Reads `#[cost(…)]`, on the struct and on its fields.

use std::path::PathBuf;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Attribute, DeriveInput, Error, Ident, LitStr, Path, Result, Token};
use wirtinger_symbolic::syntax::Diagnostic;

const STRUCT_KEYS: &str =
    "expected the problem's text, `file = \"…\"`, `point = Name` or `crate = path`";

/// What the attributes on the struct say.
pub struct Settings {
    pub source: Source,
    /// The path of the `wirtinger` crate.
    pub library: Path,
    /// The name of the generated struct.
    pub point: Ident,
}

/// The problem's text, and where it is from.
pub struct Source {
    pub text: String,
    pub span: Span,
    /// The file's name as it was written, and its full path.
    file: Option<(String, String)>,
}

/// What the attributes on a field say.
#[derive(Default)]
pub struct FieldSettings {
    pub rename: Option<LitStr>,
    pub skip: bool,
}

impl Settings {
    pub fn read(input: &DeriveInput) -> Result<Self> {
        let (mut source, mut library, mut point) = (None, None, None);
        for_each_item(&input.attrs, |item| {
            let span = item.span();
            if item.peek(LitStr) {
                let text = item.parse::<LitStr>()?.value();
                return set(&mut source, Source { text, span, file: None }, span, "the problem");
            }
            let key = Ident::parse_any(item).map_err(|_| Error::new(span, STRUCT_KEYS))?;
            match key.to_string().as_str() {
                "file" => set(&mut source, Source::load(&value(item)?)?, span, "the problem"),
                "point" => set(&mut point, value(item)?, span, "`point`"),
                "crate" => set(&mut library, value(item)?, span, "`crate`"),
                _ => Err(Error::new(span, STRUCT_KEYS)),
            }
        })?;
        let missing = "a cost needs its problem: add `#[cost(\"…\")]` or `#[cost(file = \"…\")]`";
        Ok(Self {
            source: source.ok_or_else(|| Error::new(input.ident.span(), missing))?,
            library: library.unwrap_or_else(|| syn::parse_quote!(::wirtinger)),
            point: point.unwrap_or_else(|| format_ident!("{}Point", input.ident)),
        })
    }
}

impl FieldSettings {
    pub fn read(attributes: &[Attribute]) -> Result<Self> {
        let mut settings = Self::default();
        for_each_item(attributes, |item| {
            let span = item.span();
            match Ident::parse_any(item) {
                Ok(key) if key == "rename" => {
                    set(&mut settings.rename, value(item)?, span, "`rename`")?;
                }
                Ok(key) if key == "skip" => settings.skip = true,
                _ => return Err(Error::new(span, "expected `rename = \"…\"` or `skip`")),
            }
            Ok(())
        })?;
        Ok(settings)
    }
}

impl Source {
    /// Looks beside `Cargo.toml`, and then beside the source file as `include_str!` does.
    fn load(literal: &LitStr) -> Result<Self> {
        let (name, span) = (literal.value(), literal.span());
        let fault = |cause: &str| Error::new(span, format!("cannot read `{name}`: {cause}"));
        let package = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
        let module = span.unwrap().local_file().and_then(|file| Some(file.parent()?.to_owned()));
        let path = (package.into_iter().chain(module))
            .filter_map(|directory| std::path::absolute(directory.join(&name)).ok())
            .find(|path| path.is_file())
            .ok_or_else(|| fault("there is no such file beside Cargo.toml or this source file"))?;
        let text = std::fs::read_to_string(&path).map_err(|error| fault(&error.to_string()))?;
        let path = path.to_str().ok_or_else(|| fault("its path is not UTF-8"))?.to_owned();
        Ok(Self { text, span, file: Some((name, path)) })
    }

    /// The text as a Rust expression. Including a file makes Cargo rebuild when it changes.
    pub fn expression(&self) -> TokenStream {
        match (&self.file, &self.text) {
            (Some((_, path)), _) => quote!(::core::include_str!(#path)),
            (None, text) => quote!(#text),
        }
    }

    /// The command line's message, after the file's name if there is one.
    pub fn message(&self, diagnostic: &Diagnostic) -> String {
        match &self.file {
            Some((name, _)) => format!("{name}: {diagnostic}"),
            None => diagnostic.to_string(),
        }
    }
}

fn for_each_item(
    attributes: &[Attribute],
    mut read: impl FnMut(ParseStream) -> Result<()>,
) -> Result<()> {
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("cost")) {
        attribute.parse_args_with(|items: ParseStream| {
            while !items.is_empty() {
                read(items)?;
                if !items.is_empty() {
                    items.parse::<Token![,]>()?;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn value<T: syn::parse::Parse>(item: ParseStream) -> Result<T> {
    item.parse::<Token![=]>()?;
    item.parse()
}

fn set<T>(slot: &mut Option<T>, value: T, span: Span, what: &str) -> Result<()> {
    match slot.replace(value) {
        Some(_) => Err(Error::new(span, format!("{what} is given twice"))),
        None => Ok(()),
    }
}
