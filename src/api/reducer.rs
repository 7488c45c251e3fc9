//! Evaluating what is known, and keeping the rest as an expression.

use std::fmt;
use std::sync::Arc;

use super::{Environment, Package, Program};
use crate::check::{Dialect, Kind, Scope};
use crate::diagnostic::{Code, Diagnostic, Error, Phase, quoted};
use crate::package::write_out::Ordering;
use crate::reduce::{
    Definitions, Reduction, Stage, Staged, Stager, Unknowns, is_failure, with_hidden_types,
};
use crate::sql::Columns;
use crate::syntax::{Expr, ExprKind, parse};
use crate::value::{Json, Kinds, Timestamp, Value};

/// An expression or a variable, ready to be reduced for one context after another. It is immutable, cheap to
/// clone, and usable from any thread.
///
/// `entry` is always unknown. So is each path of `context` that was named as unknown, and `env.now` if it was.
/// Any other path that a context lacks is missing. Contexts are not validated, since they may be partial.
///
/// ```
/// use serde_json::json;
///
/// let source = "context.tier == 'pro' || entry.price <= context.budget * 2";
/// let reducer = wenn::Environment::new().reducer(source, &[])?;
/// let reduced = reducer.reduce(&json!({"tier": "free", "budget": 10}))?;
/// assert_eq!(reduced.to_string(), "entry.price <= 20");
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reducer {
    inner: Arc<Inner>,
    pub(super) columns: Arc<Columns>,
}

#[derive(Debug)]
struct Inner {
    environment: Environment,
    staged: Staged,
    root: Stage,
    ordering: Option<Ordering<Stage>>,
    gives_condition: bool,
}

/// What is left of an expression. For every value of the unknowns it gives what the original gives, or both fail.
/// `Display` writes it as source.
pub struct Reduced {
    pub(super) reducer: Reducer,
    pub(super) root: Expr,
    pub(super) ordering: Option<Ordering<Expr>>,
    errors: Vec<Error>,
}

const SCOPE: Scope = Scope { allows_entry: true, allows_resolving: false, is_condition: false };

/// The root and the keys of a path that is given as text.
fn keys_in(path: &str) -> Option<(String, Vec<String>)> {
    let (expr, findings) = parse(path, usize::MAX);
    let path = expr.as_path().filter(|path| findings.is_empty() && path.optional_from.is_none())?;
    Some((path.root.text.clone(), path.key_texts().map(String::from).collect()))
}

fn no_path(path: &str, help: &str) -> Error {
    Error::new(
        Phase::Compile,
        Diagnostic::new(Code::NotAPath, format!("{} is no such path", quoted(path)), help),
    )
}

fn unknowns(paths: &[&str]) -> Result<Unknowns, Error> {
    let mut unknowns = Unknowns::default();
    for path in paths {
        match keys_in(path) {
            Some((root, keys)) if root == "context" => unknowns.paths.push(keys),
            Some((root, keys)) if root == "env" && keys == ["now"] => unknowns.has_now = true,
            Some((root, _)) if root == "entry" => {}
            Some((root, keys)) if !["env", "variables", "lists"].contains(&&*root) => {
                unknowns.paths.push([vec![root], keys].concat())
            }
            _ => {
                return Err(no_path(
                    path,
                    "an unknown is `env.now`, or a path such as `context.user.id`",
                ));
            }
        }
    }
    Ok(unknowns)
}

impl Environment {
    /// Compiles an expression that may read `entry`, to be reduced. `unknown` names paths such as
    /// `context.user.id`. Qualifiers stay as they are, unless the environment is a package's.
    pub fn reducer(&self, source: &str, unknown: &[&str]) -> Result<Reducer, Error> {
        let program = self.compile_parsed(self.parse(source), SCOPE)?;
        let schema = self.entry_schema.as_ref().map(|schema| schema.types.clone());
        let tree = &program.unit().tree;
        let may_be_bool = tree.root.kinds.overlaps(Kinds::BOOL);
        self.reducer_of(unknown, Columns::new(schema, false), may_be_bool, |stager| {
            Ok((stager.tree(tree)?, None))
        })
    }

    fn reducer_of(
        &self,
        unknown: &[&str],
        columns: Columns,
        gives_condition: bool,
        stage: impl FnOnce(&mut Stager<'_>) -> Result<(Stage, Option<Ordering<Stage>>), Error>,
    ) -> Result<Reducer, Error> {
        let definitions =
            self.package.as_ref().map(|package| package.contents() as &dyn Definitions);
        let mut stager = Stager::new(definitions, unknowns(unknown)?);
        let (root, ordering) = stage(&mut stager)?;
        let (staged, environment) = (stager.finish(self.setup.settings), self.clone());
        Ok(Reducer {
            inner: Arc::new(Inner { environment, staged, root, ordering, gives_condition }),
            columns: Arc::new(columns),
        })
    }

    /// [`Package::reducer`], with this environment's entry schema in place of the catalog's, if it has one.
    pub(crate) fn reducer_of_variable(
        &self,
        package: &Package,
        id: &str,
        unknown: &[&str],
    ) -> Result<Reducer, Error> {
        let (contents, own) =
            (package.contents(), self.entry_schema.as_ref().map(|schema| schema.types.clone()));
        let of_catalog = contents.variable(id)?.entry_type.clone();
        let has_query = of_catalog.is_some();
        let is_bool = contents
            .variable(id)?
            .default
            .as_ref()
            .is_some_and(|default| default.value.is_boolean());
        let columns = Columns::new(own.or(of_catalog), has_query);
        self.reducer_of(unknown, columns, has_query || is_bool, |stager| {
            contents.write_out_whole(id, stager)
        })
    }
}

impl Package {
    /// Prepares to reduce a variable, with all that it refers to. One with a query becomes a condition on `entry`.
    pub fn reducer(&self, variable: &str, unknown: &[&str]) -> Result<Reducer, Error> {
        self.environment().reducer_of_variable(self, variable, unknown)
    }
}

impl Reducer {
    /// Names the SQL column of a path, such as `entry.shop.city`. By default its keys are joined with dots.
    pub fn column(self, path: &str, name: &str) -> Result<Self, Error> {
        let keys = match keys_in(path)
            .ok_or_else(|| no_path(path, "write a path such as `entry.shop.city`"))?
        {
            (root, keys) if root == "entry" && !keys.is_empty() => keys,
            (root, keys) => [vec![root], keys].concat(),
        };
        Ok(Self { columns: Arc::new(self.columns.with_name(keys, name)?), ..self })
    }

    /// Reduces it now. It fails only if the result would be beyond a limit.
    pub fn reduce(&self, context: &Json) -> Result<Reduced, Error> {
        self.reduced(context, None)
    }

    /// Reduces it with this value of `env.now`.
    pub fn reduce_at(&self, context: &Json, now: Timestamp) -> Result<Reduced, Error> {
        self.reduced(context, Some(now))
    }

    fn reduced(&self, context: &Json, now: Option<Timestamp>) -> Result<Reduced, Error> {
        let Inner { environment, staged, root, ordering, .. } = &*self.inner;
        let resolution = match &environment.package {
            Some(package) => package.resolution(context).without_validation().without_traces(),
            None => environment.resolution(context),
        };
        let mut resolution = now.into_iter().fold(resolution, |resolution, now| resolution.at(now));
        let mut host = resolution.host_for(&staged.symbols)?;
        let mut reduction = Reduction::new(staged, &mut host, context.into());
        let root = reduction.expr(root)?;
        let ordering = ordering.as_ref().map(|Ordering { keys, order, limit }| {
            let keys = keys.iter().map(|(key, descends)| Ok((reduction.expr(key)?, *descends)));
            Ok::<_, Error>(Ordering {
                keys: keys.collect::<Result<_, Error>>()?,
                order: *order,
                limit: *limit,
            })
        });
        Ok(Reduced {
            reducer: self.clone(),
            root,
            ordering: ordering.transpose()?,
            errors: reduction.errors,
        })
    }

    pub(super) fn gives_condition(&self) -> bool {
        self.inner.gives_condition
    }

    pub(super) fn environment(&self) -> &Environment {
        &self.inner.environment
    }

    /// The source of a reduced tree, in a form that compiles.
    fn source_of(&self, expr: &Expr) -> String {
        let (plain, environment) = (expr.to_string(), self.environment());
        if environment.accepts(environment.parse(&plain), SCOPE) {
            plain
        } else {
            with_hidden_types(expr.clone()).to_string()
        }
    }

    pub(super) fn compile(&self, condition: &Expr) -> Result<Program, Error> {
        let environment = self.environment().clone().dialect(Dialect::Extended).unchecked();
        environment.compile_as(Kind::Query, &self.source_of(condition))
    }
}

impl Reduced {
    /// Its value, if that does not depend on anything unknown.
    pub fn value(&self) -> Option<&Value> {
        if let ExprKind::Literal(value) = &self.root.kind { Some(value) } else { None }
    }

    /// Why known parts failed. Each that still matters stands in the expression as `{}["its-code"]`.
    pub fn errors(&self) -> &[Error] {
        let mut has_failure = false;
        self.root.walk(&mut |node| has_failure |= is_failure(node));
        if has_failure { &self.errors } else { &[] }
    }
}

impl fmt::Display for Reduced {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.reducer.source_of(&self.root))
    }
}

impl fmt::Debug for Reduced {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Reduced").field(&self.to_string()).finish()
    }
}
