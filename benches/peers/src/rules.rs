//! Generated rules, against the same rules compiled as Rust and against datalogic.

use serde_json::Value;
use wenn::{Dialect, Environment};

use crate::contexts::{contexts_with_orgs, schema_of, structs};
use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race};
use crate::workloads::generated::{Rule, drawn};

const RULES: usize = 60;

pub fn environment(contexts: &[Value]) -> Environment {
    Environment::new().dialect(Dialect::Extended).schema(&schema_of(contexts)).unwrap()
}

/// The first rules that never fail, and that hold for some contexts and not for others.
pub fn rules(contexts: &[Value]) -> Vec<Rule> {
    let is_telling = |rule: &Rule| {
        let answers: Vec<_> = contexts.iter().map(rule.on_value).collect();
        !answers.contains(&None) && answers.contains(&Some(true)) && answers.contains(&Some(false))
    };
    drawn().into_iter().filter(is_telling).take(RULES).collect()
}

pub fn measure(ratios: &mut Ratios) {
    let (structs, contexts) = (structs(), contexts_with_orgs());
    let texts: Vec<_> = contexts.iter().map(Value::to_string).collect();
    let (environment, engine) = (environment(&contexts), datalogic_rs::Engine::new());
    let columns = ["by hand", "datalogic", "Text: wenn", "datalogic", "Struct: wenn", "Rust"];
    heading("Generated rules (ns)", &[&["Rule", "`Value`: wenn"][..], &columns].concat());
    for rule in rules(&contexts) {
        let program = environment.compile(rule.wenn).unwrap();
        let logic = (!rule.datalogic.is_empty()).then(|| engine.compile(rule.datalogic).unwrap());
        let on_struct = rule.on_struct.as_ref();
        let name = format!("`{}`", rule.wenn.replace("context.", "").replace('|', "\\|"));
        let figures = race(
            &name,
            [
                Some(Contender::new(&contexts, |context| program.matches(context).unwrap())),
                Some(Contender::new(&contexts, |context| (rule.on_value)(context).unwrap())),
                datalogic!(engine, logic, &contexts, |context| context),
                Some(Contender::new(&texts, |text| program.matches_json(text).unwrap())),
                datalogic!(engine, logic, &texts, |text| text.as_str()),
                on_struct.map(|(_, filling)| (filling.contender)(&program, &structs)),
                on_struct.map(|(rust, _)| Contender::new(&structs, |input| rust(input).unwrap())),
            ],
        );
        row(&name, &figures);
        for (comparison, ours, theirs) in [
            ("Generated rules on a `Value`, against the rule by hand", 0, 1),
            ("Generated rules on a `Value`, against datalogic", 0, 2),
            ("Generated rules on JSON text, against datalogic", 3, 4),
            ("Generated rules on a struct with filling, against Rust", 5, 6),
        ] {
            ratios.record(comparison, &name, figures[ours], figures[theirs]);
        }
    }
}
