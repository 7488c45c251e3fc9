//! One call from the host.

use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};
use wenn_bindings_common::js::{Given, Replied};

#[derive(serde::Deserialize)]
struct Header {
    name: String,
    #[serde(default)]
    on: u64,
    #[serde(default)]
    argument: Json,
    #[serde(default)]
    text: bool,
}

pub struct Call<'a> {
    pub name: String,
    /// The host's number for the program or package that is asked, or that is to be made.
    pub on: u64,
    argument: Json,
    pub context: Given<'a>,
    pub options: Option<&'a [u8]>,
}

pub fn usage(message: impl ToString) -> String {
    json!({"usage": message.to_string()}).to_string()
}

impl<'a> Call<'a> {
    pub fn read(header: &[u8], context: &'a [u8], options: &'a [u8]) -> Replied<Self> {
        let Header { name, on, argument, text } = serde_json::from_slice(header).map_err(usage)?;
        let context = match text {
            true => Given::Text(str::from_utf8(context).map_err(usage)?),
            false => Given::Bytes(context),
        };
        let options = Some(options).filter(|bytes| !bytes.is_empty());
        Ok(Self { name, on, argument, context, options })
    }

    pub fn argument<T: DeserializeOwned>(&self) -> Replied<T> {
        T::deserialize(&self.argument).map_err(usage)
    }
}
