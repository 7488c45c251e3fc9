//! The narrowest plain schema that accepts some sample values.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};

/// A key is required if every sample has it. A few samples cannot tell an enum, so there are none.
pub(super) fn schema_of(samples: &[&Json]) -> Json {
    let mut types: BTreeSet<_> = samples.iter().map(|sample| type_of(sample)).collect();
    if types.contains("number") {
        types.remove("integer");
    }
    let mut schema = match Vec::from_iter(types).as_slice() {
        // Nothing but nulls says nothing of what else may come.
        [] | ["null"] => return json!({}),
        [only] => json!({"type": only}),
        several => json!({"type": several}),
    };
    let objects: Vec<_> = samples.iter().filter_map(|sample| sample.as_object()).collect();
    let mut members: BTreeMap<&str, Vec<&Json>> = BTreeMap::new();
    objects
        .iter()
        .copied()
        .flatten()
        .for_each(|(key, value)| members.entry(key).or_default().push(value));
    if !members.is_empty() {
        schema["properties"] =
            members.iter().map(|(key, values)| (*key, schema_of(values))).collect();
        schema["required"] = members
            .iter()
            .filter(|(_, values)| values.len() == objects.len())
            .map(|(key, _)| *key)
            .collect();
    }
    let items: Vec<_> = samples.iter().filter_map(|sample| sample.as_array()).flatten().collect();
    if !items.is_empty() {
        schema["items"] = schema_of(&items);
    }
    schema
}

fn type_of(value: &Json) -> &'static str {
    match value {
        Json::Null => "null",
        Json::Bool(_) => "boolean",
        Json::Number(number) if number.is_f64() => "number",
        Json::Number(_) => "integer",
        Json::String(_) => "string",
        Json::Array(_) => "array",
        Json::Object(_) => "object",
    }
}

/// A condition that holds for `sample`, on the first string, int or bool that every context has.
pub(super) fn condition_on(path: &str, sample: &Json, schema: &Json) -> Option<String> {
    match schema["type"].as_str()? {
        "object" => {
            schema["required"].as_array()?.iter().filter_map(Json::as_str).find_map(|key| {
                condition_on(
                    &wenn::unstable::path_to(path, key),
                    &sample[key],
                    &schema["properties"][key],
                )
            })
        }
        "boolean" => Some(format!("{}{path}", if *sample == true { "" } else { "!" })),
        "string" if sample.as_str()?.len() <= 100 => Some(format!("{path} == {sample}")),
        "integer" if sample.is_i64() => Some(format!("{path} == {sample}")),
        _ => None,
    }
}
