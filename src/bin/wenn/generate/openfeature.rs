//! The flag manifest of OpenFeature's command.

use serde_json::{Value as Json, json};
use wenn::unstable::{Definition, Type};

use super::Model;

pub(super) fn text(model: &Model) -> String {
    let flags = model.methods.iter().map(|method| {
        let kind = match method.value {
            Type::Bool => "boolean",
            Type::Int => "integer",
            Type::Number => "float",
            Type::String => "string",
            Type::Named(position) if matches!(model.types[position].1, Definition::Enum(_)) => {
                "string"
            }
            _ => "object",
        };
        let default = if method.default.is_null() { &json!({}) } else { &method.default };
        let mut flag = json!({"flagType": kind, "defaultValue": default});
        method.description.iter().for_each(|text| flag["description"] = json!(text));
        (method.id.as_str(), flag)
    });
    format!("{:#}\n", json!({"flags": Json::from_iter(flags)}))
}
