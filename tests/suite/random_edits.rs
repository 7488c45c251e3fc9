//! Holds the prover's verdicts on random edits against brute force on the VM.

use serde_json::{Value, json};
use wenn::{Package, Proof, Timestamp, Verdict};

use crate::generate::{Random, seeded};
use crate::support::{File, file, qualifier, variable};

/// Clauses that mean nearly or exactly the same. `N` and `M` stand for small numbers, and `W` for a word.
const FAMILIES: &[&[&str]] = &[
    &[
        "context.n > N",
        "context.n >= N + 1",
        "!(context.n <= N)",
        "context.n >= N",
        "N < context.n",
        "context.n - 1 > N - 1",
        "context.n * 2 > N * 2",
        "context.n / 2 > N",
        "-context.n < -N",
    ],
    &[
        "context.x < N",
        "context.x <= N - 1",
        "context.x < N.5",
        "context.x + 0.5 < N.5",
        "context.x != N",
        "context.x == N",
        "context.x in [N, M]",
        "context.x == N || context.x == M",
    ],
    &[
        "context.n < context.x",
        "context.x > context.n",
        "context.n <= context.x",
        "!(context.n >= context.x)",
        "context.n == context.x",
        "context.n % 2 == 0",
    ],
    &[
        "context.tier == 'W'",
        "context.tier != 'W'",
        "context.tier in ['a', 'b']",
        "context.tier != 'ab'",
        "context.tier.upperAscii() == 'A'",
        "size(context.tier) == 1",
        "{'a': true, 'b': false}[context.tier]",
    ],
    &[
        "has(context.s) && context.s == 'W'",
        "context.s == 'W'",
        "context.?s.orValue('') == 'W'",
        "context.?s.orValue('a') == 'W'",
        "dyn(context.s) != null",
        "!has(context.s)",
        "dyn(context.s) == null || context.s < 'W'",
    ],
    &[
        "context.s.startsWith('W')",
        "context.s.startsWith('a')",
        "context.s >= 'W'",
        "context.s.endsWith('W')",
        "context.s.endsWith('b')",
        "context.s.contains('W')",
        "size(context.s) > N",
        "context.s != ''",
    ],
    // On a field that may be null, a real difference would hide a wrong proof.
    &["context.tier.startsWith('W')", "context.tier == 'W'"],
    &["context.tier.endsWith('W')", "context.tier.contains('W')", "context.tier == 'W'"],
    &[
        "'W' in context.tags",
        "context.tags.exists(t, t == 'W')",
        "!context.tags.all(t, t != 'W')",
        "context.tags.containsAny(['W', 'b'])",
        "context.tags.containsAll(['W', 'b'])",
        "context.tags[0] == 'W'",
        "size(context.tags) > N",
        "context.tags != []",
    ],
    &[
        "context.orgs.exists(o, o.k > N)",
        "context.orgs.all(o, o.k > N)",
        "!context.orgs.all(o, o.k <= N)",
        "context.orgs.exists(o, has(o.k) && o.k > N)",
        "context.orgs.exists(o, o.k > context.n)",
    ],
    &[
        "semver(context.v, '>=1.N')",
        "semver(context.v, '>1.N')",
        "semver(context.v, '^1.N')",
        "semver(context.v, '>=1.N.0, <2')",
        "!semver(context.v, '<1.N')",
        "semver(context.v, '~1.N')",
    ],
    &[
        "cidr(context.ip, '10.0.0.0/8')",
        "cidr(context.ip, ['10.0.0.0/9', '10.128.0.0/9'])",
        "cidr(context.ip, '10.N.0.0/16')",
        "cidr(context.ip, '10.0.0.0/9')",
        "cidr(context.ip, '::/0')",
    ],
    &[
        "timeAfter(env.now, '2027-03-1NT00:00:00Z')",
        "timeAtOrAfter(env.now, '2027-03-1NT00:00:00Z')",
        "timestamp(env.now) > timestamp('2027-03-1NT00:00:00Z')",
        "!timeBefore(env.now, '2027-03-1NT00:00:00Z')",
        "timeBefore(context.t, env.now)",
        "timeAfter(env.now, context.t)",
    ],
    &[
        "env.now.getHours() < 1N",
        "env.now.getHours() <= 1N - 1",
        "env.now.getHours('Europe/Berlin') < 1N",
        "env.now.getDayOfWeek() in [0, 6]",
        "!(env.now.getDayOfWeek() in [1, 2, 3, 4, 5])",
    ],
    &[
        "bucket(context.id, 's', 0, 1N00)",
        "!bucket(context.id, 's', 1N00, 10000)",
        "bucket(context.id, 's', 0, 5000)",
        "bucket(context.id, 't', 0, 5000)",
    ],
    &[
        "context.on",
        "context.on == true",
        "context.on != false",
        "context.on ? context.n > N : true",
        "!context.on || context.n > N",
        "(context.on ? 1 : 2) == 1",
    ],
    &[
        "env.qualifier['q']",
        "!env.qualifier['q']",
        "variables.w == 1",
        "variables.w > 0",
        "variables.w != 0",
    ],
];

impl Random {
    /// A clause, and its edited form.
    fn clause(&mut self, families: usize, is_edited: bool) -> [String; 2] {
        let (family, n, m, word) = (
            self.pick(&FAMILIES[..families]),
            self.below(3),
            self.below(3),
            self.pick(&["a", "b", "ab"]),
        );
        let old = self.pick(family);
        let (new, new_n) = if is_edited {
            (self.pick(family), if self.below(5) == 0 { m } else { n })
        } else {
            (old, n)
        };
        let spelled = |text: &str, n: usize| {
            text.replace('N', &n.to_string())
                .replace('M', &m.to_string())
                .replace("'W'", &format!("'{word}'"))
        };
        [spelled(old, n), spelled(new, new_n)]
    }

    fn condition(&mut self, families: usize, is_edited: bool) -> [String; 2] {
        let ([a, new_a], [b, _], [c, _]) = (
            self.clause(families, is_edited),
            self.clause(families, false),
            self.clause(families, false),
        );
        let shapes = [
            ["(A)", "(A)"],
            ["(A) && (B)", "(B) && (A)"],
            ["(A) || (B)", "!(!(A) && !(B))"],
            ["(A) && ((B) || (C))", "(A) && (B) || (A) && (C)"],
            ["(B) ? (A) : (C)", "(B) && (A) || !(B) && (C)"],
            ["(B) || (A)", "(B) ? true : (A)"],
        ];
        let [old, new] = self.pick(&shapes);
        let filled = |shape: &str, a: &str| {
            shape
                .replace("(B)", &format!("({b})"))
                .replace("(C)", &format!("({c})"))
                .replace("(A)", &format!("({a})"))
        };
        [filled(old, &a), filled(if is_edited && self.below(2) == 0 { new } else { old }, &new_a)]
    }

    fn packages(&mut self) -> [Vec<File>; 2] {
        let (edited, all, schema) = (
            self.below(4),
            FAMILIES.len(),
            self.pick(&[None, Some(false), Some(true), Some(true)]).map(schema),
        );
        let [q, w, first, second] = [0, 1, 2, 3]
            .map(|part| self.condition(if part < 2 { all - 1 } else { all }, part == edited));
        [0, 1].map(|side| {
            let rules = [
                qualifier("q", &q[side]),
                variable("w", &[&w[side]]),
                variable("v", &[&first[side], &second[side]]),
            ];
            let schema =
                schema.iter().map(|schema| file("evaluation-contexts/r.schema.json", schema));
            [file("wenn.toml", "schema_version = 1\ndialect = 'extended'")]
                .into_iter()
                .chain(rules)
                .chain(schema)
                .collect()
        })
    }

    fn context(&mut self, is_wild: bool) -> (Value, Timestamp) {
        let fields = json!({
            "n": [-1, 0, 1, 2, 3, 4, 5, 6, 2.0, 5.0], "x": [-1, 0, 0.25, 0.5, 1, 1.5, 1.75, 2, 2.25, 3], "tier": ["a", "b", "ab"],
            "s": ["", "a", "b", "ab", "ba", "abb", "bab", "c", null], "on": [true, false], "id": [format!("u{}", self.below(100_000))],
            "tags": [[], ["a"], ["b"], ["ab", "a"], ["b", "a"], ["c", "b", "ab"]],
            "orgs": [[], [{}], [{"k": 1}], [{"k": 3}], [{"k": 0}, {"k": 3}], [{}, {"k": 2}], [{}, {"k": 0}]],
            "v": ["0.9.0", "1.0.0", "1.0.5", "1.1.0", "1.1.1", "1.2.0", "1.3.0", "2.0.0", "1.5.0-rc.1", "x"],
            "ip": ["9.255.255.255", "10.0.0.0", "10.1.0.1", "10.2.9.9", "10.128.0.0", "11.0.0.0"],
            "t": ["2027-03-10T00:00:00Z", "2027-03-11T01:00:00+01:00", "2028-01-01T00:00:00Z"],
        });
        let odd = [
            json!(null),
            json!(1.5),
            json!("a"),
            json!(true),
            json!([1]),
            json!({"a": 1}),
            json!(i64::MAX),
            json!(i64::MIN),
            json!(u64::MAX),
            json!("::ffff:10.0.0.1"),
        ];
        let each = fields.as_object().unwrap().iter().filter_map(|(key, values)| {
            match self.below(if is_wild { 10 } else { 60 }) {
                0 => None,
                1 => Some((key.clone(), self.pick(&odd))),
                _ => Some((key.clone(), self.pick(values.as_array().unwrap()))),
            }
        });
        let context = each.collect();
        (
            context,
            format!(
                "2027-03-{:02}T{:02}:00:00Z",
                9 + self.below(7),
                self.pick(&[0, 0, 9, 10, 11, 12, 20])
            )
            .parse()
            .unwrap(),
        )
    }
}

fn schema(is_strict: bool) -> Value {
    let text = json!({"type": "string"});
    let properties = json!({
        "n": {"type": "integer", "minimum": -1, "maximum": 1000}, "x": {"type": "number"}, "tier": {"enum": ["a", "b", "ab"]},
        "s": {"type": ["string", "null"]}, "on": {"type": "boolean"}, "id": text, "v": text, "tags": {"type": "array", "items": text},
        "orgs": {"type": "array", "items": {"type": "object", "properties": {"k": {"type": "integer"}}}},
        "ip": {"type": "string", "format": "ipv4"}, "t": {"type": "string", "format": "date-time"},
    });
    let required: &[&str] = if is_strict {
        &["n", "x", "tier", "on", "id", "tags", "orgs", "ip", "t", "v"]
    } else {
        &["tier"]
    };
    json!({"type": "object", "properties": properties, "required": required})
}

/// The value and the variant. The outer `None` is for a context that is not valid.
fn answer(
    package: &Package,
    id: &str,
    (context, now): (&Value, Timestamp),
    validates: bool,
) -> Option<Option<Value>> {
    let resolution = package.resolution(context).at(now);
    let found =
        if validates { resolution } else { resolution.without_validation() }.get(id, Value::Null);
    match found.error {
        Some(error) => (error.code() != "invalid-context").then_some(None),
        None => Some(Some(json!([found.value, found.variant]))),
    }
}

/// Where only the new package accepts the context, the old one's rules are asked all the same.
fn differs(old: &Package, new: &Package, id: &str, input: (&Value, Timestamp)) -> bool {
    let after = answer(new, id, input, true);
    match answer(old, id, input, true) {
        Some(before) => before != after.flatten(),
        None => after.is_some() && answer(old, id, input, false) != after,
    }
}

/// The proofs that nothing changes. They, and those that nothing fails, are held against the VM.
fn confirmed_proofs(files: &[Vec<File>; 2], contexts: &[(Value, Timestamp)]) -> Vec<Proof> {
    let [old, new] = files.clone().map(|files| Package::from_files(files).unwrap());
    let (same, never_fails) = (old.prove_same(&new), old.prove());
    for (proof, is_diff) in
        same.iter().map(|proof| (proof, true)).chain(never_fails.iter().map(|proof| (proof, false)))
    {
        let refutes = |input| match is_diff {
            true => differs(&old, &new, proof.id(), input),
            false => answer(&old, proof.id(), input, true) == Some(None),
        };
        match proof.verdict() {
            Verdict::Proved => assert_eq!(
                contexts.iter().find(|(context, now)| refutes((context, *now))),
                None,
                "{} in {files:#?}",
                proof.id()
            ),
            Verdict::Refuted => assert!(refutes(proof.witness().unwrap()), "{files:#?}"),
            _ => {}
        }
    }
    same
}

/// Each part of a package, with the ways in which it may be written.
const PARTS: [(&str, &[&str]); 12] = [
    ("HASH", &["xxh3", "fnv1a"]),
    ("TIERS", &[r#"["a", "b"]"#, r#"["a", "b", "ab"]"#, r#"["a"]"#]),
    ("EXTRA", &["", r#", "on": {"type": "boolean"}"#]),
    ("CLAUSE", &["context.tier == 'a'", "context.tier != 'b'", "context.tier in ['a', 'ab']"]),
    (
        "ROLLOUT",
        &[
            "bucket(context.id, 's', 0, 1000)",
            "bucket(context.id, 's', 0, 3000)",
            "bucket(context.id, 't', 0, 1000)",
            "bucket(context.id, 's', 0, 1000) || context.id in ['u1', 'u2']",
            "bucket(context.id, 's', 0, 1000) || dyn(context).?on.orValue(false)",
        ],
    ),
    ("FIRST_RULE", &["", "{when = 'context.tier == \"ab\"', value = 'x'},"]),
    ("DEFAULT", &["x", "y", "z"]),
    ("PRICE", &["1", "2", "3"]),
    (
        "SORT",
        &[
            "'entry.price'",
            "'entry.price'\norder = 'desc'",
            "['entry.price desc']",
            "['entry.rank', 'entry.price desc']",
        ],
    ),
    ("ARM", &["b", "c"]),
    ("RANGE", &["50-99", "50-79"]),
    ("UNIT", &["context.id", "context.id + ''"]),
];

fn whole_package(choices: [usize; PARTS.len()]) -> Vec<File> {
    let variable =
        |kind: &str, rest: &str| format!("schema_version = 1\ntype = '{kind}'\n[resolve]\n{rest}");
    let files = [
        file("wenn.toml", "schema_version = 1\ndialect = 'extended'\nbucket_hash = 'HASH'"),
        file(
            "evaluation-contexts/r.schema.json",
            r#"{"additionalProperties": false, "required": ["id", "tier"],
            "properties": {"id": {"type": "string"}, "tier": {"enum": TIERS} EXTRA}}"#,
        ),
        file(
            "catalogs/c.schema.json",
            r#"{"properties": {"price": {"type": "integer"}, "rank": {}}}"#,
        ),
        file(
            "catalogs/c-entries.jsonl",
            "{\"id\":\"x\",\"price\":2}\n{\"id\":\"y\",\"rank\":1,\"price\":2}\n{\"id\":\"z\",\"price\":PRICE}",
        ),
        file(
            "layers/l.toml",
            "schema_version = 1\nbuckets = 100\nunit = \"UNIT\"\n[[allocation]]\nid = 'e'\n\
            arm = [{name = 'a', buckets = '0-49'}, {name = 'ARM', buckets = 'RANGE'}]",
        ),
        qualifier("q", "ROLLOUT"),
        file(
            "variables/entry.toml",
            variable(
                "catalog=c",
                "default = 'DEFAULT'\nrule = [FIRST_RULE {when = \"CLAUSE\", value = 'z'}]",
            ),
        ),
        file(
            "variables/text.toml",
            variable(
                "string",
                "default = 'x'\nrule = [FIRST_RULE {when = \"CLAUSE\", value = 'z'}]",
            ),
        ),
        file(
            "variables/best.toml",
            variable("catalog=c", "method = 'query'\nfrom = 'c'\nsort = SORT"),
        ),
        file(
            "variables/arm.toml",
            variable(
                "int",
                "method = 'allocation'\nallocation = 'e'\ndefault = 1\n\
            assign = [{arm = 'a', value = 0}, {arm = 'ARM', value = 1}]",
            ),
        ),
    ];
    let filled = |text: String| {
        PARTS
            .iter()
            .zip(choices)
            .fold(text, |text, ((name, forms), choice)| text.replace(name, forms[choice]))
    };
    files.map(|(path, text)| (path, filled(text))).into()
}

#[test]
fn no_verdict_or_share_is_wrong_when_schemas_entries_layers_or_the_hash_change() {
    let (mut random, now) = (Random::new(9), Timestamp::now());
    let contexts: Vec<_> = (0..120)
        .map(|number| {
            let mut context =
                json!({"id": format!("u{number}"), "tier": random.pick(&["a", "b", "ab"])});
            (number % 3 == 0).then(|| context["on"] = (number % 2 == 0).into());
            (context, now)
        })
        .collect();
    let (mut shares, mut proved) = (0, 0);
    for edit in 0..crate::generate::scaled(40).max(PARTS.len()) {
        let before = PARTS.map(|(_, forms)| random.below(forms.len()));
        let mut after = before;
        for part in [edit % PARTS.len(), random.below(PARTS.len())] {
            after[part] = (after[part] + 1) % PARTS[part].1.len();
        }
        let files = [before, after].map(whole_package);
        let [old, new] = files.clone().map(|files| Package::from_files(files).unwrap());
        for proof in confirmed_proofs(&files, &contexts) {
            proved += usize::from(proof.verdict() == Verdict::Proved);
            let Some(share) = proof.to_json()["share"].as_f64() else { continue };
            let mut context = proof.witness().unwrap().0.clone();
            let moved = (0..4000).filter(|number| {
                context["id"] = format!("{:x}@example.com", number * 7919).into();
                differs(&old, &new, proof.id(), (&context, now))
            });
            let replayed = moved.count() as f64 / 4000.0;
            assert!((replayed - share).abs() < 0.02, "{replayed} {} {files:#?}", proof.to_json());
            shares += 1;
        }
    }
    assert!(shares > 1 && proved > 10, "{shares} shares and {proved} proofs");
}

/// A random edit seldom picks the one pair of clauses that a subtle fault would confuse.
#[test]
fn no_verdict_is_wrong_for_any_two_clauses_of_a_family() {
    let mut random = Random::new(8);
    let contexts: Vec<_> = (0..300).map(|number| random.context(number % 4 == 0)).collect();
    let package = |clause: &str| {
        let when = clause.replace('N', "1").replace('M', "2").replace("'W'", "'a'");
        vec![
            file("wenn.toml", "schema_version = 1\ndialect = 'extended'"),
            qualifier("q", &when),
            file("evaluation-contexts/r.schema.json", schema(true)),
        ]
    };
    // The last family reads other qualifiers and variables.
    for family in &FAMILIES[..FAMILIES.len() - 1] {
        for (position, old) in family.iter().enumerate() {
            for new in family[..position].iter().take(crate::generate::scaled(15)) {
                confirmed_proofs(&[package(old), package(new)], &contexts);
            }
        }
    }
}

#[test]
fn no_verdict_is_wrong_and_nearly_all_edits_are_decided() {
    let edits = seeded(200).cases as usize;
    let mut random = Random::new(7);
    let contexts: Vec<_> = (0..1000).map(|number| random.context(number % 2 == 0)).collect();
    let (mut kept, mut changed, mut unknown) = (0, 0, Vec::new());
    for _ in 0..edits {
        let files = random.packages();
        let same = confirmed_proofs(&files, &contexts);
        match same.iter().find(|proof| proof.verdict() == Verdict::Unknown) {
            Some(proof) => unknown.push(format!(
                "{} {:?}",
                proof.to_json(),
                files[0].iter().zip(&files[1]).find(|(old, new)| old != new)
            )),
            None if same.iter().any(|proof| proof.verdict() == Verdict::Refuted) => changed += 1,
            None => kept += usize::from(files[0] != files[1]),
        }
    }
    println!(
        "{kept} edits kept their meaning, {changed} changed it, and {} are unknown: {unknown:#?}",
        unknown.len()
    );
    assert!(kept >= edits / 15 && changed > edits / 3 && unknown.len() * 20 <= kept + changed);
}
