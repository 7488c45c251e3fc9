//! Where a context is valid for a JSON Schema.

use std::rc::Rc;

use jsonschema::Draft;

use super::samples::{of_format, of_regex};
use super::term::{Function, TermId, owned};
use super::{CONTEXT, Lit, Operand, Problem};
use crate::schema::{Documents, Validator, kinds_of_type, mentions_reference, validation_options};
use crate::value::{Comparison, Json, Kinds, Value};

/// Below this many schemas, or this many members, no more terms are made.
const MAX_DEPTH: usize = 40;
const MAX_LEVELS_OF_ALL_MEMBERS: usize = 6;

/// Keywords that can be handed to the validator one by one.
const INDEPENDENT_KEYWORDS: &str = "format pattern multipleOf uniqueItems minProperties maxProperties propertyNames dependentRequired dependencies dependentSchemas";
const NOT_UNDERSTOOD: &str = "patternProperties prefixItems contains additionalItems unevaluatedItems unevaluatedProperties $dynamicRef $recursiveRef contentEncoding contentMediaType";
/// What means the same in drafts before the seventh.
const IN_ALL_DRAFTS: &str = "type properties required enum items allOf anyOf $ref";

#[derive(Clone, Copy)]
struct SchemaScope<'s> {
    documents: &'s Documents,
    document: usize,
    /// The answer must also be false wherever the value is invalid, as under `not`.
    is_exact: bool,
    depth: usize,
    levels: usize,
}

fn is_among(keywords: &str, keyword: &str) -> bool {
    keywords.split(' ').any(|listed| listed == keyword)
}

impl Problem<'_> {
    /// It holds for every valid context. With `is_exact`, it can be false for every other.
    pub fn is_valid(&mut self, validator: &Validator, is_exact: bool) -> Lit {
        let (documents, document) = (&*validator.documents, validator.document);
        self.fits(
            &documents.all[document].json,
            CONTEXT,
            SchemaScope { documents, document, is_exact, depth: 0, levels: 0 },
        )
    }

    fn undetermined(&mut self, place: SchemaScope<'_>) -> Lit {
        if place.is_exact { self.circuit.fresh() } else { self.circuit.yes }
    }

    fn fits<'s>(&mut self, schema: &'s Json, term: TermId, place: SchemaScope<'s>) -> Lit {
        self.circuit.spend(4);
        let (root, place) = (
            &place.documents.all[place.document].json,
            SchemaScope { depth: place.depth + 1, ..place },
        );
        let Some(keywords) = schema.as_object() else {
            return self.circuit.constant(*schema != false);
        };
        if place.depth > MAX_DEPTH
            || !self.circuit.has_budget()
            || (keywords.contains_key("$schema") && !std::ptr::eq(schema, root))
        {
            return self.undetermined(place);
        }
        let draft = Draft::default().detect(root);
        let is_modern = matches!(draft, Draft::Draft7 | Draft::Draft201909 | Draft::Draft202012);
        let hides_siblings = place.documents.hides_siblings(schema);
        let mut all = Vec::from_iter((!is_modern).then(|| self.undetermined(place)));
        for (keyword, value) in keywords.iter().filter(|(keyword, _)| {
            (!hides_siblings || *keyword == "$ref")
                && (is_modern || is_among(IN_ALL_DRAFTS, keyword))
        }) {
            let holds = match keyword.as_str() {
                "$ref" => place.documents.resolve(schema).map(|to| {
                    self.fits(to.schema, term, SchemaScope { document: to.document, ..place })
                }),
                "allOf" | "anyOf" | "oneOf" | "not" | "if" => {
                    self.by_logic(schema, keyword, term, place)
                }
                "properties" | "required" | "additionalProperties" | "items" => {
                    self.by_structure(schema, keyword, term, place)
                }
                _ if is_among(INDEPENDENT_KEYWORDS, keyword) => {
                    self.by_validator(keyword, value, term, draft)
                }
                _ if is_among(NOT_UNDERSTOOD, keyword) => None,
                _ => self.by_value(keyword, value, term),
            };
            all.push(holds.unwrap_or_else(|| self.undetermined(place)));
        }
        self.circuit.all(all)
    }

    fn by_value(&mut self, keyword: &str, value: &Json, term: TermId) -> Option<Lit> {
        let (kinds, comparison) = match keyword {
            "type" => {
                let kinds = kinds_of_type(value)?;
                let is_whole = if kinds.overlaps(Kinds::INT) {
                    self.terms[term].is_whole
                } else {
                    self.circuit.no
                };
                let has_kind = self.has_kind(term, kinds);
                return Some(self.circuit.any([has_kind, is_whole]));
            }
            "const" => return Some(self.equal(&Operand::Term(term), &Operand::of_json(value))),
            "enum" => return Some(self.among(&Operand::Term(term), value.into())),
            "minimum" => (Kinds::NUMBER, Comparison::GreaterOrEqual),
            "maximum" => (Kinds::NUMBER, Comparison::LessOrEqual),
            "exclusiveMinimum" => (Kinds::NUMBER, Comparison::Greater),
            "exclusiveMaximum" => (Kinds::NUMBER, Comparison::Less),
            "minLength" => (Kinds::STRING, Comparison::GreaterOrEqual),
            "maxLength" => (Kinds::STRING, Comparison::LessOrEqual),
            "minItems" => (Kinds::LIST, Comparison::GreaterOrEqual),
            "maxItems" => (Kinds::LIST, Comparison::LessOrEqual),
            _ => {
                let examples =
                    value.as_array().filter(|_| keyword == "examples").into_iter().flatten();
                self.terms[term]
                    .hints
                    .extend(examples.chain((keyword == "default").then_some(value)).cloned());
                return Some(self.circuit.yes);
            }
        };
        let measured = if kinds == Kinds::NUMBER { term } else { self.size(term) };
        let (applies, holds) = (
            self.has_kind(term, kinds),
            self.compare_with_constant(measured, comparison, owned(value.as_number()?.into())),
        );
        Some(self.circuit.only_if(applies, holds))
    }

    fn by_validator(
        &mut self,
        keyword: &str,
        value: &Json,
        term: TermId,
        draft: Draft,
    ) -> Option<Lit> {
        let part = Json::from_iter([(keyword, value.clone())]);
        let validator = (!mentions_reference(value))
            .then(|| validation_options().with_draft(draft).build(&part).ok())??;
        let operand = [Operand::Term(term)];
        let (test, _) = self.derived(
            &format!("fits {draft:?} {part}"),
            Function::Fits(Rc::new(validator)),
            &operand,
            Kinds::BOOL,
        );
        let (holds, is_text) = (self.terms[test].is_true, self.has_kind(term, Kinds::STRING));
        let (samples, view) = match (keyword, value.as_str()) {
            ("format", Some(format @ "date-time")) => (of_format(format), Some(self.instant(term))),
            ("format", Some(format @ ("ipv4" | "ipv6"))) => {
                (of_format(format), Some(self.address(term)))
            }
            ("format", Some(format)) => (of_format(format), None),
            ("pattern", Some(pattern)) => (of_regex(pattern), None),
            _ => {
                self.terms[term].hints.extend(value.is_number().then(|| value.clone()));
                return Some(holds);
            }
        };
        self.terms[term].hints.extend(samples.into_iter().map(Json::from));
        view.into_iter()
            .for_each(|view| self.circuit.imply(&[is_text, holds], self.terms[view].defined));
        if let Some(address) = view.filter(|_| value != "date-time") {
            // The keys of version 4 sort first.
            let is_v4 =
                self.compare_with_constant(address, Comparison::Less, Value::String("5".into()));
            self.circuit.imply(&[is_text, holds], if value == "ipv4" { is_v4 } else { !is_v4 });
        }
        Some(self.circuit.only_if(is_text, holds))
    }

    fn by_logic<'s>(
        &mut self,
        schema: &'s Json,
        keyword: &str,
        term: TermId,
        place: SchemaScope<'s>,
    ) -> Option<Lit> {
        let exact = SchemaScope { is_exact: true, ..place };
        let Some(branches) = schema[keyword].as_array() else {
            let test = self.fits(&schema[keyword], term, exact);
            let [then, otherwise] =
                ["then", "else"].map(|arm| self.fits(&schema[arm], term, place));
            let both = [self.circuit.only_if(test, then), self.circuit.only_if(!test, otherwise)];
            return Some(if keyword == "not" { !test } else { self.circuit.all(both) });
        };
        let each: Vec<_> = branches
            .iter()
            .map(|branch| self.fits(branch, term, if keyword == "oneOf" { exact } else { place }))
            .collect();
        let (mut some, mut several) = (self.circuit.no, self.circuit.no);
        for branch in &each {
            let is_second = self.circuit.all([some, *branch]);
            (some, several) =
                (self.circuit.any([some, *branch]), self.circuit.any([several, is_second]));
        }
        Some(match keyword {
            "allOf" => self.circuit.all(each),
            "anyOf" => some,
            _ => self.circuit.all([some, !several]),
        })
    }

    fn by_structure<'s>(
        &mut self,
        schema: &'s Json,
        keyword: &str,
        term: TermId,
        place: SchemaScope<'s>,
    ) -> Option<Lit> {
        let (value, inner) = (&schema[keyword], SchemaScope { levels: place.levels + 1, ..place });
        let is_required = |name: &str| {
            schema["required"]
                .as_array()
                .is_some_and(|names| names.iter().any(|listed| listed == name))
        };
        let mut all = Vec::new();
        let parts: Vec<(TermId, &Json)> = match keyword {
            "required" => {
                let members: Vec<_> = value
                    .as_array()?
                    .iter()
                    .filter_map(Json::as_str)
                    .map(|name| self.member(term, name))
                    .collect();
                let (is_map, are_there) = (
                    self.has_kind(term, Kinds::MAP),
                    self.circuit.all(members.iter().map(|member| self.terms[*member].defined)),
                );
                return Some(self.circuit.only_if(is_map, are_there));
            }
            "properties" => {
                let wants_all = place.is_exact && place.levels < MAX_LEVELS_OF_ALL_MEMBERS;
                all.extend((!wants_all).then(|| self.undetermined(place)));
                let wanted = value.as_object()?.iter().filter(|(name, _)| {
                    wants_all || is_required(name) || self.terms[term].members.contains_key(*name)
                });
                wanted
                    .collect::<Vec<_>>()
                    .into_iter()
                    .map(|(name, subschema)| (self.member(term, name), subschema))
                    .collect()
            }
            _ if *value == true => Vec::new(),
            "items" if value.is_array() || schema.get("prefixItems").is_some() => return None,
            "items" => {
                // Something must stand for the items that the list's size may call for.
                self.size(term);
                all.push(self.rest_fit(
                    term,
                    Kinds::LIST,
                    value,
                    self.terms[term].items.len(),
                    place,
                ));
                self.terms[term].items.iter().map(|item| (*item, value)).collect()
            }
            _ if schema.get("patternProperties").is_some() => return None,
            _ => {
                let declared =
                    || schema["properties"].as_object().into_iter().flat_map(|all| all.keys());
                let has_all_declared =
                    declared().all(|name| self.terms[term].members.contains_key(name));
                all.push(if has_all_declared {
                    self.rest_fit(term, Kinds::MAP, value, self.terms[term].members.len(), place)
                } else {
                    self.undetermined(place)
                });
                let others = self.terms[term]
                    .members
                    .iter()
                    .filter(|(name, _)| schema["properties"].get(name).is_none());
                others.map(|(_, member)| (*member, value)).collect()
            }
        };
        for (part, subschema) in parts {
            let fits = self.fits(subschema, part, inner);
            all.push(self.circuit.only_if(self.terms[part].defined, fits));
        }
        Some(self.circuit.all(all))
    }

    /// Whether the members or items beyond the first `known` terms all fit a schema.
    fn rest_fit(
        &mut self,
        term: TermId,
        container: Kinds,
        schema: &Json,
        known: usize,
        place: SchemaScope<'_>,
    ) -> Lit {
        if !place.is_exact {
            return self.circuit.yes;
        }
        let meaning = if mentions_reference(schema) {
            format!("{:p} {}", place.documents, place.document)
        } else {
            place.documents.all[place.document].json["$schema"].to_string()
        };
        let key = format!("{term} {container:?} {known} {meaning} {schema}");
        let (applies, all_fit) = (
            self.has_kind(term, container),
            *self.untracked_parts.entry(key).or_insert_with(|| self.circuit.fresh()),
        );
        self.circuit.only_if(applies, all_fit)
    }
}
