//! What the playground shows. Places count UTF-16 code units, as JavaScript does.

use std::ops::Range;

use serde_json::{Value as Json, json};
use wenn::unstable::{EnvironmentExt, SourceFile, disassemble, parse_json, quick_fix, styles};
use wenn::{Diagnostic, Dialect, Environment, Error, Kind, Program};

/// The texts of the playground's editors. A rule with entries is a query.
#[derive(serde::Deserialize)]
pub struct Page {
    rule: String,
    context: String,
    schema: String,
    entries: String,
    /// Where to complete or hover. Without it, the rule is run.
    at: Option<usize>,
}

fn units(text: &str, range: Range<usize>) -> [usize; 2] {
    [range.start, range.end].map(|offset| text[..offset].encode_utf16().count())
}

fn described(editor: &str, diagnostic: &Diagnostic) -> Json {
    let text = diagnostic.source().unwrap_or_default();
    // A warning about the schema has a place in a copy of it, which is laid out otherwise.
    let (editor, span) = if diagnostic.path() == Some("<schema>") {
        ("schema", None)
    } else {
        (editor, diagnostic.span())
    };
    let fix = quick_fix(diagnostic)
        .filter(|_| span.is_some())
        .map(|(range, with)| json!({"span": units(text, range), "text": with}));
    let (severity, message, help) =
        (diagnostic.severity(), diagnostic.message(), diagnostic.help());
    json!({"editor": editor, "span": units(text, span.unwrap_or_default()), "severity": severity, "message": message, "help": help, "fix": fix})
}

pub fn answer(page: &Page) -> Json {
    let mut problems = Vec::new();
    let [context, schema, entries] =
        [("context", &page.context), ("schema", &page.schema), ("entries", &page.entries)].map(
            |(editor, text)| {
                let parsed = (!text.trim().is_empty())
                    .then(|| parse_json(&SourceFile::new(None, text.clone())))?;
                parsed.map_err(|diagnostic| problems.push(described(editor, &diagnostic))).ok()
            },
        );
    let mut environment = Environment::new().dialect(Dialect::Extended);
    match schema.map(|schema| environment.clone().schema(&schema)) {
        Some(Ok(with_schema)) => environment = with_schema,
        Some(Err(error)) => problems.push(described("schema", &error.diagnostics()[0])),
        None => {}
    }
    let (rule, kind) =
        (&page.rule, if page.entries.trim().is_empty() { Kind::Expression } else { Kind::Query });
    if let Some(at) = page.at {
        let offset =
            String::from_utf16_lossy(&rule.encode_utf16().take(at).collect::<Vec<_>>()).len();
        let assistant = environment.assistant(kind);
        let completions = assistant.completions(rule, offset, '"').into_iter().map(|item| {
            json!({"label": item.label, "type": item.kind, "detail": item.detail, "info": item.doc, "text": item.text, "span": units(rule, item.replaces)})
        });
        let hover = assistant.hover(rule, offset).map(
            |(range, paragraphs)| json!({"span": units(rule, range), "paragraphs": paragraphs}),
        );
        return json!({"completions": completions.collect::<Json>(), "hover": hover});
    }
    let has_inputs = problems.is_empty();
    problems.extend(
        environment.check(kind, rule).iter().map(|diagnostic| described("rule", diagnostic)),
    );
    let program = environment.compile_as(kind, rule).ok().filter(|_| has_inputs);
    let run =
        program.map(|program| run(&environment, &program, &context.unwrap_or(json!({})), entries));
    json!({"problems": problems, "styles": colours(rule), "run": run})
}

/// Counted in one pass, since a rule may have very many tokens.
fn colours(rule: &str) -> Json {
    let (mut bytes, mut counted) = (0, 0);
    let each = styles(rule).into_iter().map(|(range, style)| {
        let span = units(&rule[bytes..], range.start - bytes..range.end - bytes)
            .map(|offset| counted + offset);
        (bytes, counted) = (range.end, span[1]);
        json!({"span": span, "style": style})
    });
    each.collect()
}

fn run(
    environment: &Environment,
    program: &Program,
    context: &Json,
    entries: Option<Json>,
) -> Json {
    let bytecode = disassemble(program).to_string();
    let Some(entries) = entries else {
        return json!({"bytecode": bytecode, "tree": environment.resolution(context).explain(program).to_json()});
    };
    let entries = if let Json::Array(all) = entries { all } else { vec![entries] };
    let rows = entries.iter().map(|entry| {
        let mut resolution = environment.resolution(context).with_entry(entry);
        let result = resolution
            .matches(program)
            .map_or_else(|error: Error| error.message().into(), Json::from);
        json!({"entry": entry, "result": result, "tree": resolution.explain(program).to_json()})
    });
    json!({"bytecode": bytecode, "rows": rows.collect::<Json>()})
}
