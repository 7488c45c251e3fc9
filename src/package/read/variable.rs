//! Reads a variable's file.

use super::file::TomlFile;
use super::model::{Assignment, Declared, Item, Method, Rule, Selector, Variable};
use crate::check::{Dialect, Parsed};
use crate::diagnostic::{Code, Span, quoted};
use crate::input::TomlNode;
use crate::syntax::parse;
use crate::table::order::{SortOrder, split_direction};

const METHODS: [&str; 3] = ["rules", "query", "allocation"];
const KEYS_OF_METHODS: [&[&str]; 3] =
    [&["rule"], &["from", "filter", "sort", "order", "limit"], &["allocation", "assign"]];

impl TomlFile<'_, '_> {
    /// `is_updated` if a later file replaces its `[resolve]`.
    pub fn variable(&mut self, id: String, root: &TomlNode, is_updated: bool) -> Variable {
        self.fields.only(root, &["schema_version", "type", "resolve"]);
        self.fields.schema_version(root);
        let declared = self
            .fields
            .required_string(root, "type", "\"bool\"")
            .and_then(|(text, span)| self.declared_type(text, span));
        let (file, method) = (self.file.clone(), Method::Rules(Vec::new()));
        let mut variable = Variable { id, file, provenance: None, declared, default: None, method };
        if !is_updated {
            self.resolve(&mut variable, root);
        }
        variable
    }

    pub fn resolve(&mut self, variable: &mut Variable, root: &TomlNode) {
        variable.file = self.file.clone();
        let Some(resolve) = root.get("resolve").filter(|resolve| resolve.as_table().is_some())
        else {
            let help = "add `[resolve]`, and under it a line such as `default = false`";
            return self.fields.report(
                Code::MissingField,
                root.span,
                "the table `[resolve]` is missing",
                help,
            );
        };
        let Some(method) = self.method(resolve) else { return };
        let declared = variable.declared.as_ref();
        variable.method = match method {
            "query" => Method::Query(Box::new(self.selector(resolve, declared))),
            "allocation" => {
                self.assignment(resolve).map_or(Method::Rules(Vec::new()), Method::Allocation)
            }
            _ => Method::Rules(self.rules(resolve, declared)),
        };
        variable.default = match method {
            "query" => resolve.get("default").cloned(),
            _ => self.fields.required(resolve, "default", "false").cloned(),
        };
    }

    /// Also reports the keys that are not this method's.
    fn method(&mut self, resolve: &TomlNode) -> Option<&'static str> {
        let named = resolve.get("method");
        // rototo's older format ignores the key, like any that it does not know.
        if self.dialect == Dialect::Core && (named.is_none() || self.fields.tolerates_unknown) {
            self.fields.only(resolve, &["default", "rule"]);
            return Some("rules");
        }
        named.iter().for_each(|named| self.needs_extended(named.span, "`method`"));
        let own = named.map_or(Some(0), |_| self.fields.choice(resolve, "method", &METHODS))?;
        self.fields
            .only(resolve, &[&["method", "default"][..], &KEYS_OF_METHODS.concat()].concat());
        for (method, keys) in
            METHODS.iter().zip(KEYS_OF_METHODS).filter(|(method, _)| **method != METHODS[own])
        {
            for (key, node) in keys.iter().filter_map(|key| Some((key, resolve.get(key)?))) {
                let message = format!("`{key}` means nothing to the method `{}`", METHODS[own]);
                self.fields.report(
                    Code::InvalidField,
                    node.span,
                    message,
                    format!("remove it, or write `method = \"{method}\"`"),
                );
            }
        }
        Some(METHODS[own])
    }

    fn rules(
        &mut self,
        resolve: &TomlNode,
        declared: Option<&Declared>,
    ) -> Vec<Rule<Parsed, TomlNode>> {
        let forbids_query = self.is_current
            || declared.is_some_and(|own| own.catalog().is_none() || own.lists != 1);
        let each = self.fields.tables_at(resolve, "rule", "resolve.rule").iter().map(|rule| {
            self.check_rule_shape(rule, forbids_query);
            let [when, query] = ["when", "query"].map(|key| self.expression(rule, key));
            Rule { span: rule.span, when, value: rule.get("value").cloned(), query }
        });
        each.collect()
    }

    fn check_rule_shape(&mut self, rule: &TomlNode, forbids_query: bool) {
        let fields = &mut *self.fields;
        fields.only(rule, &["when", "value", "query"]);
        match (rule.get("value"), rule.get("query")) {
            (Some(value), Some(_)) => fields.report(
                Code::InvalidField,
                value.span,
                "this rule has both a `value` and a `query`",
                "keep one of them",
            ),
            (None, Some(query)) if self.is_current => {
                let help = "write `method = \"query\"`, `from` and `filter` under `[resolve]`";
                fields.report(
                    Code::MisplacedQuery,
                    query.span,
                    "a rule takes no `query` in this layout",
                    help,
                );
            }
            (None, Some(query)) if forbids_query => {
                let help = "declare `type = \"list<catalog:ID>\"`, or give the rule a `when` and a `value`";
                fields.report(
                    Code::MisplacedQuery,
                    query.span,
                    "only a list of catalog entries can have a `query`",
                    help,
                );
            }
            (None, Some(_)) => {}
            (_, None) => {
                fields.required(rule, "when", "'env.qualifier[\"premium-users\"]'");
                fields.required(rule, "value", "true");
            }
        }
    }

    fn selector(&mut self, resolve: &TomlNode, declared: Option<&Declared>) -> Selector<Parsed> {
        let from = self.fields.required_string(resolve, "from", "\"offers\"");
        if let Some(((from, span), _)) =
            from.zip(declared).filter(|((from, _), declared)| declared.catalog() != Some(from))
        {
            let help =
                format!("declare `type = \"catalog={from}\"` or `\"array<catalog={from}>\"`");
            self.fields.report(
                Code::MisplacedQuery,
                span,
                format!("the variable's type holds no entries of {}", quoted(from)),
                help,
            );
        }
        if let (Some(order), None) = (resolve.get("order"), resolve.get("sort")) {
            self.fields.report(
                Code::MissingField,
                order.span,
                "`order` needs a `sort`",
                "add a line such as `sort = \"entry.price\"`",
            );
        }
        let limit = resolve.get("limit").and_then(|limit| self.fields.positive(limit, "limit"));
        let (sort, order) = self.sort(resolve);
        Selector {
            span: from.map_or(resolve.span, |(_, span)| span),
            filter: self.expression(resolve, "filter"),
            sort,
            order,
            limit: limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX),
        }
    }

    fn sort(&mut self, resolve: &TomlNode) -> (Vec<(Parsed, bool)>, SortOrder) {
        let descends = self.fields.choice(resolve, "order", &["asc", "desc"]) == Some(1);
        // A comment may end in `desc` too, and then the whole key parses.
        let has_direction = |key: &str| {
            split_direction(key).0 != key && !parse(key, self.limits.source_bytes).1.is_empty()
        };
        let keys = match resolve.get("sort").filter(|_| !self.is_rototo) {
            Some(sort) if let Some(keys) = sort.as_list() => keys,
            Some(sort) if sort.as_str().is_some_and(has_direction) => std::slice::from_ref(sort),
            _ => {
                let order = if self.is_rototo { SortOrder::Rototo } else { SortOrder::OneKey };
                return (
                    Vec::from_iter(self.expression(resolve, "sort").map(|key| (key, descends))),
                    order,
                );
            }
        };
        if let Some(order) = resolve.get("order") {
            let help =
                "remove it, and write the direction after each key, as in \"entry.price desc\"";
            self.fields.report(
                Code::InvalidField,
                order.span,
                "`order` means nothing to this `sort`",
                help,
            );
        }
        let each = keys.iter().filter_map(|key| {
            self.fields.string(key, "sort");
            let snippet = key.snippet(self.file)?;
            let (expression, descends) = split_direction(snippet.text());
            Some((Parsed::from_text(snippet.start(expression.len()), &self.limits), descends))
        });
        (each.collect(), SortOrder::Keys)
    }

    fn assignment(&mut self, resolve: &TomlNode) -> Option<Assignment<TomlNode>> {
        let (allocation, span) =
            self.fields.required_string(resolve, "allocation", "\"checkout_test\"")?;
        let each = self.fields.tables_at(resolve, "assign", "resolve.assign").iter().filter_map(
            |assign| {
                self.fields.only(assign, &["arm", "value"]);
                let value = self.fields.required(assign, "value", "true").cloned();
                self.fields
                    .required_string(assign, "arm", "\"control\"")
                    .map(|(arm, span)| (arm.into(), span, value))
            },
        );
        Some(Assignment { allocation: allocation.into(), span, values: each.collect() })
    }

    fn declared_type(&mut self, text: &str, span: Span) -> Option<Declared> {
        const CORE: &str = "bool int number string list list<string> catalog:ID list<catalog:ID>";
        const EXTENDED: &str = "bool int number string object array array<string> catalog=ID array<catalog=ID> list=ID";
        let (mut name, mut lists, is_array) = (text.trim(), 0, text.trim().starts_with("array"));
        while let Some(inner) = name
            .strip_prefix(if is_array { "array<" } else { "list<" })
            .and_then(|rest| rest.strip_suffix('>'))
        {
            (name, lists) = (inner.trim(), lists + 1);
        }
        let item = match (name, name.strip_prefix("catalog:").or(name.strip_prefix("catalog="))) {
            _ if lists > crate::limits::MAX_NESTING => None,
            ("bool", _) => Some(Item::Bool),
            ("int", _) => Some(Item::Int),
            ("number", _) => Some(Item::Number),
            ("string", _) => Some(Item::String),
            ("list" | "array", _) => Some(Item::AnyList),
            ("object", _) => Some(Item::Object),
            (_, Some(id)) => (lists <= 1).then(|| Item::Entry(id.into())),
            _ => name.strip_prefix("list=").map(|id| Item::Member(id.into())),
        };
        let Some(item) = item else {
            let names = if self.dialect == Dialect::Core { CORE } else { EXTENDED };
            let help = self.fields.suggester.hint(name, names.split(' ')).unwrap_or_default();
            self.fields.report(
                Code::InvalidField,
                span,
                format!("unknown type {}", quoted(text)),
                help,
            );
            return None;
        };
        let is_new_entry = name.starts_with("catalog=");
        if self.dialect == Dialect::Core
            && (is_array
                || is_new_entry
                || matches!(item, Item::Object | Item::Member(_))
                || name == "array")
        {
            let message = format!("the type {} is not part of the `core` dialect", quoted(text));
            self.fields.report(Code::InvalidField, span, message, Dialect::HOW_TO_EXTEND);
        }
        Some(Declared { lists, item, is_array, file: self.file.clone(), span })
    }
}
