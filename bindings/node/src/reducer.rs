//! `Reducer`.

use napi_derive::napi;
use wenn_bindings_common::js;

use crate::{Options, or_throw};

#[napi]
pub struct Reducer(pub(crate) js::Reducer);

#[napi]
impl Reducer {
    #[napi(constructor)]
    pub fn new(source: String, options: Options) -> napi::Result<Self> {
        or_throw(js::Reducer::new(&source, options.as_deref())).map(Self)
    }

    #[napi]
    pub fn reduce(&self, request: Options) -> napi::Result<String> {
        or_throw(self.0.reduce(request.as_deref()))
    }

    #[napi]
    pub fn sql(&self, request: Options) -> napi::Result<String> {
        or_throw(self.0.sql(request.as_deref()))
    }
}
