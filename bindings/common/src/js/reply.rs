//! Writes results and errors for `lib/native.ts`.

use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};
use wenn::Value;

use super::Replied;
use super::wire::Wire;
use crate::{BindingError, Units};

const MAX_SAFE_INTEGER: u128 = (1 << 53) - 1;

pub fn thrown(error: impl Into<BindingError>) -> String {
    error.into().to_json(Units::Utf16).to_string()
}

pub fn options<T: DeserializeOwned + Default>(given: Option<&[u8]>) -> Replied<T> {
    given
        .map_or(Ok(T::default()), |bytes| serde_json::from_value(Wire::new(bytes, &[]).to_json()))
        .map_err(|error| thrown(BindingError::Usage(format!("bad option: {error}"))))
}

pub fn explanation(explanation: &wenn::Explanation) -> Json {
    json!({"text": explanation.to_string(), "tree": explanation.to_json()})
}

/// `find` gives the path with these keys.
pub fn paths(paths: &[wenn::Path], find: impl Fn(&[&str]) -> Option<wenn::Path>) -> String {
    let each = paths.iter().map(|path| {
        let keys = path.keys();
        let slots: Vec<_> = (1..=keys.len()).map(|length| find(&keys[..length]).as_ref().map(wenn::unstable::slot_number)).collect();
        json!({"text": path.to_string(), "root": path.root(), "keys": keys, "slots": slots, "needsValue": path.needs_value()})
    });
    each.collect::<Json>().to_string()
}

/// JSON text, and the places in it that hold a number which `JSON.parse` cannot give.
#[derive(Default)]
pub struct Reply {
    text: Vec<u8>,
    place: Vec<Json>,
    exact: Vec<(Vec<Json>, String)>,
}

impl Reply {
    pub fn of_json(json: &Json) -> String {
        let mut reply = Self::default();
        reply.json(json);
        reply.finish()
    }

    pub fn of_value(value: &Value) -> String {
        let (mut reply, json) = (Self::default(), value.to_json());
        reply.note_doubles(value, &json);
        reply.json(&json);
        reply.finish()
    }

    pub fn raw(&mut self, text: &str) {
        self.text.extend_from_slice(text.as_bytes());
    }

    fn write(&mut self, value: &(impl serde::Serialize + ?Sized)) {
        // Writing to memory cannot fail, and all keys are strings.
        let _ = serde_json::to_writer(&mut self.text, value);
    }

    /// Writes one value, at a place that these steps lead to.
    pub fn json_at(&mut self, steps: impl FnOnce() -> Vec<Json>, json: &Json) {
        if has_large_integer(json) {
            self.place = steps();
            self.note_integers(json);
        }
        self.write(json);
    }

    fn json(&mut self, json: &Json) {
        self.json_at(Vec::new, json);
    }

    fn inside(&mut self, step: Json, visit: impl FnOnce(&mut Self)) {
        self.place.push(step);
        visit(self);
        self.place.pop();
    }

    fn note_integers(&mut self, json: &Json) {
        match json {
            Json::Array(items) => items.iter().enumerate().for_each(|(index, item)| {
                self.inside(index.into(), |reply| reply.note_integers(item))
            }),
            Json::Object(members) => members.iter().for_each(|(key, member)| {
                self.inside(key.as_str().into(), |reply| reply.note_integers(member))
            }),
            _ if has_large_integer(json) => self.exact.push((self.place.clone(), json.to_string())),
            _ => {}
        }
    }

    /// `json` is the value as JSON, which spells a double that is not finite as a string.
    fn note_doubles(&mut self, value: &Value, json: &Json) {
        match (value, json) {
            (Value::Double(_), Json::String(name)) => {
                self.exact.push((self.place.clone(), name.clone()))
            }
            (Value::List(items), _) => items.iter().enumerate().for_each(|(index, item)| {
                self.inside(index.into(), |reply| reply.note_doubles(item, &json[index]))
            }),
            (Value::Map(members), _) => members.iter().for_each(|(key, member)| {
                let key = if let Value::String(text) = key {
                    text.clone()
                } else {
                    key.to_json().to_string()
                };
                self.inside(key.as_str().into(), |reply| reply.note_doubles(member, &json[&key]));
            }),
            _ => {}
        }
    }

    /// `[value, exact]`.
    pub fn finish(mut self) -> String {
        let exact = std::mem::take(&mut self.exact);
        self.raw(",");
        self.write(&exact);
        format!("[{}]", String::from_utf8_lossy(&self.text))
    }
}

fn has_large_integer(json: &Json) -> bool {
    match json {
        Json::Number(number) => {
            number.as_i128().is_some_and(|integer| integer.unsigned_abs() > MAX_SAFE_INTEGER)
        }
        Json::Array(items) => items.iter().any(has_large_integer),
        Json::Object(members) => members.values().any(has_large_integer),
        _ => false,
    }
}
