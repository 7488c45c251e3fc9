//! The programs and packages that the host holds by number, and what can be asked of them.
//!
//! A smaller module is this crate with fewer calls: the linker drops all that only the others reach.

use std::collections::HashMap;

use serde_json::{Value as Json, json};
use wenn_bindings_common::js::{self, Package, Program, Replied};

use crate::call::{Call, usage};

const HAS_PACKAGES: bool = cfg!(feature = "packages");
const HAS_AUTHORING: bool = cfg!(feature = "authoring");

#[derive(Default)]
pub struct Objects {
    programs: HashMap<u64, Program>,
    packages: HashMap<u64, Package>,
}

impl Objects {
    pub fn answer(&mut self, call: &Call<'_>) -> Replied<Json> {
        match (call.name.as_str(), self.programs.get(&call.on), self.packages.get(&call.on)) {
            ("compile", ..) => {
                self.programs.insert(call.on, Program::new(call.argument()?, call.options)?);
            }
            ("fromFiles", ..) if HAS_PACKAGES => {
                self.packages.insert(call.on, Package::from_files(call.argument()?)?);
            }
            ("free", ..) => drop((self.programs.remove(&call.on), self.packages.remove(&call.on))),
            ("check", ..) if HAS_AUTHORING => {
                return Ok(js::check(call.argument()?, call.options)?.into());
            }
            ("assist", ..) if HAS_AUTHORING => return Ok(crate::editor::answer(&call.argument()?)),
            (_, Some(program), _) => return of_program(program, call),
            (_, _, Some(package)) if HAS_PACKAGES => return self.of_package(package, call),
            _ => return Err(left_out(call)),
        }
        Ok(Json::Null)
    }

    fn of_package(&self, package: &Package, call: &Call<'_>) -> Replied<Json> {
        let Call { context, options, .. } = *call;
        let next = || self.packages.get(&call.argument()?).ok_or_else(|| usage("no such package"));
        Ok(match call.name.as_str() {
            "paths" => package.paths().into(),
            "declaredKeys" => package.declared_keys().into(),
            "usage" => {
                let (qualifiers, variables) = call.argument()?;
                package.usage(qualifiers, variables).into()
            }
            "version" => package.version().into(),
            "changedFlags" => package.changed_flags(next()?).into(),
            "takeExposures" => package.take_exposures(call.argument()?).into(),
            "hasSchemas" => package.has_schemas().into(),
            "qualifiers" => package.qualifiers().into(),
            "variables" => package.variables().into(),
            "details" => package.details(call.argument()?, context, options)?.into(),
            "qualifier" => package.qualifier(call.argument()?, context, options)?.into(),
            "variable" => package.variable(call.argument()?, context, options)?.into(),
            "resolve" => package.resolve(context, options)?.into(),
            "explain" => {
                let (is_variable, id) = call.argument()?;
                package.explain(is_variable, id, context, options)?.into()
            }
            "lint" if HAS_AUTHORING => package.lint().into(),
            "prove" if HAS_AUTHORING => package.prove(call.argument()?)?.into(),
            "proveSame" if HAS_AUTHORING => package.prove_same(next()?)?.into(),
            _ => return Err(left_out(call)),
        })
    }
}

fn of_program(program: &Program, call: &Call<'_>) -> Replied<Json> {
    Ok(match call.name.as_str() {
        "paths" => program.paths().into(),
        "qualifiers" => program.qualifiers().into(),
        "evaluate" => json!(program.evaluate(call.context, call.options)?),
        "explain" => program.explain(call.context, call.options)?.into(),
        _ => return Err(left_out(call)),
    })
}

fn left_out(call: &Call<'_>) -> String {
    usage(format!("this module leaves out `{}`: import \"wenn-wasm\" for that", call.name))
}
