//! The bodies of OFREP's requests and answers.

use serde::{Serialize, Serializer};
use serde_json::Value as Json;
use wenn::unstable::{RawJson, json_from_str};
use wenn::{Details, Error, HostData};

pub(super) const TARGETING_KEY: &str = "targetingKey";
const JSON_SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

/// One flag's answer. With `key` absent, the failure of a whole request.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Answer<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<&'a Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    variant: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "metadata")]
    metadata: Option<&'a Details<Json>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_code: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_details: Option<&'a str>,
}

fn metadata<S: Serializer>(
    details: &Option<&Details<Json>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(details.iter().flat_map(|details| details.metadata()))
}

#[derive(Serialize)]
pub(super) struct Bulk<'a> {
    pub flags: Vec<Answer<'a>>,
    pub metadata: Json,
}

impl<'a> Answer<'a> {
    pub fn of(key: &'a str, details: &'a Details<Json>) -> Self {
        match &details.error {
            Some(error) => Self::failure(Some(key), error.flag_code(), error.message()),
            None => Self {
                key: Some(key),
                value: Some(&details.value),
                reason: Some(details.reason),
                variant: details.variant.as_deref(),
                metadata: Some(details),
                ..Self::default()
            },
        }
    }

    pub fn failure(key: Option<&'a str>, code: &'a str, details: &'a str) -> Self {
        Self { key, error_code: Some(code), error_details: Some(details), ..Self::default() }
    }
}

/// The text of the context, if the body looks like `{"context": {…}}`, as clients write it. If that
/// text is JSON, the body holds nothing else.
pub(super) fn plain_context_of(body: &[u8]) -> Option<&str> {
    let text = ["{", "\"context\"", ":"]
        .into_iter()
        .try_fold(str::from_utf8(body).ok()?, |rest, mark| {
            rest.trim_matches(JSON_SPACE).strip_prefix(mark)
        })?;
    Some(text.strip_suffix('}')?.trim_matches(JSON_SPACE))
        .filter(|context| context.starts_with('{'))
}

/// A request's context, or a value in it.
pub(super) struct Sent {
    json: RawJson,
    is_context: bool,
}

/// Some clients send a targeting key that is not set as null.
impl HostData for Sent {
    type Error = Error;

    fn is_map(&self) -> Result<bool, Error> {
        Ok(self.json.is_object())
    }

    fn member(&self, key: &str) -> Result<Option<Self>, Error> {
        let is_unset = |json: &RawJson| self.is_context && key == TARGETING_KEY && json.is_null();
        Ok(self
            .json
            .get(key)
            .filter(|json| !is_unset(json))
            .map(|json| Self { json, is_context: false }))
    }

    fn to_json(&self) -> Result<Json, Error> {
        let mut json = self.json.parse()?;
        if let Some(members) = json.as_object_mut().filter(|_| self.is_context) {
            members.retain(|key, value| key != TARGETING_KEY || !value.is_null());
        }
        Ok(json)
    }
}

/// The context in any request's body, which may be absent. An error has its code and its details.
pub(super) fn context_of(body: &[u8]) -> Result<Sent, (&'static str, String)> {
    let text = str::from_utf8(body).map_err(|_| ("PARSE_ERROR", "the body is not UTF-8".into()))?;
    let text = Some(text.trim_start_matches('\u{FEFF}').trim())
        .filter(|text| !text.is_empty())
        .unwrap_or("{}");
    let request = RawJson::new(text).ok_or_else(|| {
        let reason = json_from_str(text).err().map(|error| error.to_string());
        ("PARSE_ERROR", format!("the body is not JSON: {}", reason.unwrap_or_default()))
    })?;
    if !request.is_object() {
        return Err(("PARSE_ERROR", "the body is not a JSON object".into()));
    }
    let context =
        request.get("context").filter(|json| !json.is_null()).or_else(|| RawJson::new("{}"));
    match context.filter(RawJson::is_object) {
        Some(json) => Ok(Sent { json, is_context: true }),
        None => Err(("INVALID_CONTEXT", "`context` is not a JSON object".into())),
    }
}
