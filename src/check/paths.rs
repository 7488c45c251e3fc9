//! Checks roots, `env` members, and paths against the schema.

use super::{Checker, Dialect, Type};
use crate::diagnostic::{Code, Span, quoted};
use crate::schema::Step;
use crate::syntax::{Expr, Path, Target};
use crate::value::{Kinds, Root, Val, path_text, string_literal};

impl<'a> Checker<'a> {
    pub(super) fn path(&mut self, expr: &Expr, path: &'a Path) -> Type<'a> {
        match path.target {
            Target::Data(Root::Entry) if !self.request.scope.allows_entry => {
                let help =
                    "read the request with `context`, or move this test into a rule's `query`";
                self.report(
                    Code::EntryOutsideQuery,
                    path.root.span,
                    "`entry` exists only in a query",
                    help,
                );
            }
            Target::Data(root) => {
                let start = self.schema(root).and_then(|schema| Type::at(schema, Vec::new()));
                return start.map_or(Type::of(Kinds::ANY), |start| self.keys(start, path, 0));
            }
            Target::Local => {
                let local = self.locals.iter().rfind(|(binder, ..)| *binder == path.number);
                return self.keys(
                    local.map_or(Type::of(Kinds::ANY), |(.., item)| item.clone()),
                    path,
                    0,
                );
            }
            Target::Variable | Target::List => {
                let (start, known) = (self.declared(expr, path), self.findings.len());
                let found = self.keys(start, path, 1);
                // rototo does not look past a variable's id.
                for finding in self.findings[known..].iter_mut().filter(|_| self.setup.is_rototo) {
                    finding.soften();
                }
                return found;
            }
            Target::Now => {
                let mut now = Type::of(Kinds::STRING);
                now.shape.format = Some("date-time");
                return now;
            }
            Target::Qualifier => return Type::of(Kinds::BOOL),
            Target::ResolvingVariable | Target::ResolvingQualifier => {
                if !self.request.scope.allows_resolving {
                    let help = "a rule may depend only on the request; move this test into a `[[trace]]` policy";
                    self.report(
                        Code::ResolvingOutsideTrace,
                        expr.span,
                        "`env.resolving` exists only in a trace policy",
                        help,
                    );
                }
                return Type::of(Kinds::STRING | Kinds::NULL);
            }
            Target::Unknown if path.root.text == "env" => self.env_member(expr, path),
            Target::Unknown => self.unknown_root(path),
        }
        Type::of(Kinds::ANY)
    }

    /// Follows a path from `start`, which its first `known` keys lead to.
    fn keys(&mut self, start: Type<'a>, path: &'a Path, known: usize) -> Type<'a> {
        path.keys.iter().enumerate().skip(known).fold(start, |parent, (index, key)| {
            self.warn_of_null_on_the_way(path, index, &parent);
            self.field(&parent, &key.text, key.span, || {
                path_text(&path.root.text, path.key_texts().take(index))
            })
        })
    }

    fn field(
        &mut self,
        parent: &Type<'a>,
        key: &'a str,
        span: Span,
        parent_text: impl FnOnce() -> String,
    ) -> Type<'a> {
        if !parent.kinds().overlaps(Kinds::MAP) {
            let message = format!(
                "{} is {}, so it has no field {}",
                quoted(&parent_text()),
                parent.kinds().in_words(),
                quoted(key)
            );
            let (code, help) = match key {
                "length" | "len" | "size" | "count" => (Code::TypeMismatch, "write `size(…)`"),
                _ if parent.kinds().overlaps(Kinds::LIST) => (
                    Code::TypeMismatch,
                    "pick an item first, as in `[0]`, or test membership with `in`",
                ),
                _ => (Code::UnknownPath, "remove the field, or correct the schema"),
            };
            self.report(
                if parent.place.is_some() { code } else { Code::TypeMismatch },
                span,
                message,
                help,
            );
        } else if let Some(found) = parent.inside(Step::Key(key)) {
            return found;
        } else {
            let parent_text = parent_text();
            let declared = parent
                .place
                .as_ref()
                .filter(|_| self.request.suggester.has_budget())
                .map(|(schema, steps)| schema.keys(steps));
            let declared = declared.unwrap_or_default();
            let help = match self.request.suggester.nearest(key, declared.iter().copied()) {
                Some(nearest) => {
                    format!("did you mean {}?", quoted(&path_text(&parent_text, [nearest])))
                }
                None if declared.is_empty() => format!(
                    "declare it under `properties`, or allow any key with `additionalProperties: true`; if the schema is generated, write `{}`",
                    path_text(&format!("dyn({parent_text})"), [key])
                ),
                None => format!(
                    "declare it in the schema, or use {}",
                    crate::diagnostic::one_of(declared.into_iter().map(quoted))
                ),
            };
            self.report(
                Code::UnknownPath,
                span,
                format!("the schema does not declare {}", quoted(&path_text(&parent_text, [key]))),
                help,
            );
        }
        Type::of(Kinds::ANY)
    }

    pub(super) fn index(&mut self, base: &'a Expr, key: &'a Expr) -> Type<'a> {
        let (container, key_kinds) = (self.infer_unwrapped(base), self.infer(key).kinds());
        self.warn_of_null(base, &container);
        if let Some(Val::Str(name)) = key.as_literal() {
            let snippet = self.snippet;
            return self.field(&container, name, key.span, || snippet.slice(base.span).into());
        }
        let map_keys =
            if container.place.is_some() { Kinds::STRING } else { Kinds::MAP_KEY.comparable() };
        let as_list = container.kinds().overlaps(Kinds::LIST) && key_kinds.overlaps(Kinds::NUMBER);
        let as_map = container.kinds().overlaps(Kinds::MAP) && key_kinds.overlaps(map_keys);
        let found = match (as_list, as_map) {
            (true, false) => {
                let index = key
                    .as_literal()
                    .and_then(Val::as_whole)
                    .and_then(|whole| whole.try_into().ok());
                container.inside(index.map_or(Step::Item, Step::Index))
            }
            (false, true) => container.inside(Step::AnyKey),
            (true, true) => None,
            (false, false) => {
                let message = format!(
                    "{} is {}, which cannot be indexed with {}",
                    self.quote(base),
                    container.kinds().in_words(),
                    key_kinds.in_words()
                );
                self.report(
                    Code::TypeMismatch,
                    key.span,
                    message,
                    "index a list with an int, and a map with one of its keys",
                );
                None
            }
        };
        found.unwrap_or(Type::of(Kinds::ANY))
    }

    fn env_member(&mut self, expr: &Expr, path: &Path) {
        const MEMBERS: &str = "use `env.now`, `env.qualifier[\"id\"]` or, in a trace policy, `env.resolving.variable` or `.qualifier`";
        let keys: Vec<_> = path.key_texts().collect();
        let (known, candidates): (usize, &[&str]) = match keys.as_slice() {
            ["qualifier"] => {
                let message = "`env.qualifier` needs a literal id";
                return self.report(
                    Code::DynamicQualifier,
                    expr.span,
                    message,
                    "write the id in quotes, as in `env.qualifier[\"premium-users\"]`",
                );
            }
            ["now", ..] => (1, &[]),
            ["qualifier", ..] | ["resolving", "variable" | "qualifier", ..] => (2, &[]),
            ["resolving", ..] => (1, &["variable", "qualifier"]),
            _ => (0, &["now", "qualifier", "resolving"]),
        };
        let parent = path_text("env", keys[..known].iter().copied());
        let Some(key) = path.keys.get(known) else {
            return self.report(
                Code::UnknownEnvMember,
                expr.span,
                format!("{} is not a value by itself", quoted(&parent)),
                MEMBERS,
            );
        };
        let nearest = self.request.suggester.nearest(&key.text, candidates.iter().copied());
        let help =
            nearest.map_or(MEMBERS.into(), |nearest| format!("did you mean `{parent}.{nearest}`?"));
        self.report(
            Code::UnknownEnvMember,
            key.span,
            format!("{} has no member {}", quoted(&parent), quoted(&key.text)),
            help,
        );
    }

    fn unknown_root(&mut self, path: &Path) {
        let (name, span) = (path.root.text.as_str(), path.root.span);
        if name == "qualifier" {
            let id = string_literal(path.key_texts().next().unwrap_or("id"));
            return self.report(
                Code::OldQualifierRoot,
                span,
                "`qualifier` is no longer a root",
                format!("write `env.qualifier[{id}]`"),
            );
        }
        if matches!(name, "variables" | "lists") {
            let message = format!("`{name}` is no root in the `core` dialect");
            return self.report(Code::UnknownRoot, span, message, Dialect::HOW_TO_EXTEND);
        }
        let more_roots =
            ["variables", "lists"].into_iter().filter(|_| self.setup.dialect == Dialect::Extended);
        let roots = self.locals.iter().map(|(_, local, _)| *local).chain(more_roots);
        let in_context =
            quoted(&path_text("context", std::iter::once(name).chain(path.key_texts())));
        let help = match self
            .request
            .suggester
            .nearest(name, roots.chain(["context", "entry", "env", "true", "false", "null"]))
        {
            _ if matches!(name, "None" | "nil" | "undefined") => "write `null`".into(),
            _ if self.setup.qualifiers.as_ref().is_some_and(|ids| ids.number(name).is_some()) => {
                format!("write `env.qualifier[{}]`", string_literal(name))
            }
            _ if self.setup.dialect == Dialect::Extended
                && self.setup.declarations.variable_ids.number(name).is_some() =>
            {
                format!("write `variables.{name}`")
            }
            _ if name == "now" => "write `env.now`".into(),
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None if path.keys.is_empty() => {
                format!("write {in_context} for a field of the request, or \"{name}\" for text")
            }
            None => format!("write {in_context}: a path starts with `context`, `entry` or `env`"),
        };
        self.report(Code::UnknownRoot, span, format!("unknown name {}", quoted(name)), help);
    }
}
