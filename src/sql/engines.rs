//! What each engine can say exactly. This table feeds the printer and the manual.

use std::str::FromStr;

use super::columns::Type::{self, Bool, Double, Int, Ints, Text, Texts};
use crate::diagnostic::{Code, Diagnostic, Error, Phase, quoted};

/// A database that wenn writes SQL for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// `duckdb`, with `?` for a parameter.
    DuckDb,
    /// `postgres`, with `$1`, `$2` and so on.
    Postgres,
    /// `sqlite`, with `?`.
    Sqlite,
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = [Self::DuckDb, Self::Postgres, Self::Sqlite]
            .into_iter()
            .find(|engine| engine.name() == name);
        found.ok_or_else(|| {
            let (message, help) = (
                format!("unknown engine {}", quoted(name)),
                "use `duckdb`, `postgres` or `sqlite`",
            );
            Error::new(Phase::Compile, Diagnostic::new(Code::InvalidField, message, help))
        })
    }
}

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        ["duckdb", "postgres", "sqlite"][self as usize]
    }
}

/// One operator or function on operands of certain types.
pub(super) struct Form {
    /// As the language spells it. `<` stands for all four orders and for `!=`, whose symbol replaces `{<}`.
    pub name: &'static str,
    pub operands: &'static [Type],
    pub result: Type,
    /// For each engine. `{0}` and `{1}` are the operands. It is NULL if one of them is, and never aborts.
    pub sql: [Option<&'static str>; 3],
    /// For each engine, what must hold of the result `{0}` wherever the language does not fail.
    pub guard: [Option<&'static str>; 3],
}

const fn form(
    name: &'static str,
    operands: &'static [Type],
    result: Type,
    sql: [&'static str; 3],
) -> Form {
    const fn unless_empty(sql: &'static str) -> Option<&'static str> {
        if sql.is_empty() { None } else { Some(sql) }
    }
    Form {
        name,
        operands,
        result,
        sql: [unless_empty(sql[0]), unless_empty(sql[1]), unless_empty(sql[2])],
        guard: [None; 3],
    }
}

/// Overflow aborts a query in DuckDB and PostgreSQL, so both work in a wider type. In SQLite it gives a float.
macro_rules! arithmetic {
    ($name:literal, $duckdb:literal, $postgres:literal, $sqlite:literal) => {
        Form {
            guard: [
                None,
                Some("{0} BETWEEN -9223372036854775808 AND 9223372036854775807"),
                Some("typeof({0}) = 'integer'"),
            ],
            ..form(
                $name,
                &[Int, Int],
                Int,
                [
                    concat!("TRY_CAST(CAST({0} AS HUGEINT) ", $duckdb, " AS BIGINT)"),
                    $postgres,
                    $sqlite,
                ],
            )
        }
    };
}

const COMPARED: [&str; 3] = ["{0} {<} {1}"; 3];
const EQUAL: [&str; 3] = ["{0} = {1}"; 3];
const LISTED: [&str; 3] = ["{0} IN {1}"; 3];

pub(super) const FORMS: &[Form] = &[
    form("==", &[Bool, Bool], Bool, EQUAL),
    form("==", &[Int, Int], Bool, EQUAL),
    form("==", &[Double, Double], Bool, EQUAL),
    // PostgreSQL's first test lets an index serve, and its second holds under any collation.
    form(
        "==",
        &[Text, Text],
        Bool,
        ["{0} = {1}", "({0} = {1} AND {0} COLLATE \"C\" = {1})", "{0} COLLATE BINARY = {1}"],
    ),
    // The other two would round the int to a double.
    form("==", &[Int, Double], Bool, ["", "", "{0} = {1}"]),
    form("<", &[Bool, Bool], Bool, COMPARED),
    form("<", &[Int, Int], Bool, COMPARED),
    form("<", &[Double, Double], Bool, COMPARED),
    form(
        "<",
        &[Text, Text],
        Bool,
        ["{0} {<} {1}", "{0} COLLATE \"C\" {<} {1}", "{0} COLLATE BINARY {<} {1}"],
    ),
    form("<", &[Int, Double], Bool, ["", "", "{0} {<} {1}"]),
    // Here the second operand is a list of values, and has the type of its items.
    form("in", &[Int, Int], Bool, LISTED),
    form("in", &[Double, Double], Bool, LISTED),
    form(
        "in",
        &[Text, Text],
        Bool,
        ["{0} IN {1}", "({0} IN {1} AND {0} COLLATE \"C\" IN {1})", "{0} COLLATE BINARY IN {1}"],
    ),
    form(
        "in",
        &[Int, Ints],
        Bool,
        [
            "(list_contains({1}, {0}) OR {0} IS NULL AND NULL)",
            "({0} = ANY(array_remove({1}, NULL)) OR {0} IS NULL AND NULL)",
            IN_JSON_OF_SQLITE,
        ],
    ),
    form(
        "in",
        &[Text, Texts],
        Bool,
        [
            "(list_contains({1}, {0}) OR {0} IS NULL AND NULL)",
            "({0} COLLATE \"C\" = ANY(array_remove({1}, NULL)) OR {0} IS NULL AND NULL)",
            IN_JSON_OF_SQLITE,
        ],
    ),
    form(
        "startsWith",
        &[Text, Text],
        Bool,
        ["starts_with({0}, {1})", "starts_with({0} COLLATE \"C\", {1})", "(instr({0}, {1}) = 1)"],
    ),
    form(
        "endsWith",
        &[Text, Text],
        Bool,
        [
            "ends_with({0}, {1})",
            "(right({0}, length({1})) COLLATE \"C\" = {1})",
            // Bytes go on past a NUL, and the dot keeps the end from being empty.
            "(substr(CAST({0} || '.' AS BLOB), -length(CAST({1} || '.' AS BLOB))) = CAST({1} || '.' AS BLOB))",
        ],
    ),
    form(
        "contains",
        &[Text, Text],
        Bool,
        ["contains({0}, {1})", "(strpos({0} COLLATE \"C\", {1}) > 0)", "(instr({0}, {1}) > 0)"],
    ),
    // SQLite stops counting at a NUL.
    form("size", &[Text], Int, ["length({0})", "length({0})", ""]),
    form("size", &[Ints], Int, LENGTH_OF_LIST),
    form("size", &[Texts], Int, LENGTH_OF_LIST),
    form(
        "lowerAscii",
        &[Text],
        Text,
        [
            "translate({0}, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', 'abcdefghijklmnopqrstuvwxyz')",
            "lower({0} COLLATE \"C\")",
            "lower({0})",
        ],
    ),
    form(
        "upperAscii",
        &[Text],
        Text,
        [
            "translate({0}, 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ')",
            "upper({0} COLLATE \"C\")",
            "upper({0})",
        ],
    ),
    form("+", &[Text, Text], Text, ["({0} || {1})", "({0} COLLATE \"C\" || {1})", "({0} || {1})"]),
    arithmetic!("+", "+ {1}", "({0}::numeric + {1})", "({0} + {1})"),
    arithmetic!("-", "- {1}", "({0}::numeric - {1})", "({0} - {1})"),
    arithmetic!("*", "* {1}", "({0}::numeric * {1})", "({0} * {1})"),
    arithmetic!("/", "// NULLIF({1}, 0)", "div({0}::numeric, NULLIF({1}, 0))", "({0} / {1})"),
    arithmetic!("%", "% NULLIF({1}, 0)", "mod({0}::numeric, NULLIF({1}, 0))", "({0} % {1})"),
];

const LENGTH_OF_LIST: [&str; 3] = ["len({0})", "cardinality({0})", "json_array_length({0})"];
/// The inner SELECT keeps a column from being taken for one of `json_each`, such as `value` or `path`.
const IN_JSON_OF_SQLITE: &str = "(CASE WHEN {0} IS NOT NULL AND {1} IS NOT NULL THEN {0} COLLATE BINARY IN \
    (SELECT value FROM (SELECT {1} AS items), json_each(items) WHERE value IS NOT NULL) END)";

impl Engine {
    pub(super) fn form(
        self,
        name: &str,
        operands: &[Type],
    ) -> Option<(&'static Form, &'static str)> {
        let form = FORMS.iter().find(|form| form.operands == operands && form.name == name)?;
        Some((form, form.sql[self as usize]?))
    }

    /// What stands before and after a value, to give it its type.
    pub(super) fn cast(self, value_type: Type) -> [&'static str; 2] {
        match (self, value_type) {
            (Self::DuckDb, Int) => ["CAST(", " AS BIGINT)"],
            (Self::DuckDb, Double) => ["CAST(", " AS DOUBLE)"],
            (Self::Postgres, Int) => ["", "::bigint"],
            (Self::Postgres, Double) => ["", "::float8"],
            (Self::Postgres, Text) => ["", "::text"],
            _ => ["", ""],
        }
    }

    /// The items of the JSON array `{0}`, which lets a list of any length be one parameter.
    pub(super) fn items_of_json(self, item_type: Type) -> &'static str {
        match (self, item_type) {
            (Self::DuckDb, Int) => "(SELECT unnest(from_json({0}, '[\"BIGINT\"]')))",
            (Self::DuckDb, Double) => "(SELECT unnest(from_json({0}, '[\"DOUBLE\"]')))",
            (Self::DuckDb, _) => "(SELECT unnest(from_json({0}, '[\"VARCHAR\"]')))",
            (Self::Postgres, Int) => "(SELECT jsonb_array_elements_text({0}::jsonb)::bigint)",
            (Self::Postgres, Double) => "(SELECT jsonb_array_elements_text({0}::jsonb)::float8)",
            (Self::Postgres, _) => "(SELECT jsonb_array_elements_text({0}::jsonb))",
            (Self::Sqlite, _) => "(SELECT value FROM json_each({0}))",
        }
    }

    /// DuckDB cannot mix collations, so there each column of text drops its own. The other engines' forms name one.
    pub(super) fn column(self, column_type: Type) -> &'static str {
        if (self, column_type) == (Self::DuckDb, Text) { "{0} COLLATE \"binary\"" } else { "{0}" }
    }

    /// A key of `ORDER BY` that orders as `<` does.
    pub(super) fn ordered(self, key_type: Type) -> &'static str {
        match key_type {
            Text => ["{0}", "{0} COLLATE \"C\"", "{0} COLLATE BINARY"][self as usize],
            _ => "{0}",
        }
    }

    /// SQLite reads an unknown name between double quotes as a string, and would never say that it is unknown.
    pub(super) fn quote_of_names(self) -> char {
        if self == Self::Sqlite { '`' } else { '"' }
    }
}

/// The manual's table of what is exact where.
#[doc(hidden)]
pub fn exactness_table() -> String {
    let name_of = |operand: &Type| match operand {
        Bool => "bool",
        Int => "integer",
        Double => "number",
        Ints => "list of integers",
        Texts => "list of strings",
        Text | Type::Other => "string",
    };
    let mut rows: Vec<(String, Vec<String>, [bool; 3])> = Vec::new();
    for form in FORMS {
        let operation = match (form.name, form.operands) {
            ("<", _) => "`!=`, `<`, `<=`, `>`, `>=`".into(),
            ("in", [_, Ints | Texts]) => {
                "`in`, `contains`, `containsAny`, `containsAll` on a column".into()
            }
            ("in", _) => "`in` a known list or map".into(),
            (name, _) => format!("`{name}`"),
        };
        let mut names: Vec<_> = form.operands.iter().map(name_of).collect();
        names.dedup();
        let (operands, is_exact) = (names.join(" with "), form.sql.map(|sql| sql.is_some()));
        match rows
            .last_mut()
            .filter(|(last, _, were_exact)| *last == operation && *were_exact == is_exact)
        {
            Some((_, all, _)) => all.push(operands),
            None => rows.push((operation, vec![operands], is_exact)),
        }
    }
    let each = rows.into_iter().map(|(operation, operands, is_exact)| {
        let cells = is_exact.map(|is_exact| if is_exact { "exact" } else { "rechecked" });
        format!("| {operation} | {} | {} |\n", operands.join("; "), cells.join(" | "))
    });
    format!(
        "| Operation | On | DuckDB | PostgreSQL | SQLite |\n| --- | --- | --- | --- | --- |\n{}",
        each.collect::<String>()
    )
}
