//! A program that names all of the first release's Rust API.

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::net::IpAddr;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::SystemTime;

use serde::Serialize;
use serde_json::{Value as Json, json};
use wenn::{
    BucketHash, Context, Diagnostic, Environment, Error, Explanation, HostData, Kind, Limits,
    Package, Path, Phase, Position, Program, Query, Resolution, Resolved, Severity, SlotValue,
    Slots, Timestamp, Value,
};

use crate::support::ROOT;

#[expect(dead_code, reason = "compiling is the test")]
fn traits() {
    fn shared<T: Send + Sync + Unpin>() {}
    fn unwinds<T: UnwindSafe + RefUnwindSafe>() {}
    fn handle<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn plain<T: Copy + Debug + Eq + Send + Sync + 'static>() {}
    fn shown<T: Display>() {}
    fn defaulted<T: Default>() {}
    fn written<T: Serialize>() {}
    fn sent<T: Send>() {}
    fn key<T: Ord + Hash>() {}
    fn error<T: std::error::Error>() {}
    let _ = [
        handle::<Environment>,
        handle::<Program>,
        handle::<Package>,
        handle::<Path>,
        handle::<Error>,
    ];
    let _ =
        [handle::<Diagnostic>, handle::<Explanation>, handle::<Value>, handle::<Resolved<'static>>];
    let _ =
        [plain::<BucketHash>, plain::<Kind>, plain::<Limits>, plain::<Phase>, plain::<Position>];
    let _ = [plain::<Severity>, plain::<Timestamp>, key::<Timestamp>, error::<Error>];
    let _ = [
        shown::<Diagnostic>,
        shown::<Explanation>,
        shown::<Path>,
        shown::<Timestamp>,
        shown::<Value>,
    ];
    let _ = [
        defaulted::<Environment>,
        defaulted::<Limits>,
        defaulted::<BucketHash>,
        defaulted::<Position>,
    ];
    let _ = [written::<Explanation>, written::<Phase>, written::<Position>, written::<Severity>];
    let _ = [shared::<Slots>, shared::<SlotValue>, shared::<Context>, shared::<Resolution>];
    let _ = [
        unwinds::<Slots>,
        unwinds::<Context>,
        unwinds::<Path>,
        unwinds::<Value>,
        unwinds::<Diagnostic>,
    ];
    let _ = [unwinds::<Explanation>, unwinds::<Resolved>, sent::<Resolution>];
    fn shorter<'a>(slots: Slots<'static>) -> Slots<'a> {
        slots
    }
    fn copied(context: Context<'_>) -> [Context<'_>; 2] {
        [context, context]
    }
}

struct Nothing;

impl HostData for Nothing {
    type Error = ();

    fn is_map(&self) -> Result<bool, ()> {
        Ok(true)
    }

    fn member(&self, _: &str) -> Result<Option<Self>, ()> {
        Ok(None)
    }

    fn to_json(&self) -> Result<Json, ()> {
        Ok(json!({}))
    }
}

#[test]
fn its_api_for_expressions_is_there() -> Result<(), Error> {
    let instant: Timestamp = "2027-03-01T00:00:00Z".parse()?;
    let _: [Timestamp; 2] = [Timestamp::now(), SystemTime::now().into()];
    let _: Option<Timestamp> = Timestamp::from_unix_nanos(instant.unix_nanos());
    let mut limits = Limits::default();
    let Limits { source_bytes, json_bytes, file_bytes, regex_bytes, built_bytes, .. } = limits;
    let _: [usize; 5] = [source_bytes, json_bytes, file_bytes, regex_bytes, built_bytes];
    (limits.entry_reference_bytes, limits.package_reference_bytes) = (1_usize, 1_usize);
    let hash: BucketHash = BucketHash::Fnv1a.name().parse()?;
    assert_ne!(hash, BucketHash::Xxh3);
    let environment = Environment::new().schema(&json!(true))?.entry_schema(&json!(true))?;
    let environment = environment
        .bucket_hash(hash)
        .limits(limits)
        .clock(move || instant)
        .unchecked()
        .unoptimized();

    let program: Program = environment.compile("context.a == 1")?;
    let context = json!({"a": 1});
    assert!(program.matches(&context)? && program.matches_json("{\"a\": 1}")?);
    assert_eq!(program.evaluate(Context::from(&context))?, Value::Bool(true));
    let _: Json = program.explain(&context).to_json();
    let _: (&str, usize, Vec<Path>) =
        (program.source(), program.qualifiers().len(), program.paths());
    let path: Path = program.path(&["a"]).unwrap();
    let _: (&'static str, bool, Vec<&str>) = (path.root(), path.needs_value(), path.keys());

    let mut slots: Slots<'_> = program.slots();
    // These are dropped before the slots that borrow them.
    let (text, texts, address) = (String::new(), vec![String::new()], IpAddr::from([10, 0, 0, 1]));
    slots.fill(&Nothing).unwrap();
    slots.read_json("{}")?;
    slots
        .set(&path, true)
        .set(&path, 1_u32)
        .set(&path, 1_i64)
        .set(&path, 1_u64)
        .set(&path, 1.5)
        .set(&path, instant);
    slots
        .set(&path, address)
        .set(&path, "")
        .set(&path, &text)
        .set(&path, &texts)
        .set(&path, &texts[..]);
    slots
        .set(&path, &context)
        .set(&path, text.clone())
        .set(&path, json!(2))
        .set(&path, SlotValue::from(1));
    assert!(program.matches(&slots)?);

    let resolution: Resolution<'static, '_> =
        environment.resolution(&context).at(instant).with_entry(&context);
    let mut resolution = resolution.with_qualifier("q", true).with_resolving(Some("v"), None);
    assert!(resolution.matches(&program)?);
    let _: (Value, Explanation) = (resolution.evaluate(&program)?, resolution.explain(&program));
    let query = environment.compile_as(Kind::Query, "entry.a == 1")?;
    let mut query: Query<'_, '_, '_> = resolution.query(&query)?;
    assert!(query.matches(&context)? && query.matches_json("{\"a\": 1}")?);

    let values = [
        Value::Null,
        Value::Int(1),
        Value::Uint(1),
        Value::Double(1.0),
        Value::String(text.clone()),
    ];
    let values = [Value::List(values.into()), Value::Timestamp(instant), Value::Duration(1)];
    let map = Value::Map(values.map(|value| (Value::Null, value)).into());
    let _: (&'static str, Json) = (map.type_name(), map.to_json());

    let error: Error = environment.compile_as(Kind::Expression, "x").unwrap_err();
    assert!(error.phase() == Phase::Compile && error.phase() != Phase::Runtime);
    let _: (&'static str, &str, &[Diagnostic], Json) =
        (error.code(), error.message(), error.diagnostics(), error.to_json());
    let found: Vec<Diagnostic> =
        [Kind::When, Kind::Trace].map(|kind| environment.check(kind, "x")).concat();
    let _: (&'static str, &str, &str, Json) =
        (found[0].code(), found[0].message(), found[0].help(), found[0].to_json());
    let _: (Option<&str>, Option<&str>, Option<Range<usize>>) =
        (found[0].path(), found[0].source(), found[0].span());
    let Position { line, character, .. } = found[0].range().unwrap().end;
    assert_eq!((line, character, found[0].severity()), (0_usize, 1_usize, Severity::Error));
    assert_ne!(found[0].severity(), Severity::Warning);
    Ok(())
}

#[test]
fn its_api_for_packages_is_there() -> Result<(), Error> {
    let (folder, limits) = (format!("{ROOT}/tests/released/0c837e5/storefront"), Limits::default());
    let files: Vec<(String, Vec<u8>)> = Package::read_files(&folder)?;
    let _: [Vec<Diagnostic>; 2] = [Package::lint(&folder), Package::lint_files(files.clone())];
    let _ =
        [Package::load_with(&folder, &limits)?, Package::from_files_with(files.clone(), &limits)?];
    let [package, _] = [Package::load(&folder)?, Package::from_files(files)?];
    assert_eq!(
        (package.qualifiers().len(), package.variables().len(), package.context_schemas().len()),
        (6, 3, 1)
    );
    let _: (Environment, Slots<'_>, Vec<Path>, Option<Path>) =
        (package.environment(), package.slots(), package.paths(), package.path(&[]));

    let contexts =
        std::fs::read_to_string(format!("{ROOT}/tests/released/0c837e5/contexts.jsonl")).unwrap();
    // The answer outlives the context.
    let resolved: Resolved<'_> = {
        let context: Json = package.parse_context(contexts.lines().next().unwrap())?;
        let mut resolution = package.resolution(&context).without_validation().without_traces();
        let _: bool = resolution.qualifier("europe")?;
        let _: [Explanation; 2] =
            [resolution.explain_qualifier("europe")?, resolution.explain_variable("banners")?];
        let _: &[Explanation] = resolution.traces();
        resolution.variable("banners")?
    };
    let _: (Option<usize>, Json) = (resolved.rule(), resolved.source());
    let (value, entries): (Cow<'_, Json>, Vec<(&str, &Json)>) =
        (resolved.value(), resolved.entries().collect());
    // And its parts outlive the answer.
    drop(resolved);
    assert_eq!(value.as_array().unwrap().len(), entries.len());
    Ok(())
}
