//! What built-in functions give for constants and terms.

use super::quantifier::Test;
use super::samples::{of_glob, of_regex};
use super::term::{Function, TermId, TermKind, owned};
use super::{Lit, Operand, Outcomes, Problem};
use crate::builtins::operators::Operator;
use crate::builtins::{BUCKETS, BucketHash, Builtin, Gives, Role, Settings, as_instant};
use crate::syntax::Junction;
use crate::value::{Comparison, Kinds, Timestamp, Val, Value};

/// Functions that never fail on the types that they take, given that any pattern among those is valid.
const TOTAL: &str = "startsWith endsWith contains containsAny containsAll matches glob size lowerAscii upperAscii trim asText leadingNumber string";
const NOW_AS_TEXT: &str = "now as text";

impl Problem<'_> {
    pub(super) fn call(
        &mut self,
        builtin: &'static Builtin,
        args: &[Operand],
        settings: Settings,
    ) -> Outcomes {
        let later: Option<Vec<_>> = args[1..].iter().map(Operand::as_constant).collect();
        let understood = match (&args[0], later, builtin.role) {
            (.., Role::TimeOrder(comparisons)) => Some(self.time_order(args, comparisons)),
            (Operand::Term(term), Some(later), _) => {
                self.call_on(builtin, *term, &later, args, settings)
            }
            (Operand::Constant(list), None, _)
                if builtin.name() == "contains" && matches!(**list, Value::List(_)) =>
            {
                let is_found = self.among(&args[1], (&**list).into());
                Some(self.bool_where(self.circuit.yes, is_found))
            }
            _ => None,
        };
        understood.unwrap_or_else(|| {
            self.opaque_clause.get_or_insert_default();
            let term = self.by_signature(builtin, args, settings);
            self.outcomes_of(term)
        })
    }

    /// A call whose later arguments are all constant.
    fn call_on(
        &mut self,
        builtin: &'static Builtin,
        term: TermId,
        later: &[Val<'_>],
        args: &[Operand],
        settings: Settings,
    ) -> Option<Outcomes> {
        let (yes, is_text, is_input) =
            (self.circuit.yes, self.has_kind(term, Kinds::STRING), self.terms[term].is_input);
        let (defined, answer) = match (builtin.name(), later) {
            ("dyn", _) => return Some(self.outcomes_of(term)),
            ("size", _) => {
                let size = self.size(term);
                return Some(self.outcomes_of(size));
            }
            ("isNumber", _) => (yes, self.has_kind(term, Kinds::NUMBER)),
            ("startsWith", [Val::Str(prefix)]) => (is_text, self.starts_with(term, prefix)),
            ("endsWith", [Val::Str(_)]) => {
                let test = self.by_signature(builtin, args, settings);
                (is_text, self.terms[test].is_true)
            }
            ("contains", [part]) if is_input => {
                let test = self.by_signature(builtin, args, settings);
                let in_text = self.circuit.all([
                    is_text,
                    self.terms[test].is_true,
                    self.circuit.constant(part.as_str().is_some()),
                ]);
                let in_list = self.some_item(term, Test::Equals(args[1].clone()))[0];
                (yes, self.circuit.any([in_text, in_list]))
            }
            ("containsAny", [items]) if is_input && items.as_list().is_some() => (
                self.has_kind(term, Kinds::LIST),
                self.some_item(term, Test::Among(args[1].clone()))[0],
            ),
            ("containsAll", [items]) if is_input => {
                let each: Vec<_> = items
                    .as_list()?
                    .iter()
                    .map(|item| self.some_item(term, Test::Equals(Operand::of(owned(item))))[0])
                    .collect();
                (self.has_kind(term, Kinds::LIST), self.circuit.all(each))
            }
            ("matches" | "glob", [patterns]) => {
                let all = patterns
                    .as_list()
                    .map_or(vec![*patterns], |list| list.iter().take(50).collect());
                let sample = if builtin.name() == "glob" { of_glob } else { of_regex };
                self.terms[term].hints.extend(
                    all.iter()
                        .filter_map(|pattern| pattern.as_str())
                        .flat_map(sample)
                        .map(Into::into),
                );
                return None;
            }
            ("semver", [Val::Str(requirement)]) => {
                return self.version_test(builtin, term, requirement, args, settings);
            }
            ("cidr", [blocks]) => return self.address_test(builtin, term, *blocks, settings),
            ("bucket", [Val::Str(salt), start, end]) => {
                let [start, end] = [start, end]
                    .map(|bound| bound.as_whole().and_then(|whole| i64::try_from(whole).ok()));
                let bucket = self.bucket(&args[0], settings.bucket_hash, salt, BUCKETS.into());
                (self.terms[bucket].defined, self.is_between(&Operand::Term(bucket), start?, end?))
            }
            ("timestamp", _) => return Some(self.timestamp(builtin, term, settings)),
            _ if matches!(builtin.role, Role::Calendar(_)) => {
                return self.calendar(builtin, term, args, settings);
            }
            _ => return None,
        };
        Some(self.bool_where(defined, answer))
    }

    /// The term for a call, with what the function's row in the table says of it.
    pub(super) fn by_signature(
        &mut self,
        builtin: &'static Builtin,
        args: &[Operand],
        settings: Settings,
    ) -> TermId {
        let (term, is_new) = self.generic(Operator::Call(builtin), args, settings, builtin.result);
        if !is_new {
            return term;
        }
        let takes: Vec<_> = builtin
            .params
            .iter()
            .map(|param| if param.tolerant { Kinds::ANY } else { param.kinds })
            .collect();
        let is_valid = |(arg, param): (&Operand, &crate::builtins::Param)| {
            param.format.is_none_or(|format| {
                arg.as_constant().is_some_and(|value| format.check(value, &settings).is_ok())
            })
        };
        if TOTAL.split(' ').any(|name| name == builtin.name())
            && args.iter().zip(builtin.params).all(is_valid)
        {
            self.define(term, args, &takes);
        }
        for (arg, kinds) in args.iter().zip(takes) {
            let is_taken = self.is_of(arg, kinds);
            self.circuit.imply(&[self.terms[term].defined], is_taken);
        }
        // A duration has any number of hours.
        if let (Gives::Between(least, most), false) =
            (builtin.gives, self.possible(&args[0]).overlaps(Kinds::DURATION))
        {
            self.require_range(term, least, most);
        }
        term
    }

    pub(super) fn size(&mut self, term: TermId) -> TermId {
        let (size, known) = (Builtin::named("size").expect("it is in the table"), self.terms.len());
        let size = self.by_signature(size, &[Operand::Term(term)], Settings::default());
        if size >= known {
            let (is_text, is_zero) = (
                self.has_kind(term, Kinds::STRING),
                self.compare_with_constant(size, Comparison::Equal, Value::Int(0)),
            );
            let is_empty =
                self.compare_with_constant(term, Comparison::Equal, Value::String(String::new()));
            self.circuit.equate(is_text, is_zero, is_empty);
            if self.terms[term].is_input {
                let (some_item, is_list) =
                    (self.item(term, None), self.has_kind(term, Kinds::LIST));
                self.circuit.imply(&[is_list, !is_zero], self.terms[some_item].defined);
            }
        }
        size
    }

    /// The strings with a prefix lie side by side in byte order.
    fn starts_with(&mut self, term: TermId, prefix: &str) -> Lit {
        let mut after = prefix.trim_end_matches(char::MAX).to_owned();
        let end = after
            .pop()
            .and_then(|last| (last..=char::MAX).nth(1))
            .map(|next| after + &next.to_string());
        let before_end = end.map_or(self.circuit.yes, |end| {
            self.compare_with_constant(term, Comparison::Less, Value::String(end))
        });
        let from_start = self.compare_with_constant(
            term,
            Comparison::GreaterOrEqual,
            Value::String(prefix.into()),
        );
        self.circuit.all([from_start, before_end])
    }

    fn bucket(&mut self, unit: &Operand, hash: BucketHash, salt: &str, buckets: u64) -> TermId {
        let (name, unit) = (format!("{hash:?} {buckets} {salt}"), std::slice::from_ref(unit));
        let (bucket, is_new) =
            self.derived(&name, Function::Bucket(hash, salt.into(), buckets), unit, Kinds::INT);
        if is_new {
            self.define(bucket, unit, &[hash.takes()]);
            self.require_range(bucket, 0, buckets as i64 - 1);
        }
        bucket
    }

    /// The bucket of a layer's unit.
    pub fn bucket_of(
        &mut self,
        unit: Outcomes,
        hash: BucketHash,
        layer: &str,
        buckets: u64,
    ) -> Outcomes {
        self.combine(&[unit], |problem, unit| match unit[0].as_constant() {
            Some(constant) => Function::Bucket(hash, layer.into(), buckets)
                .apply(&[constant])
                .map_or(Vec::new(), |bucket| problem.certain(Operand::of(bucket))),
            None => {
                let bucket = problem.bucket(&unit[0], hash, layer, buckets);
                problem.outcomes_of(bucket)
            }
        })
    }

    /// Where an int is at least `start` and below `end`.
    pub fn is_between(&mut self, number: &Operand, start: i64, end: i64) -> Lit {
        match number {
            Operand::Constant(constant) => self
                .circuit
                .constant(matches!(**constant, Value::Int(value) if (start..end).contains(&value))),
            Operand::Term(term) => {
                let both = [
                    self.compare_with_constant(
                        *term,
                        Comparison::GreaterOrEqual,
                        Value::Int(start),
                    ),
                    self.compare_with_constant(*term, Comparison::Less, Value::Int(end)),
                ];
                self.circuit.all(both)
            }
        }
    }

    pub(super) fn now_as_text(&mut self) -> TermId {
        let now = self.root("now", TermKind::Now);
        let as_text = Function::View(|now| Some(Value::String(as_instant(&now)?.to_string())));
        let (text, is_new) =
            self.derived(NOW_AS_TEXT, as_text, &[Operand::Term(now)], Kinds::STRING);
        if is_new {
            let facts = [self.terms[text].defined, self.is_in_range(now)];
            facts.into_iter().for_each(|fact| self.circuit.require(&[fact]));
        }
        text
    }

    /// A timestamp, or what an RFC 3339 string names.
    pub(super) fn instant(&mut self, term: TermId) -> TermId {
        if self.terms[term].possible == Kinds::TIMESTAMP {
            return term;
        }
        if let Some(now) = self
            .terms_by_key
            .get("now")
            .filter(|now| self.terms_by_key.get(&format!("{NOW_AS_TEXT}\0#{now}")) == Some(&term))
        {
            return *now;
        }
        let view = Function::View(|time| as_instant(&time).map(Value::Timestamp));
        let (instant, is_new) =
            self.derived("instant", view, &[Operand::Term(term)], Kinds::TIMESTAMP);
        if is_new {
            let [surely, maybe] = [Kinds::TIMESTAMP, Kinds::TIMESTAMP | Kinds::STRING]
                .map(|kinds| self.has_kind(term, kinds));
            self.circuit.imply(&[surely], self.terms[instant].defined);
            self.circuit.imply(&[self.terms[instant].defined], maybe);
        }
        instant
    }

    fn is_in_range(&mut self, instant: TermId) -> Lit {
        let ends = [
            (Comparison::GreaterOrEqual, Timestamp::FIRST),
            (Comparison::LessOrEqual, Timestamp::LAST),
        ];
        let both = ends.map(|(comparison, end)| {
            self.compare_with_constant(instant, comparison, Value::Timestamp(end))
        });
        self.circuit.all(both)
    }

    fn timestamp(
        &mut self,
        builtin: &'static Builtin,
        term: TermId,
        settings: Settings,
    ) -> Outcomes {
        let instant = self.instant(term);
        let mut cases = vec![(self.is_in_range(instant), self.outcomes_of(instant))];
        if self.terms[term].possible.overlaps(Kinds::NUMBER) {
            let of_seconds = self.by_signature(builtin, &[Operand::Term(term)], settings);
            cases.push((self.has_kind(term, Kinds::NUMBER), self.outcomes_of(of_seconds)));
        }
        self.either(cases)
    }

    /// It stops at the first bound that the time does not meet, and reads no later one.
    fn time_order(&mut self, args: &[Operand], comparisons: &[Comparison]) -> Outcomes {
        let mut instant = |arg: &Operand| match arg {
            Operand::Term(term) => {
                let instant = self.instant(*term);
                self.outcomes_of(instant)
            }
            Operand::Constant(constant) => as_instant(&(&**constant).into())
                .map_or(Vec::new(), |instant| self.certain(Operand::of(Value::Timestamp(instant)))),
        };
        let instants: Vec<_> = args.iter().map(&mut instant).collect();
        let mut so_far = [self.circuit.yes, self.circuit.no];
        for (comparison, bound) in comparisons.iter().zip(&instants[1..]) {
            let outcomes = self.combine(&[instants[0].clone(), bound.clone()], |problem, pair| {
                problem.apply(Operator::Compare(*comparison), pair, Settings::default())
            });
            let answers =
                self.as_answers(&outcomes).map(|answer| self.circuit.all([so_far[0], answer]));
            so_far = self.chain(Junction::And, &[so_far, answers]);
        }
        self.bools(so_far)
    }

    fn calendar(
        &mut self,
        builtin: &'static Builtin,
        term: TermId,
        args: &[Operand],
        settings: Settings,
    ) -> Option<Outcomes> {
        let sample = [Val::Timestamp(Timestamp::LAST)]
            .into_iter()
            .chain(args[1..].iter().filter_map(Operand::as_constant));
        let is_zone_valid = Function::Apply(Operator::Call(builtin), settings)
            .apply(&sample.collect::<Vec<_>>())
            .is_some();
        if !is_zone_valid || self.terms[term].possible.overlaps(Kinds::DURATION) {
            return None;
        }
        let args = [&[Operand::Term(self.instant(term))], &args[1..]].concat();
        let field = self.by_signature(builtin, &args, settings);
        self.define(field, &args[..1], &[Kinds::TIMESTAMP]);
        Some(self.outcomes_of(field))
    }
}
