//! Who may ask: the bearer token, and the origins of web pages.

use hyper::HeaderMap;
use hyper::header::{AUTHORIZATION, HeaderValue};
use subtle::ConstantTimeEq;
use wenn::unstable::quoted;

use crate::output::Stop;

pub(super) struct Access {
    token: Option<Vec<u8>>,
    origins: Vec<String>,
}

impl Access {
    pub fn new(origins: &[String]) -> Result<Self, Stop> {
        let token = std::env::var_os("WENN_TOKEN")
            .map(|token| token.into_encoded_bytes().trim_ascii().to_vec());
        if token.as_ref().is_some_and(Vec::is_empty) {
            return Err(Stop::Usage(
                "error: WENN_TOKEN is set, but empty; give it a secret, or unset it".into(),
            ));
        }
        let origins: Vec<_> = origins
            .iter()
            .map(|origin| origin.trim_end_matches('/').to_ascii_lowercase())
            .collect();
        let is_origin = |text: &str| {
            text == "*"
                || text
                    .split_once("://")
                    .is_some_and(|(_, host)| !host.is_empty() && !host.contains(['/', '*', ' ']))
        };
        match origins.iter().find(|origin| !is_origin(origin)) {
            Some(odd) => Err(Stop::Usage(format!(
                "error: {} is no origin; write it like https://app.example.com",
                quoted(odd)
            ))),
            None => Ok(Self { token, origins }),
        }
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    pub fn allows_origin(&self, origin: &HeaderValue) -> bool {
        self.origins.iter().any(|allowed| allowed == "*" || origin == allowed)
    }

    pub fn is_authorized(&self, headers: &HeaderMap) -> bool {
        self.token.as_ref().is_none_or(|token| {
            let given = headers
                .get(AUTHORIZATION)
                .and_then(|value| value.as_bytes().split_at_checked("bearer ".len()));
            given.is_some_and(|(scheme, given)| {
                scheme.eq_ignore_ascii_case(b"bearer ") && given.trim_ascii().ct_eq(token).into()
            })
        })
    }
}
