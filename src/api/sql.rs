//! A reduced expression as SQL.

use serde_json::json;

use super::{Program, Reduced};
use crate::diagnostic::{Code, Error, quoted, single_line};
use crate::package::write_out::Ordering;
use crate::reduce::{conjunction, entry_id};
use crate::sql::{Engine, Fragment, Predicate, Translator};
use crate::syntax::{Expr, ExprKind, Junction};
use crate::table::order::SortOrder;
use crate::value::Json;

/// The rows that [`condition`](Self::condition) selects, and for which [`recheck`](Self::recheck) is true, are
/// those for which the VM gives true. A column is NULL where its entry lacks the key.
///
/// ```
/// use serde_json::json;
///
/// let schema = json!({"properties": {"price": {"type": "integer"}}});
/// let reducer = wenn::Environment::new().entry_schema(&schema)?.reducer("entry.price <= context.budget", &[])?;
/// let sql = reducer.reduce(&json!({"budget": 20}))?.sql(wenn::Engine::Postgres)?;
/// assert_eq!((sql.condition(), sql.params()), (r#""price" <= $1::bigint"#, &[json!(20)][..]));
/// assert!(sql.recheck().is_none());
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sql {
    engine: Engine,
    fragment: Fragment,
    condition: String,
    params: Vec<Json>,
    recheck: Option<Program>,
    /// The clauses that were widened, and the keys that cannot be ordered.
    inexact: Vec<String>,
    is_ordered: bool,
    order_by: Option<String>,
    limit: Option<usize>,
}

impl Reduced {
    /// Fails for a path that has no column or no type in the entries' schema.
    pub fn sql(&self, engine: Engine) -> Result<Sql, Error> {
        let (columns, settings) =
            (&*self.reducer.columns, &self.reducer.environment().setup.settings);
        if !self.reducer.gives_condition() {
            let help = "compare it with a value, or choose a variable that has a query";
            return Err(Error::runtime(Code::NotBool, "only a condition can select rows", help));
        }
        let translator = Translator::new(engine, columns, settings);
        let keys = self.ordering.iter().flat_map(|ordering| &ordering.keys).map(|(key, _)| key);
        keys.chain([&self.root]).try_for_each(|expr| translator.check_paths(expr))?;
        let terms = match &self.root.kind {
            ExprKind::Chain(Junction::And, terms) => terms,
            _ => std::slice::from_ref(&self.root),
        };
        let (conjuncts, mut inexact, mut left) =
            (translator.conjuncts(terms), Vec::new(), Vec::new());
        if !conjuncts.iter().any(|conjunct| matches!(conjunct, Predicate::Constant(false))) {
            for (term, clauses) in
                terms.iter().zip(conjuncts.iter().map(Predicate::widened_clauses))
            {
                left.extend((!clauses.is_empty()).then(|| term.clone()));
                inexact.extend(clauses.into_iter().map(Expr::to_string));
            }
        }
        let recheck =
            conjunction(left).map(|condition| self.reducer.compile(&condition)).transpose()?;
        let order_by = self.ordering.as_ref().and_then(|ordering| {
            order_by(ordering, &translator, engine)
                .inspect_err(|key| inexact.push(key.to_string()))
                .ok()
        });
        let limit = self
            .ordering
            .as_ref()
            .filter(|_| inexact.is_empty())
            .and_then(|ordering| ordering.limit);
        let fragment = Predicate::all(conjuncts).into_fragment();
        let ((condition, params), is_ordered) =
            (fragment.with_parameters(engine), self.ordering.is_some());
        Ok(Sql {
            engine,
            fragment,
            condition,
            params,
            recheck,
            inexact,
            is_ordered,
            order_by,
            limit,
        })
    }
}

/// The error is a key that the engine cannot order as wenn does.
fn order_by(
    ordering: &Ordering<Expr>,
    translator: &Translator<'_>,
    engine: Engine,
) -> Result<String, Expr> {
    let id = entry_id();
    let reverses_ties =
        ordering.order != SortOrder::Keys && ordering.keys.iter().any(|(_, descends)| *descends);
    let mut keys = Vec::new();
    for (key, descends) in
        ordering.keys.iter().map(|(key, descends)| (key, *descends)).chain([(&id, reverses_ties)])
    {
        let sql = translator
            .sort_key(key, ordering.order != SortOrder::Rototo)
            .ok_or_else(|| key.clone())?;
        // An id is never NULL, and saying where those go would keep an index from serving.
        let nulls = if std::ptr::eq(key, &id) { "" } else { " NULLS LAST" };
        keys.extend(sql.map(|sql| {
            format!("{}{}{nulls}", sql.with_literals(engine), if descends { " DESC" } else { "" })
        }));
    }
    Ok(keys.join(", "))
}

impl Sql {
    /// What follows `WHERE`, with the engine's placeholders. More may be joined to it with `AND`.
    pub fn condition(&self) -> &str {
        &self.condition
    }

    /// A string or a number for each placeholder, in order.
    pub fn params(&self) -> &[Json] {
        &self.params
    }

    /// The condition with its values quoted in place.
    pub fn condition_with_literals(&self) -> String {
        self.fragment.with_literals(self.engine)
    }

    /// A query over `entry` that each selected row must still pass. `None` if the condition is exact.
    pub fn recheck(&self) -> Option<&Program> {
        self.recheck.as_ref()
    }

    /// What follows `ORDER BY`, for a variable with `method = "query"` whose keys the engine orders exactly.
    /// It has no placeholders.
    pub fn order_by(&self) -> Option<&str> {
        self.order_by.as_deref()
    }

    /// The variable's limit, if the condition and the order are both exact.
    pub fn limit(&self) -> Option<usize> {
        self.limit
    }

    /// Fails, and names the clauses, unless the engine can say all of it.
    pub fn exact(self) -> Result<Self, Error> {
        const MAX_NAMED: usize = 10;
        let mut clauses: Vec<_> =
            self.inexact.iter().map(|clause| quoted(&single_line(clause, 200))).collect();
        clauses.dedup();
        clauses.truncate(MAX_NAMED);
        if clauses.is_empty() {
            return Ok(self);
        }
        let message =
            format!("{} cannot say this exactly: {}", self.engine.name(), clauses.join(", "));
        Err(Error::runtime(
            Code::Unsupported,
            message,
            "recheck the rows, or store the result in a column",
        ))
    }

    /// `{"where", "params", "recheck"}`, and for a variable with `method = "query"` also `"order_by"` and `"limit"`.
    pub fn to_json(&self) -> Json {
        let mut json = json!({"where": self.condition, "params": self.params, "recheck": self.recheck().map(Program::source)});
        if self.is_ordered {
            (json["order_by"], json["limit"]) = (json!(self.order_by), json!(self.limit));
        }
        json
    }
}
