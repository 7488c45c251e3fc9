//! Version requirements and address blocks, as ranges.
//!
//! A version or an address is viewed as a string that sorts as it does. The test can change its answer
//! only at a few known points, and the real function says what it is from each of those on.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;

use super::term::{Function, TermId};
use super::{Lit, Operand, Outcomes, Problem};
use crate::builtins::operators::Operator;
use crate::builtins::{Builtin, Settings, each_block, parse_requirement, parse_version};
use crate::value::{Comparison, Kinds, Val, Value};

fn version_key([major, minor, patch]: [u64; 3]) -> String {
    format!("{major:020}.{minor:020}.{patch:020}")
}

fn address_key(address: IpAddr) -> String {
    match address {
        IpAddr::V4(address) => format!("4 {:08x}", address.to_bits()),
        IpAddr::V6(address) => format!("6 {:032x}", address.to_bits()),
    }
}

impl Problem<'_> {
    fn view(
        &mut self,
        name: &str,
        view: fn(Val<'_>) -> Option<Value>,
        term: TermId,
        gives: Kinds,
    ) -> TermId {
        let (viewed, _) = self.derived(name, Function::View(view), &[Operand::Term(term)], gives);
        let is_text = self.has_kind(term, Kinds::STRING);
        self.circuit.imply(&[self.terms[viewed].defined], is_text);
        viewed
    }

    pub(super) fn address(&mut self, term: TermId) -> TermId {
        self.view(
            "address",
            |text| Some(Value::String(address_key(text.as_str()?.parse().ok()?))),
            term,
            Kinds::STRING,
        )
    }

    /// `points` has the key and the text of each point, the least of all included.
    fn by_ranges(
        &mut self,
        term: TermId,
        view: TermId,
        points: BTreeMap<String, String>,
        test: impl Fn(Val<'_>) -> Option<Value>,
    ) -> Option<Lit> {
        let (mut from, mut ranges) = (None, Vec::new());
        for (index, (key, text)) in points.into_iter().enumerate() {
            let holds = test(Val::Str(&text))? == Value::Bool(true);
            self.terms[term].hints.push(text.into());
            self.circuit.spend(10);
            if holds != from.is_some() {
                let is_below = if index == 0 {
                    self.circuit.no
                } else {
                    self.compare_with_constant(view, Comparison::Less, Value::String(key))
                };
                ranges.extend(from.take().map(|start| self.circuit.all([start, is_below])));
                from = holds.then_some(!is_below);
            }
        }
        Some(self.circuit.any(ranges.into_iter().chain(from)))
    }

    pub(super) fn version_test(
        &mut self,
        builtin: &'static Builtin,
        term: TermId,
        requirement: &str,
        args: &[Operand],
        settings: Settings,
    ) -> Option<Outcomes> {
        let comparators = parse_requirement(requirement).ok()?.comparators;
        let mut points = vec![[0; 3]];
        for comparator in &comparators {
            let (major, minor, patch) =
                (comparator.major, comparator.minor.unwrap_or(0), comparator.patch.unwrap_or(0));
            points.extend([[major, 0, 0], [major, minor, 0], [major, minor, patch]]);
            points.extend([
                [major, minor, patch.checked_add(1)?],
                [major, minor.checked_add(1)?, 0],
                [major.checked_add(1)?, 0, 0],
            ]);
            let early = [comparator.pre.as_str(), "0", "z"]
                .map(|name| format!("{major}.{minor}.{patch}-{name}").into());
            self.terms[term].hints.extend(early);
        }
        let numbers = |text: Val<'_>| {
            parse_version(text.as_str()?).ok().map(|comparator| {
                Value::String(version_key([comparator.major, comparator.minor, comparator.patch]))
            })
        };
        let version = self.view("version", numbers, term, Kinds::STRING);
        let is_early = self.view(
            "pre-release",
            |text| Some(Value::Bool(!parse_version(text.as_str()?).ok()?.pre.is_empty())),
            term,
            Kinds::BOOL,
        );
        let points = points.into_iter().map(|version @ [major, minor, patch]| {
            (version_key(version), format!("{major}.{minor}.{patch}"))
        });
        let test = |text: Val<'_>| {
            Function::Apply(Operator::Call(builtin), settings).apply(&[text, Val::Str(requirement)])
        };
        let as_release = self.by_ranges(term, version, points.collect(), test)?;
        // A pre-release matches only a requirement that names one.
        let as_early = comparators
            .iter()
            .any(|comparator| !comparator.pre.is_empty())
            .then(|| self.by_signature(builtin, args, settings));
        let (is_early, as_early) = (
            self.terms[is_early].is_true,
            as_early.map_or(self.circuit.no, |call| self.terms[call].is_true),
        );
        let either =
            [self.circuit.all([!is_early, as_release]), self.circuit.all([is_early, as_early])];
        let holds = self.circuit.any(either);
        Some(self.bool_where(self.terms[version].defined, holds))
    }

    pub(super) fn address_test(
        &mut self,
        builtin: &'static Builtin,
        term: TermId,
        blocks: Val<'_>,
        settings: Settings,
    ) -> Option<Outcomes> {
        let mut points: Vec<IpAddr> =
            vec![Ipv4Addr::UNSPECIFIED.into(), Ipv6Addr::UNSPECIFIED.into()];
        let mut ranges_of_v6 = Vec::new();
        let note = |block| match block {
            IpNet::V6(block) => ranges_of_v6.push([block.network(), block.broadcast()]),
            IpNet::V4(block) => {
                points.extend(
                    [block.network(), block.broadcast().to_bits().wrapping_add(1).into()]
                        .map(IpAddr::V4),
                );
                ranges_of_v6
                    .push([block.network(), block.broadcast()].map(|end| end.to_ipv6_mapped()));
            }
        };
        each_block(blocks, note).ok()?;
        points.extend(
            ranges_of_v6
                .into_iter()
                .flat_map(|[first, last]| [first, last.to_bits().wrapping_add(1).into()])
                .map(IpAddr::V6),
        );
        let (address, matcher) = (self.address(term), builtin.prepare(&[blocks], &settings)?);
        let test = |text: Val<'_>| matcher.test(&crate::value::Cell::Value(text)).map(Value::Bool);
        let holds = self.by_ranges(
            term,
            address,
            points.into_iter().map(|address| (address_key(address), address.to_string())).collect(),
            test,
        )?;
        Some(self.bool_where(self.terms[address].defined, holds))
    }
}
