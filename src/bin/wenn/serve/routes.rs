//! From a request to its response.

use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{HeaderMap, Method, Request, StatusCode};
use serde::Serialize;
use serde_json::Value as Json;
use wenn::unstable::PackageExt;
use wenn::{Details, Package, Resolution, Slots, Timestamp};

use super::Server;
use super::connections::TIME_TO_ASK;
use super::ofrep::{Answer, Bulk, TARGETING_KEY, context_of, plain_context_of};

const FLAGS: &str = "/ofrep/v1/evaluate/flags";
const MAX_BODY_BYTES: usize = 256 * 1024;
/// It is shorter than a connection's own deadline, so that the client can be told.
const BODY_TIME: Duration = Duration::from_secs(4);

type Response = hyper::Response<Full<Bytes>>;

fn response(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    with(response, header::CONTENT_TYPE, content_type)
}

fn with(mut response: Response, name: HeaderName, value: &'static str) -> Response {
    response.headers_mut().insert(name, HeaderValue::from_static(value));
    response
}

fn to_bytes(body: &impl Serialize) -> Vec<u8> {
    // All keys are strings, so it cannot fail.
    serde_json::to_vec(body).unwrap_or_default()
}

fn json(status: StatusCode, body: &impl Serialize) -> Response {
    response(status, "application/json", to_bytes(body))
}

fn refusal(status: StatusCode, details: &str) -> Response {
    json(status, &Answer::failure(None, "GENERAL", details))
}

async fn read_body(body: Incoming) -> Result<Vec<u8>, Response> {
    let too_large = || {
        refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            &format!("the body is larger than {} KiB", MAX_BODY_BYTES / 1024),
        )
    };
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(too_large());
    }
    // Each chunk is copied as it comes, since many small ones would each hold a whole buffer.
    let gather = async {
        let (mut body, mut all) = (Limited::new(body, MAX_BODY_BYTES), Vec::new());
        while !body.is_end_stream()
            && let Some(frame) = body.frame().await
        {
            all.extend_from_slice(frame?.data_ref().map_or(&[], |data| data));
        }
        Ok::<_, Box<dyn std::error::Error + Send + Sync>>(all)
    };
    match tokio::time::timeout(BODY_TIME, gather).await {
        Ok(Ok(all)) => Ok(all),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(refusal(StatusCode::BAD_REQUEST, "the body breaks off")),
        Err(_) => Err(refusal(StatusCode::REQUEST_TIMEOUT, "the body comes too slowly")),
    }
}

impl Server {
    pub(super) async fn answer(
        &self,
        request: Request<Incoming>,
        is_beyond_limit: bool,
    ) -> Response {
        let origin = request.headers().get(header::ORIGIN).cloned();
        let response = match origin {
            None => self.route(request, is_beyond_limit).await,
            Some(origin) if self.access.allows_origin(&origin) => {
                let mut response = if request.method() == Method::OPTIONS {
                    preflight(request.headers())
                } else {
                    self.route(request, is_beyond_limit).await
                };
                response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
                with(
                    with(response, header::VARY, "Origin"),
                    header::ACCESS_CONTROL_EXPOSE_HEADERS,
                    "ETag",
                )
            }
            Some(_) => refusal(
                StatusCode::FORBIDDEN,
                "this origin is not allowed; name it with --allow-origin",
            ),
        };
        self.metrics.count_response(response.status().as_u16());
        response
    }

    async fn route(&self, request: Request<Incoming>, is_beyond_limit: bool) -> Response {
        let (head, body) = request.into_parts();
        let (path, is_read) = (head.uri.path(), matches!(head.method, Method::GET | Method::HEAD));
        let key = path
            .strip_prefix(FLAGS)
            .and_then(|rest| if rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') });
        let only = |methods| {
            with(
                refusal(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method"),
                header::ALLOW,
                methods,
            )
        };
        match (path, key) {
            ("/healthz" | "/readyz" | "/metrics", _) if !is_read => only("GET, HEAD"),
            ("/healthz", _) => response(StatusCode::OK, "application/json", r#"{"status":"ok"}"#),
            // A stale replica still answers, and all replicas go stale together.
            ("/readyz", _) => json(
                StatusCode::OK,
                &serde_json::json!({"status": if self.package.error().is_some() { "stale" } else { "ready" }}),
            ),
            ("/metrics", _) | (_, Some(_)) if !self.access.is_authorized(&head.headers) => with(
                refusal(StatusCode::UNAUTHORIZED, "this needs the bearer token"),
                header::WWW_AUTHENTICATE,
                "Bearer",
            ),
            ("/metrics", _) => response(
                StatusCode::OK,
                "text/plain; version=0.0.4; charset=utf-8",
                self.metrics.text(
                    self.package.error().is_some(),
                    self.exposures.as_ref().map(|queue| queue.counts()),
                ),
            ),
            (_, None) => refusal(StatusCode::NOT_FOUND, "there is no such route"),
            _ if head.method != Method::POST => only("POST"),
            (_, Some(key)) => {
                let key = Some(percent_encoding::percent_decode_str(key).decode_utf8_lossy())
                    .filter(|key| !key.is_empty());
                match read_body(body).await {
                    Ok(_) if is_beyond_limit && !self.finds_room().await => with(
                        refusal(StatusCode::SERVICE_UNAVAILABLE, "too many connections are in use"),
                        header::RETRY_AFTER,
                        "1",
                    ),
                    Ok(body) => self.evaluate(key.as_deref(), &body, &head.headers),
                    Err(refusal) => refusal,
                }
            }
        }
    }

    /// Connections that have said nothing yet count as idle after a moment.
    async fn finds_room(&self) -> bool {
        tokio::time::sleep(TIME_TO_ASK).await;
        self.connections.make_room().await.is_some()
    }

    fn evaluate(&self, key: Option<&str>, body: &[u8], headers: &HeaderMap) -> Response {
        let package = self.package.current();
        let mut slots = package.slots();
        // Only the general way takes a null targeting key for an absent one.
        let is_usual =
            |text: &&str| package.path(&[TARGETING_KEY]).is_none() || !text.contains("null");
        if plain_context_of(body).filter(is_usual).is_some_and(|text| slots.read_json(text).is_ok())
        {
            return self.flags_for(&package, key, &slots, headers);
        }
        let context = match context_of(body) {
            Ok(context) => context,
            Err((code, details)) => {
                return json(StatusCode::BAD_REQUEST, &Answer::failure(key, code, &details));
            }
        };
        if slots.fill(&context).is_ok() {
            return self.flags_for(&package, key, &slots, headers);
        }
        // Some value cannot be read, and only the flags that read it may fail.
        let now = Timestamp::now();
        let is_bulk = key.is_none();
        let alone = |key| match package.filled(&package.usage_by_flag(key), &context) {
            Ok(slots) => {
                let mut resolution = for_flags(package.resolution(&slots).at(now));
                if is_bulk {
                    wenn::unstable::mark_bulk(&mut resolution);
                }
                resolution.get(key, Json::Null)
            }
            Err(error) => Details::failed(Json::Null, error),
        };
        match key {
            Some(key) => self.one_flag(key, alone(key)),
            None => self.all_flags(
                &package,
                package.variables().map(|key| (key, alone(key))).collect(),
                headers,
            ),
        }
    }

    fn flags_for(
        &self,
        package: &Package,
        key: Option<&str>,
        slots: &Slots<'_>,
        headers: &HeaderMap,
    ) -> Response {
        match key {
            Some(key) => self.one_flag(key, package.get(key, slots, Json::Null)),
            None => {
                self.all_flags(package, for_flags(package.resolution(slots)).get_all(), headers)
            }
        }
    }

    fn one_flag(&self, key: &str, details: Details<Json>) -> Response {
        let code = details.error.as_ref().map(|error| error.flag_code());
        if code == Some("FLAG_NOT_FOUND") {
            return json(
                StatusCode::NOT_FOUND,
                &Answer::failure(Some(key), "FLAG_NOT_FOUND", "there is no flag with this key"),
            );
        }
        self.metrics.count_flags([(key, &details)]);
        json(
            if code.is_some() { StatusCode::BAD_REQUEST } else { StatusCode::OK },
            &Answer::of(key, &details),
        )
    }

    /// The tag is a hash of the answers themselves, since they change with the context and the time too.
    fn all_flags(
        &self,
        package: &Package,
        flags: Vec<(&str, Details<Json>)>,
        headers: &HeaderMap,
    ) -> Response {
        self.metrics.count_flags(flags.iter().map(|(key, details)| (*key, details)));
        let body = to_bytes(&Bulk {
            flags: flags.iter().map(|(key, details)| Answer::of(key, details)).collect(),
            metadata: serde_json::json!({"version": package.version()}),
        });
        let tag = format!("\"{:032x}\"", xxhash_rust::xxh3::xxh3_128(&body));
        let mut held = headers
            .get_all(header::IF_NONE_MATCH)
            .iter()
            .flat_map(HeaderValue::to_str)
            .flat_map(|tags| tags.split(','));
        let mut response = match held.any(|own| own.trim().trim_start_matches("W/") == tag) {
            true => response(StatusCode::NOT_MODIFIED, "application/json", Bytes::new()),
            false => response(StatusCode::OK, "application/json", body),
        };
        response.headers_mut().extend(HeaderValue::try_from(tag).map(|tag| (header::ETAG, tag)));
        response
    }
}

fn for_flags<'p: 'c, 'c>(resolution: Resolution<'p, 'c>) -> Resolution<'p, 'c> {
    resolution.validating_read_paths().without_traces()
}

fn preflight(headers: &HeaderMap) -> Response {
    let mut response = with(
        response(StatusCode::NO_CONTENT, "text/plain", Bytes::new()),
        header::ACCESS_CONTROL_ALLOW_METHODS,
        "GET, POST",
    );
    let asked = headers.get(header::ACCESS_CONTROL_REQUEST_HEADERS).cloned();
    response.headers_mut().extend(asked.map(|asked| (header::ACCESS_CONTROL_ALLOW_HEADERS, asked)));
    with(response, header::ACCESS_CONTROL_MAX_AGE, "7200")
}
