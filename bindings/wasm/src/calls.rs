//! The calls by name, and the programs and packages that the host holds by number.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};
use wenn_bindings_common::js::{self, Given, Package, Program, Replied};

#[derive(serde::Deserialize)]
struct Call {
    name: String,
    #[serde(default)]
    on: u64,
    #[serde(default)]
    argument: Json,
    #[serde(default)]
    text: bool,
}

#[derive(Default)]
pub struct Objects {
    programs: HashMap<u64, Program>,
    packages: HashMap<u64, Package>,
}

fn usage(message: impl ToString) -> String {
    json!({"usage": message.to_string()}).to_string()
}

impl Call {
    fn argument<T: DeserializeOwned>(&self) -> Replied<T> {
        T::deserialize(&self.argument).map_err(usage)
    }
}

impl Objects {
    pub fn answer(&mut self, call: &[u8], context: &[u8], options: &[u8]) -> Replied<Json> {
        let call: Call = serde_json::from_slice(call).map_err(usage)?;
        let given = if call.text {
            Given::Text(str::from_utf8(context).map_err(usage)?)
        } else {
            Given::Bytes(context)
        };
        let options = Some(options).filter(|bytes| !bytes.is_empty());
        match (call.name.as_str(), self.programs.get(&call.on), self.packages.get(&call.on)) {
            ("check", ..) => return Ok(js::check(call.argument()?, options)?.into()),
            ("assist", ..) => return Ok(crate::editor::answer(&call.argument()?)),
            ("compile", ..) => {
                drop(self.programs.insert(call.on, Program::new(call.argument()?, options)?))
            }
            ("fromFiles", ..) => {
                drop(self.packages.insert(call.on, Package::from_files(call.argument()?)?))
            }
            ("free", ..) => drop((self.programs.remove(&call.on), self.packages.remove(&call.on))),
            ("proveSame", _, Some(old)) if let Some(new) = self.packages.get(&call.argument()?) => {
                return Ok(old.prove_same(new)?.into());
            }
            ("changedFlags", _, Some(old))
                if let Some(new) = self.packages.get(&call.argument()?) =>
            {
                return Ok(old.changed_flags(new).into());
            }
            (_, Some(program), _) => return of_program(program, &call, given, options),
            (_, _, Some(package)) => return of_package(package, &call, given, options),
            _ => return Err(usage("there is no such program or package")),
        }
        Ok(Json::Null)
    }
}

fn of_program(
    program: &Program,
    call: &Call,
    given: Given<'_>,
    options: Option<&[u8]>,
) -> Replied<Json> {
    Ok(match call.name.as_str() {
        "paths" => program.paths().into(),
        "qualifiers" => program.qualifiers().into(),
        "evaluate" => json!(program.evaluate(given, options)?),
        "explain" => program.explain(given, options)?.into(),
        other => return Err(usage(format!("a program has no {other}"))),
    })
}

fn of_package(
    package: &Package,
    call: &Call,
    given: Given<'_>,
    options: Option<&[u8]>,
) -> Replied<Json> {
    Ok(match call.name.as_str() {
        "paths" => package.paths().into(),
        "declaredKeys" => package.declared_keys().into(),
        "usage" => {
            let (qualifiers, variables) = call.argument()?;
            package.usage(qualifiers, variables).into()
        }
        "version" => package.version().into(),
        "takeExposures" => package.take_exposures(call.argument()?).into(),
        "hasSchemas" => package.has_schemas().into(),
        "qualifiers" => package.qualifiers().into(),
        "variables" => package.variables().into(),
        "lint" => package.lint().into(),
        "prove" => package.prove(call.argument()?)?.into(),
        "details" => package.details(call.argument()?, given, options)?.into(),
        "qualifier" => package.qualifier(call.argument()?, given, options)?.into(),
        "variable" => package.variable(call.argument()?, given, options)?.into(),
        "resolve" => package.resolve(given, options)?.into(),
        "explain" => {
            let (is_variable, id) = call.argument()?;
            package.explain(is_variable, id, given, options)?.into()
        }
        other => return Err(usage(format!("a package has no {other}"))),
    })
}
