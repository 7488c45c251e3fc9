//! The bodies of OFREP's requests and answers.

use serde::Serialize;
use serde_json::Value as Json;
use wenn::Details;
use wenn::unstable::json_from_str;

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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_code: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_details: Option<&'a str>,
}

#[derive(Serialize)]
pub(super) struct Bulk<'a> {
    pub flags: Vec<Answer<'a>>,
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

/// The context in any request's body, which may be absent. An error has its code and its details.
pub(super) fn context_of(body: &[u8]) -> Result<Json, (&'static str, String)> {
    let text = str::from_utf8(body).map_err(|_| ("PARSE_ERROR", "the body is not UTF-8".into()))?;
    let text = Some(text.trim_start_matches('\u{FEFF}').trim())
        .filter(|text| !text.is_empty())
        .unwrap_or("{}");
    let Json::Object(mut request) = json_from_str(text)
        .map_err(|error| ("PARSE_ERROR", format!("the body is not JSON: {error}")))?
    else {
        return Err(("PARSE_ERROR", "the body is not a JSON object".into()));
    };
    match request.remove("context") {
        None | Some(Json::Null) => Ok(Json::Object(Default::default())),
        Some(context @ Json::Object(_)) => Ok(context),
        Some(_) => Err(("INVALID_CONTEXT", "`context` is not a JSON object".into())),
    }
}
