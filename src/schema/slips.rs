//! Finds what a schema says that every validator ignores, though its author meant it.

use super::each_subschema;
use super::walk::escaped;
use crate::diagnostic::{Code, Finding, Pointer, Suggester, quoted};
use crate::value::Json;

/// The keywords of all drafts that decide what is valid.
const ASSERTING: &str = "$ref $defs definitions type enum const format pattern minimum maximum exclusiveMinimum \
    exclusiveMaximum multipleOf minLength maxLength items prefixItems additionalItems unevaluatedItems contains \
    minContains maxContains minItems maxItems uniqueItems properties patternProperties additionalProperties \
    unevaluatedProperties propertyNames required dependentRequired dependentSchemas dependencies minProperties \
    maxProperties allOf anyOf oneOf not if then else nullable";
/// The others of JSON Schema, OpenAPI and the usual generators.
const DESCRIBING: &str = "$schema $id id $anchor $dynamicAnchor $dynamicRef $recursiveAnchor $recursiveRef $comment \
    $vocabulary title description default examples example deprecated readOnly writeOnly contentEncoding \
    contentMediaType contentSchema discriminator xml externalDocs components openapi info paths tags servers \
    enumNames enumDescriptions markdownDescription errorMessage name note notes meta unit units";
pub(crate) const FORMATS: &str = "date date-time duration email hostname idn-email idn-hostname ipv4 ipv6 iri iri-reference \
    json-pointer regex relative-json-pointer time uri uri-reference uri-template uuid";

pub(crate) fn slips(root: &Json, suggester: &Suggester) -> Vec<Finding<Pointer>> {
    let mut findings = Vec::new();
    for (pointer, schema) in each_subschema(root) {
        for (keyword, value) in schema.as_object().into_iter().flatten() {
            let slip = match keyword.as_str() {
                "format" => value.as_str().and_then(misspelt_format),
                _ => unknown_keyword(keyword, value, suggester),
            };
            let place = || format!("{pointer}/{}", escaped(keyword));
            findings.extend(
                slip.map(|(message, help)| {
                    Finding::new(Code::UnknownKeyword, place(), message, help)
                }),
            );
        }
    }
    findings
}

/// For a schema that stands for a context or an entry.
pub(crate) fn whole_openapi_document(root: &Json) -> Option<Finding<Pointer>> {
    let describes_nothing = ["$ref", "properties", "allOf", "anyOf", "oneOf"]
        .iter()
        .all(|keyword| root.get(keyword).is_none());
    (root.get("openapi").is_some() && describes_nothing).then(|| {
        Finding::new(
            Code::SuspectSchema,
            "/openapi".into(),
            "this is a whole OpenAPI document, which as a schema allows anything",
            "name one of its schemas from a file beside it: {\"$ref\": \"openapi.json#/components/schemas/Request\"}",
        )
    })
}

fn unknown_keyword(keyword: &str, value: &Json, suggester: &Suggester) -> Option<(String, String)> {
    let is_known = ASSERTING.split(' ').chain(DESCRIBING.split(' ')).any(|known| known == keyword);
    if is_known || keyword.starts_with("x-") {
        return None;
    }
    let (distance, nearest) =
        suggester.closest(&keyword.replace(['_', '-'], ""), ASSERTING.split(' '))?;
    let help = match keyword {
        "min" | "max" => format!("did you mean `{keyword}imum`?"),
        _ if distance <= nearest.len().div_ceil(6) && nearest.len() > 3 => {
            format!("did you mean `{nearest}`?")
        }
        _ if value.get("type").or(value.get("$ref")).is_some_and(Json::is_string) => {
            "if it is a field, move it under `properties`".into()
        }
        _ => return None,
    };
    Some((format!("{} is no keyword of JSON Schema, so it is ignored", quoted(keyword)), help))
}

fn misspelt_format(format: &str) -> Option<(String, String)> {
    let letters = |text: &str| text.replace(['_', '-', ' '], "").to_lowercase();
    let meant =
        FORMATS.split(' ').find(|known| *known != format && letters(known) == letters(format))?;
    Some((
        format!("there is no format {}, so it is not checked", quoted(format)),
        format!("did you mean `{meant}`?"),
    ))
}
