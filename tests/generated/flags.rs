// Written by `wenn generate`. Edit the package, and not this file.
pub use self::generated::*;

#[rustfmt::skip]
#[allow(dead_code, missing_docs, clippy::approx_constant, clippy::enum_variant_names, clippy::len_without_is_empty)]
#[allow(clippy::module_inception, clippy::should_implement_trait, clippy::upper_case_acronyms, clippy::wrong_self_convention)]
mod generated {
    #[derive(Default, Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct JobContext {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub queue: Option<String>,
    }

    #[derive(Copy, Eq, Hash, Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum RequestContextUserTier {
        #[serde(rename = "3")]
        N3,
        Free,
        #[serde(rename = "free")]
        FreeXc4d7,
        #[serde(rename = "pro+")]
        Pro,
    }

    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct RequestContextUser {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub manager: Option<std::collections::BTreeMap<String, serde_json::Value>>,
        /// \*/ """ ends \`\`\` nothing
        pub tier: RequestContextUserTier,
    }

    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct RequestContext {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub labels: Option<std::collections::BTreeMap<String, i64>>,
        #[serde(rename = "type", default, skip_serializing_if = "Option::is_none")]
        pub type_: Option<f64>,
        pub user: RequestContextUser,
        #[serde(rename = "x-forwarded-for", default, skip_serializing_if = "Option::is_none")]
        pub x_forwarded_for: Option<String>,
    }

    #[derive(Copy, Eq, Hash, Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum SelfMatchClassItem {
        #[serde(rename = "a")]
        A,
        #[serde(rename = "b")]
        B,
    }

    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct SelfMatch {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub class: Option<Vec<SelfMatchClassItem>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub extra: Option<serde_json::Value>,
        pub id: String,
        pub price: f64,
    }

    #[derive(Copy, Eq, Hash, Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum New {
        #[serde(rename = "dark-blue")]
        DarkBlue,
        #[serde(rename = "red")]
        Red,
    }

    #[derive(Copy, Eq, Hash, Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub enum SelfEntryClassItem {
        #[serde(rename = "a")]
        A,
        #[serde(rename = "b")]
        B,
    }

    #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    pub struct SelfEntry {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub class: Option<Vec<SelfEntryClassItem>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub extra: Option<serde_json::Value>,
        pub price: f64,
    }

    pub trait JobContextOrRequestContext: serde::Serialize {}
    impl JobContextOrRequestContext for JobContext {}
    impl JobContextOrRequestContext for RequestContext {}

    type OnError = Box<dyn Fn(&str, &wenn::Error) + Send + Sync>;

    /// After an error a flag gives its default.
    pub struct Flags<P = wenn::Package> {
        source: P,
        on_error: OnError,
    }

    impl<P: wenn::PackageSource> Flags<P> {
        /// Takes a `Package` or a `LivePackage`.
        pub fn new(source: P) -> Self {
            Self { source, on_error: Box::new(|_, _| {}) }
        }

        /// Tells `callback` the id of each flag that fails, and why.
        pub fn on_error(self, callback: impl Fn(&str, &wenn::Error) + Send + Sync + 'static) -> Self {
            Self { on_error: Box::new(callback), ..self }
        }

        fn _get<T: serde::de::DeserializeOwned>(&self, id: &str, context: &impl serde::Serialize, default: T) -> T {
            let package = self.source.current();
            let details = match package.read(context) {
                Ok(request) => package.get(id, &request, default),
                Err(error) => wenn::Details::failed(default, error),
            };
            if let Some(error) = &details.error {
                (self.on_error)(id, error);
            }
            details.value
        }

        pub fn n_2fa(&self, context: &impl JobContextOrRequestContext) -> f64 {
            self._get("2fa", context, 3.0)
        }

        pub fn cheapest(&self, context: &RequestContext) -> Option<SelfMatch> {
            self._get("cheapest", context, None)
        }

        pub fn class(&self, context: &impl JobContextOrRequestContext) -> String {
            self._get("class", context, "\"\\\u{a}{\u{e9}\u{1f600}}".into())
        }

        /// \*/ """ \\ \\u202e raise SystemExit \# \\
        pub fn is_pro_x496b(&self, context: &RequestContext) -> bool {
            self._get("is-pro", context, false)
        }

        pub fn is_pro(&self, context: &impl JobContextOrRequestContext) -> i64 {
            self._get("is_pro", context, -3)
        }

        pub fn list(&self, context: &impl JobContextOrRequestContext) -> Vec<String> {
            self._get("list", context, vec!["a".into()])
        }

        pub fn new_(&self, context: &RequestContext) -> New {
            self._get("new", context, New::Red)
        }

        pub fn plan(&self, context: &RequestContext) -> SelfEntry {
            self._get("plan", context, SelfEntry { class: Some(vec![SelfEntryClassItem::A]), extra: Some(serde_json::from_str("{\"a\":[null]}").unwrap_or_default()), price: 5.0 })
        }
    }
}
