//! For every value of the unknowns, a reduced expression gives what the original gives, or both fail.

use proptest::prelude::*;
use serde_json::{Value, json};
use wenn::{Dialect, Engine, Environment, Kind, Package, Reducer, Timestamp};

use crate::generate::{Random, TESTS, VALUES, assert_holds, expression, expression_over, scaled};
use crate::support::{
    ROOT, file, object, on_small_stack, qualifier, qualifier_chain, variable, wenn,
};

const PATHS: &[&str] =
    &["context.a", "context.b", "context.c", "context.a.b", "context.c.a", "entry.a", "entry.b"];

fn environment() -> Environment {
    Environment::new().dialect(Dialect::Extended).entry_schema(&json!(true)).unwrap()
}

fn instant(day: u8) -> Timestamp {
    format!("2027-01-0{day}T00:00:00Z").parse().unwrap()
}

/// Gives `context` the values that `from` has at the unknown paths, and no others there.
fn with_unknowns(mut context: Value, from: &Value, unknown: &[&str]) -> Value {
    for keys in unknown.iter().filter_map(|path| path.strip_prefix("context.")) {
        let (found, (outer, last)) = (
            from.pointer(&format!("/{}", keys.replace('.', "/"))),
            keys.rsplit_once('.').unwrap_or(("", keys)),
        );
        let holder = match outer {
            "" => context.as_object_mut(),
            _ if found.is_some() && context.get(outer).is_none() => Some(&mut context[outer])
                .map(|new| *new = json!({}))
                .and_then(|()| context[outer].as_object_mut()),
            _ => context.get_mut(outer).and_then(Value::as_object_mut),
        };
        holder.into_iter().for_each(|holder| match found {
            Some(value) => drop(holder.insert(last.into(), value.clone())),
            None => drop(holder.remove(last)),
        });
    }
    context
}

/// How many evaluations of the reduced expression gave a value.
fn obeys_the_law(source: &str, choice: usize, objects: &[Value]) -> usize {
    let unknown = [
        &[][..],
        &["context.b"],
        &["context.a.b", "env.now"],
        &["context.a", "context.c.a", "context.c.b"],
    ][choice];
    let Ok(original) = environment().compile_as(Kind::Expression, source) else { return 0 };
    let (known, mut values) = (&objects[0], 0);
    // A known value that is no map leaves no room for an unknown under it.
    if unknown.iter().any(|path| {
        path.matches('.').count() == 2
            && known.get(&path[8..9]).is_some_and(|outer| !outer.is_object())
    }) {
        return 0;
    }
    let text = environment()
        .reducer(source, unknown)
        .unwrap()
        .reduce_at(known, instant(1))
        .unwrap()
        .to_string();
    let reduced = environment()
        .compile_as(Kind::Expression, &text)
        .unwrap_or_else(|error| panic!("{source} on {known}: {error}"));
    let now = instant(if unknown.contains(&"env.now") { 2 } else { 1 });
    for pair in objects[1..].windows(2) {
        let evaluate = |program, context: &Value, now| {
            environment()
                .resolution(context)
                .at(now)
                .with_entry(&pair[1])
                .evaluate(program)
                .ok()
                .map(|value| value.to_string())
        };
        let whole = with_unknowns(known.clone(), &pair[0], unknown);
        let wanted = evaluate(&original, &whole, now);
        for context in [whole.clone(), with_unknowns(json!({}), &pair[0], unknown)] {
            assert_eq!(
                evaluate(&reduced, &context, instant(2)),
                wanted,
                "{source} on {known} with {unknown:?} is {text}, for {context} and {}",
                pair[1]
            );
        }
        values += usize::from(wanted.is_some());
    }
    values
}

fn assert_law(expressions: BoxedStrategy<crate::generate::Expr>) {
    let cases = (expressions, 0..4_usize, prop::collection::vec(object(), 6));
    assert_holds(9000, 900, cases, |(expr, choice, objects)| {
        obeys_the_law(&expr.to_string(), choice, &objects)
    });
}

#[test]
fn any_expression_obeys_the_law() {
    assert_law(expression_over(PATHS));
}

#[test]
fn optionals_probes_and_comprehensions_obey_the_law() {
    const PROBING: &[&str] = &[
        "has(context.a)",
        "has(context.a.b)",
        "has(context.c[$])",
        "has(entry[$].a)",
        "has(($ ? entry.a : context.a).b)",
        "context.a.?b.hasValue()",
        "context[?$].a.hasValue()",
        "has(($ ? entry.a.?b : context.?a).b)",
        "[$, $].exists(x, x == $)",
        "[$, 1].all(x, x != $ || has(x.a))",
        "context.a.exists(x, x in [$])",
        "entry.a.exists(x, [x, $].all(y, y == x))",
        "[1, 2].exists_one(x, x == $)",
        "true && $",
        "false || $",
    ];
    const OPTIONAL: &[&str] = &[
        "context.?a.b.orValue($)",
        "context.c.?a.orValue($)",
        "entry.?a[$].orValue($)",
        "context.a[?$].orValue($)",
        "($ ? context.?b : entry.?a).orValue($)",
        "{'a': $}.?a.b.orValue(1)",
        "[$, $].filter(x, x != $)",
        "[$].map(x, x.?a.orValue($))",
        "context[$]",
        "size(context)",
    ];
    assert_law(expression(
        PATHS,
        [TESTS, &PROBING.repeat(2)].concat(),
        [VALUES, &OPTIONAL.repeat(3)].concat(),
    ));
}

#[test]
fn what_is_left_is_short() {
    let context =
        json!({"on": true, "n": 4, "tags": ["a", "b"], "pattern": "(", "user": {"tier": "pro"}});
    for (source, wanted) in [
        (
            "context.on && entry.a > context.n * 2 && (context.n > 9 || entry.b)",
            "entry.a > 8 && entry.b",
        ),
        ("context.on && entry.a", "true && entry.a"),
        ("!(context.on && entry.a)", "!entry.a"),
        (
            "has(context.user.id) && has(context.user) && !has(context.user.age)",
            "has(context.user.id)",
        ),
        (
            "context.tags.exists(t, t.upperAscii() == entry.a)",
            r#""A" == entry.a || "B" == entry.a"#,
        ),
        ("entry[context.user.tier] == context.?none.orValue(1)", "entry.pro == 1"),
        ("context.none > 1 || entry.a", r#"entry.a || {}["missing-key"]"#),
        ("entry.a.matches(context.pattern)", r#"dyn(entry.a).matches(dyn("("))"#),
    ] {
        let reducer = environment().reducer(source, &["context.user.id"]).unwrap();
        assert_eq!(reducer.reduce(&context).unwrap().to_string(), wanted);
    }
}

#[test]
fn a_variable_is_written_out_with_all_that_it_refers_to() {
    let (mut random, mut written_out) = (Random::new(24), 0);
    for name in ["marketplace", "storefront", "predicates"] {
        let mut files = Package::read_files(format!("{ROOT}/examples/{name}")).unwrap();
        let qualifiers = Package::from_files(files.clone()).unwrap();
        let each = qualifiers
            .qualifiers()
            .map(|id| variable(&format!("of_{id}"), &[&format!("env.qualifier['{id}']")]));
        files.extend(each.map(|(path, text)| (path, text.into_bytes())));
        let package = Package::from_files(files).unwrap();
        let samples: Vec<Value> =
            std::fs::read_to_string(format!("{ROOT}/examples/contexts.jsonl"))
                .unwrap()
                .lines()
                .map(|line| serde_json::from_str(line).unwrap())
                .collect();
        let context = |random: &mut Random| {
            let mut context = random.pick(&samples);
            context["user"]["id"] = format!("u-{}", 1000 + random.below(30)).into();
            (context["user"]["orgs"], context["budget"]) =
                (json!([{"plan": random.pick(&["free", "team"])}]), random.below(50).into());
            (random.below(4) == 0).then(|| context.as_object_mut().unwrap().remove("account"));
            context
        };
        for id in package.variables() {
            for unknown in [
                &["context.user.id"][..],
                &["context.account", "context.user.orgs"],
                &["context.user", "context.budget", "env.now"],
            ] {
                let reducer = package.reducer(id, unknown).unwrap();
                for _ in 0..scaled(150) {
                    let (known, other) = (context(&mut random), context(&mut random));
                    let text = reducer.reduce_at(&known, instant(1)).unwrap().to_string();
                    assert!(
                        !["qualifier", "variables", "lists"].iter().any(|root| text.contains(root)),
                        "{text}"
                    );
                    written_out += usize::from(text.contains("context"));
                    let whole = with_unknowns(known, &other, unknown);
                    let wanted =
                        package.resolution(&whole).without_validation().at(instant(1)).variable(id);
                    let (program, rest) = (
                        environment().compile_as(Kind::Expression, &text).unwrap(),
                        with_unknowns(json!({}), &other, unknown),
                    );
                    let evaluate = |entry| {
                        environment()
                            .resolution(&rest)
                            .at(instant(1))
                            .with_entry(entry)
                            .evaluate(&program)
                            .ok()
                            .map(|value| value.to_json())
                    };
                    match wanted {
                        Ok(found) if text.contains("entry") => assert!(
                            found.entries().all(|(_, entry)| evaluate(entry) == Some(true.into())),
                            "{id}: {text}"
                        ),
                        Err(_) if text.contains("entry") => {}
                        wanted => assert_eq!(
                            evaluate(&Value::Null),
                            wanted.ok().map(|found| found.value().into_owned()),
                            "{id}: {text} for {whole}"
                        ),
                    }
                }
            }
        }
    }
    assert!(written_out > scaled(1500));
}

#[test]
fn writing_out_has_limits() {
    let reduced = |files: Vec<(String, String)>, unknown: &'static [&'static str]| {
        let package =
            Package::from_files([files, vec![variable("v", &["env.qualifier['top']"])]].concat())
                .unwrap();
        on_small_stack(|| {
            package
                .reducer("v", unknown)?
                .reduce(&json!({"n": 1}))
                .map(|reduced| reduced.to_string())
        })
        .map_err(|error| error.code())
    };
    let doubling = || qualifier_chain(60, |before| format!("{before} && {before}"));
    assert_eq!(reduced(doubling(), &[]), Ok("1".into()));
    assert_eq!(reduced(doubling(), &["context.n"]), Err("too-large"));
    assert_eq!(
        reduced(qualifier_chain(299, |before| format!("!{before}")), &["context.n"]),
        Err("too-deep")
    );
    assert_eq!(
        reduced(qualifier_chain(299, |before| format!("true && {before}")), &["context.n"]),
        Ok("context.n > 0 ? 1 : 0".into())
    );
}

#[test]
fn a_local_hides_no_root_from_what_is_written_out() {
    let files = [
        file("wenn.toml", "schema_version = 1\ndialect = 'extended'"),
        qualifier("q", "context.n > 0"),
    ];
    let environment = Package::from_files(files).unwrap().environment();
    let reducer = environment
        .reducer("entry.l.exists(context, context == 1 && env.qualifier['q'])", &["context.n"])
        .unwrap();
    assert_eq!(
        reducer.reduce(&json!({})).unwrap().to_string(),
        "entry.l.exists(context_0, context_0 == 1 && context.n > 0)"
    );
}

#[test]
fn sql_needs_a_column_with_a_type_for_each_path() {
    let schema =
        json!({"properties": {"any": {}, "shop": {"properties": {"city": {"type": "string"}}}}});
    let reducer = |source| {
        Environment::new().entry_schema(&schema).unwrap().unchecked().reducer(source, &[]).unwrap()
    };
    let sql = |reducer: Reducer| reducer.reduce(&json!({})).unwrap().sql(Engine::DuckDb);
    assert_eq!(
        sql(reducer("has(entry.shop.city)")).unwrap().condition(),
        r#""shop.city" IS NOT NULL"#
    );
    assert_eq!(
        sql(reducer("has(entry.shop.city)").column("entry.shop.city", "a\"b").unwrap())
            .unwrap()
            .condition(),
        r#""a""b" IS NOT NULL"#
    );
    assert!(sql(reducer("has(entry.shop)")).unwrap().recheck().is_some());
    for (source, message) in [
        ("entry.any == 1", "no type"),
        ("semver(entry.none, '>1')", "no column"),
        ("env.qualifier['q']", "only `entry`"),
    ] {
        assert!(sql(reducer(source)).unwrap_err().message().contains(message), "{source}");
    }
    assert!(reducer("true").column("entry.shop.citty", "city").is_err());
    wenn(&["sql", "entry.a == 1", "--engine", "sqlite"]).assert_fails(1, "there is no schema");
    wenn(&["sql", "--package=examples/marketplace", "--variable=headline", "--engine=sqlite"])
        .assert_fails(1, "only a condition");
}
