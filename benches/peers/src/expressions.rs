//! One expression, on each kind of input, and the time to compile it.

use std::net::IpAddr;

use serde_json::{Value, json};
use wenn::{Environment, Program, Slots, Timestamp};
use wirefilter::{ExecutionContext, Scheme, Type};

use crate::contexts::contexts;
use crate::report::{Targets, heading, row};
use crate::timing::{Contender, race};
use crate::workloads::{self, Workload, unix_seconds};

/// The schema that the contexts have.
pub fn schema_of(value: &Value) -> Value {
    match value {
        Value::Object(members) => {
            json!({"type": "object", "properties": members.iter().map(|(key, member)| (key.clone(), schema_of(member))).collect::<Value>()})
        }
        Value::Number(_) => json!({"type": "integer"}),
        _ => json!({"type": "string"}),
    }
}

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

/// A host holds an address and a time in parsed form, and binds them as such where an engine lets it.
fn parsed_fields(context: &Value) -> (IpAddr, &str) {
    (
        context["request"]["ip"].as_str().unwrap().parse().unwrap(),
        context["request"]["time"].as_str().unwrap(),
    )
}

fn bound_slots<'a>(program: &'a Program, context: &'a Value) -> Slots<'a> {
    let (mut slots, (address, time)) = (program.slots(), parsed_fields(context));
    for path in program.paths() {
        match path.keys().as_slice() {
            ["request", "time"] => slots.set(&path, time.parse::<Timestamp>().unwrap()),
            ["request", "ip"] => slots.set(&path, address),
            keys => slots.set(&path, keys.iter().fold(context, |value, key| &value[key])),
        };
    }
    slots
}

fn wirefilter_scheme(context: &Value) -> Scheme {
    let fields = leaves(context)
        .into_iter()
        .map(|(name, leaf)| (name, if leaf.is_number() { Type::Int } else { Type::Bytes }));
    Scheme::try_from_iter(
        fields.chain([("address".into(), Type::Ip), ("seconds".into(), Type::Int)]),
    )
    .unwrap()
}

fn wirefilter_context<'a>(scheme: &'a Scheme, context: &'a Value) -> ExecutionContext<'a> {
    let (mut bound, (address, time)) = (ExecutionContext::new(scheme), parsed_fields(context));
    for (name, leaf) in leaves(context) {
        match leaf.as_str() {
            Some(text) => bound.set_field_value(&name, text),
            None => bound.set_field_value(&name, leaf.as_i64().unwrap() as i32),
        }
        .unwrap();
    }
    bound.set_field_value("address", address).unwrap();
    bound.set_field_value("seconds", unix_seconds(time) as i32).unwrap();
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

/// A contender that runs datalogic on these inputs, in one session whose arena is reused.
macro_rules! datalogic {
    ($engine:expr, $logic:expr, $inputs:expr, |$input:ident| $data:expr) => {
        $logic.as_ref().map(|logic| {
            let mut session = $engine.session();
            Contender::new($inputs, move |$input| {
                session.reset();
                session.eval_borrowed(logic, $data).unwrap().as_bool().unwrap()
            })
        })
    };
}

/// The medians for bound inputs, for a `Value` and for JSON text, in the order of the tables' columns.
fn measure(workload: &Workload, contexts: &[Value]) -> [Option<f64>; 11] {
    let texts: Vec<String> = contexts.iter().map(Value::to_string).collect();
    let program = Environment::new()
        .schema(&schema_of(&contexts[0]))
        .unwrap()
        .compile(&workload.wenn)
        .unwrap();
    let slots: Vec<_> = contexts.iter().map(|context| bound_slots(&program, context)).collect();

    let scheme = wirefilter_scheme(&contexts[0]);
    let filter = workload.wirefilter.as_ref().map(|source| scheme.parse(source).unwrap().compile());
    let wirefilter_inputs: Vec<_> =
        contexts.iter().map(|context| wirefilter_context(&scheme, context)).collect();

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
    let cel = workload.cel().map(|source| cel::Program::compile(&source).unwrap());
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
            Some(ours),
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
            Some((workload.by_hand)(contexts)),
            datalogic!(engine, logic, contexts, |context| context),
            cel.as_ref().map(|cel| {
                Contender::new(contexts, |context| cel_holds(cel, &cel_scope(&cel_root, context)))
            }),
            Some(Contender::new(&texts, |text| program.matches_json(text).unwrap())),
            datalogic!(engine, logic, &texts, |text| text.as_str()),
        ],
    )
}

pub fn evaluate(targets: &mut Targets) {
    let contexts = contexts();
    let results: Vec<_> = workloads::all()
        .iter()
        .map(|workload| (workload.name, measure(workload, &contexts)))
        .collect();
    heading("Already bound (ns)", &["Workload", "wenn", "wirefilter", "datalogic", "zen", "cel"]);
    results.iter().for_each(|(name, figures)| row(name, &figures[..5]));
    heading(
        "Borrowed `serde_json::Value` (ns)",
        &["Workload", "wenn", "hand-written", "datalogic", "cel"],
    );
    results.iter().for_each(|(name, figures)| row(name, &figures[5..9]));
    let bytes =
        contexts.iter().map(|context| context.to_string().len()).sum::<usize>() / contexts.len();
    heading(&format!("JSON text of about {bytes} bytes (ns)"), &["Workload", "wenn", "datalogic"]);
    results.iter().for_each(|(name, figures)| row(name, &figures[9..]));
    for (
        name,
        [slots, wirefilter, _, _, cel, value, by_hand, datalogic_value, _, text, datalogic_text],
    ) in results
    {
        targets.record("Slots, against wirefilter", 1.0, name, slots, wirefilter);
        targets.record("Slots, against cel", 25.0, name, slots, cel);
        targets.record("`Value`, against hand-written Rust", 1.0 / 1.3, name, value, by_hand);
        targets.record("`Value`, against datalogic", 3.0, name, value, datalogic_value);
        targets.record("JSON text, against datalogic", 2.0, name, text, datalogic_text);
    }
}

pub fn compile(targets: &mut Targets) {
    let environment = Environment::new().schema(&schema_of(&contexts()[0])).unwrap();
    heading("Parse, check and compile (µs)", &["Workload", "wenn", "cel"]);
    for workload in
        workloads::all().iter().filter(|workload| !matches!(workload.name, "regex" | "glob"))
    {
        let ours = Contender::new([&workload.wenn], |source| environment.compile(source).is_ok());
        let theirs = workload
            .cel()
            .map(|source| Contender::new([source], |source| cel::Program::compile(source).is_ok()));
        assert_eq!(ours.answers, [1]);
        let [ours, theirs] = race(workload.name, [Some(ours), theirs]);
        row(workload.name, &[ours, theirs].map(|nanos| Some(nanos? / 1e3)));
        targets.record("Compiling, against cel", 5.0, workload.name, ours, theirs);
    }
}
