//! One expression, on each kind of input, and the time to compile it.

use serde_json::Value;
use wenn::Environment;
use wirefilter::{ExecutionContext, Scheme, Type};

use crate::contexts::{Context, contexts, schema, structs};
use crate::report::{Ratios, heading, row};
use crate::timing::{Contender, race};
use crate::workloads::{self, Workload};

fn leaves(context: &Value) -> Vec<(String, &Value)> {
    let groups = context.as_object().into_iter().flatten();
    let each = groups.flat_map(|(name, group)| match group.as_object() {
        Some(members) => {
            members.iter().map(|(key, leaf)| (format!("{name}.{key}"), leaf)).collect()
        }
        None => vec![(name.clone(), group)],
    });
    each.collect()
}

fn wirefilter_scheme(context: &Value) -> Scheme {
    let fields = leaves(context).into_iter().map(|(name, leaf)| match leaf {
        Value::Number(_) => (name, Type::Int),
        Value::Bool(_) => (name, Type::Bool),
        _ => (name, Type::Bytes),
    });
    Scheme::try_from_iter(
        fields.chain([("address".into(), Type::Ip), ("seconds".into(), Type::Int)]),
    )
    .unwrap()
}

/// wirefilter has no missing fields, so an absent bool is false.
fn wirefilter_context<'a>(
    scheme: &'a Scheme,
    json: &'a Value,
    context: &Context,
) -> ExecutionContext<'a> {
    let mut bound = ExecutionContext::new(scheme);
    bound.set_field_value("user.beta", false).unwrap();
    for (name, leaf) in leaves(json) {
        match leaf {
            Value::String(text) => bound.set_field_value(&name, text.as_str()),
            Value::Bool(flag) => bound.set_field_value(&name, *flag),
            Value::Number(number) => {
                bound.set_field_value(&name, number.as_i64().unwrap_or(0) as i32)
            }
            _ => Ok(()),
        }
        .unwrap();
    }
    bound.set_field_value("address", context.request.address).unwrap();
    bound.set_field_value("seconds", context.request.time.chrono.timestamp() as i32).unwrap();
    bound
}

fn cel_scope<'a>(
    root: &'a cel::Context<'static, 'static>,
    context: &Value,
) -> cel::Context<'a, 'static> {
    let mut scope = root.new_inner_scope();
    scope.add_variable("context", context).unwrap();
    scope
}

/// The medians for a struct, for bound inputs, for a `Value` and for JSON text, in the order of the
/// tables' columns.
fn measure(workload: &Workload, structs: &[Context], contexts: &[Value]) -> [Option<f64>; 14] {
    let texts: Vec<String> = contexts.iter().map(Value::to_string).collect();
    let [program, untyped] = [Environment::new().schema(&schema()).unwrap(), Environment::new()]
        .map(|environment| environment.compile(&workload.wenn).unwrap());
    let [slots, untyped_slots] = [&program, &untyped].map(|program| {
        structs
            .iter()
            .map(|context| (workload.filling.filled)(program, context))
            .collect::<Vec<_>>()
    });

    let scheme =
        wirefilter_scheme(contexts.iter().find(|context| context["user"]["beta"] == true).unwrap());
    let filter = workload.wirefilter.as_ref().map(|source| scheme.parse(source).unwrap().compile());
    let wirefilter_inputs: Vec<_> = contexts
        .iter()
        .zip(structs)
        .map(|(json, context)| wirefilter_context(&scheme, json, context))
        .collect();

    let engine = datalogic_rs::Engine::new();
    let logic =
        workload.datalogic.as_ref().map(|rule| engine.compile(rule.to_string().as_str()).unwrap());
    let parsed: Vec<_> =
        texts.iter().map(|text| datalogic_rs::ParsedData::from_json(text).unwrap()).collect();

    let zen =
        workload.zen.as_ref().map(|source| zen_expression::compile_expression(source).unwrap());
    let zen_inputs: Vec<_> =
        contexts.iter().map(|context| zen_expression::Scope::new(context.into())).collect();
    let mut zen_vm = zen_expression::vm::VM::new();

    let cel_root = cel::Context::default();
    let cel = workload.cel.as_ref().map(|source| cel::Program::compile(source).unwrap());
    let cel_inputs: Vec<_> = contexts.iter().map(|context| cel_scope(&cel_root, context)).collect();
    let cel_holds = |program: &cel::Program, scope: &cel::Context| {
        matches!(program.execute(scope).unwrap(), cel::Value::Bool(true))
    };

    let ours = Contender::new(&slots, |slots| program.matches(slots).unwrap());
    assert!(
        ours.answers.contains(&0) && ours.answers.contains(&1),
        "{} has only one answer",
        workload.name
    );
    race(
        workload.name,
        [
            Some(Contender::new(structs, |context| (workload.on_struct)(context))),
            Some((workload.filling.contender)(&program, structs)),
            Some((workload.filling.contender)(&untyped, structs)),
            Some(ours),
            Some(Contender::new(&untyped_slots, |slots| untyped.matches(slots).unwrap())),
            filter.as_ref().map(|filter| {
                Contender::new(&wirefilter_inputs, |bound| filter.execute(bound).unwrap())
            }),
            datalogic!(engine, logic, &parsed, |data| data),
            zen.as_ref().map(|zen| {
                Contender::new(&zen_inputs, |scope| {
                    zen.evaluate_with_scope(scope, &mut zen_vm).unwrap().as_bool().unwrap()
                })
            }),
            cel.as_ref().map(|cel| Contender::new(&cel_inputs, |scope| cel_holds(cel, scope))),
            Some(Contender::new(contexts, |context| program.matches(context).unwrap())),
            datalogic!(engine, logic, contexts, |context| context),
            cel.as_ref().map(|cel| {
                Contender::new(contexts, |context| cel_holds(cel, &cel_scope(&cel_root, context)))
            }),
            Some(Contender::new(&texts, |text| program.matches_json(text).unwrap())),
            datalogic!(engine, logic, &texts, |text| text.as_str()),
        ],
    )
}

pub fn evaluate(ratios: &mut Ratios) {
    let (structs, contexts, workloads) = (structs(), contexts(), workloads::all());
    let results: Vec<_> = workloads
        .iter()
        .map(|workload| (workload, measure(workload, &structs, &contexts)))
        .collect();
    let table = |title: &str, columns: &[&str], range: std::ops::Range<usize>| {
        heading(title, &[&["Workload"], columns].concat());
        results.iter().for_each(|(workload, figures)| row(workload.name, &figures[range.clone()]));
    };
    table("From a struct (ns)", &["Rust", "wenn", "wenn, no schema"], 0..3);
    table(
        "Already bound (ns)",
        &["wenn", "wenn, no schema", "wirefilter", "datalogic", "zen", "cel"],
        3..9,
    );
    let bytes =
        contexts.iter().map(|context| context.to_string().len()).sum::<usize>() / contexts.len();
    let columns = ["`Value`: wenn", "datalogic", "cel", "Text: wenn", "datalogic"];
    table(
        &format!("A borrowed `Value`, and JSON text of about {bytes} bytes (ns)"),
        &columns,
        9..14,
    );
    for (workload, figures) in results {
        for (comparison, ours, theirs) in [
            ("Filling and evaluating, against Rust on the struct", 1, 0),
            ("Filling and evaluating without a schema, against the same", 2, 0),
            ("Filled slots, against Rust on the struct", 3, 0),
            ("Filled slots without a schema, against the same", 4, 0),
            ("Filled slots, against wirefilter", 3, 5),
            ("Filled slots, against cel", 3, 8),
            ("`Value`, against datalogic", 9, 10),
            ("JSON text, against datalogic", 12, 13),
        ] {
            ratios.record(comparison, workload.name, figures[ours], figures[theirs]);
            if workload.is_general {
                ratios.record(
                    &format!("{comparison}: general rules"),
                    workload.name,
                    figures[ours],
                    figures[theirs],
                );
            }
        }
    }
}

pub fn compile(ratios: &mut Ratios) {
    let environment = Environment::new().schema(&schema()).unwrap();
    heading("Parse, check and compile (µs)", &["Workload", "wenn", "cel"]);
    for workload in
        workloads::all().iter().filter(|workload| !matches!(workload.name, "regex" | "glob"))
    {
        let ours = Contender::new([&workload.wenn], |source| environment.compile(source).is_ok());
        let theirs = workload
            .cel
            .as_ref()
            .map(|source| Contender::new([source], |source| cel::Program::compile(source).is_ok()));
        assert_eq!(ours.answers, [1]);
        let [ours, theirs] = race(workload.name, [Some(ours), theirs]);
        row(workload.name, &[ours, theirs].map(|nanos| Some(nanos? / 1e3)));
        ratios.record("Compiling, against cel", workload.name, ours, theirs);
    }
}
