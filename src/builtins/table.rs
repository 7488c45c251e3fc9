//! Every built-in function: its names, signature, implementation and documentation.

use super::calendar::CalendarField;
use super::{
    Builtin, Format, Gives, Matcher, Param, Role, bucket, coerce, collection, convert, network,
    pattern, pointer, strings, time, version,
};
use crate::value::Comparison::{Greater, GreaterOrEqual, Less, LessOrEqual};
use crate::value::{Kinds, Val};

const fn param(name: &'static str, kinds: Kinds) -> Param {
    Param { name, kinds, format: None, tolerant: false }
}

const fn formatted(name: &'static str, kinds: Kinds, format: Format) -> Param {
    Param { format: Some(format), ..param(name, kinds) }
}

const fn tolerant(name: &'static str, kinds: Kinds) -> Param {
    Param { tolerant: true, ..param(name, kinds) }
}

const fn time(name: &'static str) -> Param {
    formatted(name, Kinds::STRING.or(Kinds::TIMESTAMP), Format::Time)
}

const TEXT: Param = param("text", Kinds::STRING);
const VALUE: Param = param("value", Kinds::ANY);
const POINTER: Param = formatted("pointer", Kinds::STRING, Format::Pointer);
const ZONE: Param = formatted("zone", Kinds::STRING, Format::Zone);
const NUMERIC: Kinds = Kinds::NUMBER.or(Kinds::STRING);
const ONE_LIST: &[Param] = &[param("list", Kinds::LIST)];
const TWO_LISTS: &[Param] = &[param("list", Kinds::LIST), param("items", Kinds::LIST)];

/// What most entries have in common.
const TEST: Builtin = Builtin {
    names: &[],
    params: &[VALUE],
    optional: 0,
    result: Kinds::BOOL,
    gives: Gives::Anything,
    role: Role::Plain,
    run: |call| Ok(call.args[0]),
    prepare: None,
    doc: "",
    example: "",
};
const DATE_FIELD: Builtin =
    Builtin { params: &[time("time"), ZONE], optional: 1, result: Kinds::INT, ..TEST };
const CLOCK_FIELD: Builtin = Builtin {
    params: &[
        formatted("time", Kinds::STRING.or(Kinds::TIMESTAMP).or(Kinds::DURATION), Format::Time),
        ZONE,
    ],
    ..DATE_FIELD
};

/// An entry for a function that compares its first argument with each later one, as instants.
macro_rules! time_order {
    ($names:expr, $($bound:literal: $comparison:ident),+; $doc:literal, $example:literal) => {
        Builtin {
            names: $names,
            params: &[time("time"), $(time($bound)),+],
            role: Role::TimeOrder(&[$($comparison),+]),
            run: |call| time::in_order(call, &[$($comparison),+]),
            prepare: Some(|bounds, _| time::prepare_order(bounds, &[$($comparison),+])),
            doc: $doc,
            example: $example,
            ..TEST
        }
    };
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin {
        names: &["startsWith", "starts_with", "prefix"],
        params: &[TEXT, param("prefix", Kinds::STRING)],
        run: |call| Ok(Val::Bool(strings::starts_with(call.text(0), call.text(1)))),
        prepare: Some(strings::prepare_starts_with),
        doc: "Whether the text starts with the prefix.",
        example: "'beta-7'.startsWith('beta')",
        ..TEST
    },
    Builtin {
        names: &["endsWith", "ends_with", "suffix"],
        params: &[TEXT, param("suffix", Kinds::STRING)],
        run: |call| Ok(Val::Bool(strings::ends_with(call.text(0), call.text(1)))),
        prepare: Some(strings::prepare_ends_with),
        doc: "Whether the text ends with the suffix.",
        example: "'a@example.com'.endsWith('@example.com')",
        ..TEST
    },
    Builtin {
        names: &["contains"],
        params: &[tolerant("whole", Kinds::STRING.or(Kinds::LIST)), param("part", Kinds::ANY)],
        role: Role::Search,
        run: |call| Ok(Val::Bool(collection::contains(&call.args[0], &call.args[1]))),
        prepare: Some(collection::prepare_contains),
        doc: "Whether a string has a substring, or a list an item. False for any other pair.",
        example: "contains(['admin', 'ops'], 'ops')",
        ..TEST
    },
    Builtin {
        names: &["containsAny"],
        params: TWO_LISTS,
        role: Role::Search,
        run: collection::contains_any,
        prepare: Some(collection::prepare_contains_any),
        doc: "Whether the list has at least one of the items.",
        example: "['dev', 'ops'].containsAny(['admin', 'ops'])",
        ..TEST
    },
    Builtin {
        names: &["containsAll"],
        params: TWO_LISTS,
        role: Role::Search,
        run: collection::contains_all,
        doc: "Whether the list has every one of the items.",
        example: "['dev', 'ops'].containsAll(['ops'])",
        ..TEST
    },
    Builtin {
        names: &["sum"],
        params: ONE_LIST,
        result: Kinds::NUMBER.or(Kinds::DURATION),
        run: collection::sum,
        doc: "The numbers or durations of a list, added from the left as by `+`. An empty list gives 0.",
        example: "[1, 2, 3].sum() == 6",
        ..TEST
    },
    Builtin {
        names: &["min"],
        params: ONE_LIST,
        result: Kinds::ORDERED,
        run: |call| collection::extreme(call, Less),
        doc: "The first of the least items of a list, by `<`. It fails for an empty list.",
        example: "[3, 1.5, 2].min() == 1.5",
        ..TEST
    },
    Builtin {
        names: &["max"],
        params: ONE_LIST,
        result: Kinds::ORDERED,
        run: |call| collection::extreme(call, Greater),
        doc: "The first of the greatest items of a list, by `>`. It fails for an empty list.",
        example: "max(['a', 'c', 'b']) == 'c'",
        ..TEST
    },
    Builtin {
        names: &["matches", "regex"],
        params: &[TEXT, formatted("pattern", Kinds::STRING, Format::Regex)],
        run: |call| {
            Ok(Val::Bool(
                call.parse(1, |source| pattern::regex(source, call.settings))?
                    .matches(call.text(0)),
            ))
        },
        prepare: Some(|args, settings| {
            let regex = pattern::regex(args[0].as_str()?, settings).ok()?.prepared();
            Some(Matcher::of_text(move |text| Some(regex.matches(text))))
        }),
        doc: "Whether the regex matches anywhere in the text. The syntax is that of Rust's `regex` crate, without look-around, and the time is linear in the text.",
        example: "matches('build-42', '^build-[0-9]+$')",
        ..TEST
    },
    Builtin {
        names: &["glob"],
        params: &[TEXT, formatted("patterns", Kinds::STRING.or(Kinds::LIST), Format::Glob)],
        run: |call| {
            let globs = call.read(1, |globs| pattern::globs(globs, call.settings))?;
            Ok(Val::Bool(globs.iter().any(|glob| glob.matches(call.text(0)))))
        },
        prepare: Some(|args, settings| {
            let globs = pattern::globs(args[0], settings).ok()?;
            let globs: Vec<_> = globs.into_iter().map(|glob| glob.prepared()).collect();
            Some(Matcher::of_text(move |text| Some(globs.iter().any(|glob| glob.matches(text)))))
        }),
        doc: "Whether the glob, or one of a list of globs, matches the whole text. `*` is any run of characters, `/` included, `?` is one code point, and `[a-z]` and `[!a]` are classes. Braces mean nothing.",
        example: "glob('/api/v2/users', '/api/v?/*')",
        ..TEST
    },
    Builtin {
        names: &["size"],
        gives: Gives::Between(0, i64::MAX),
        params: &[param("value", Kinds::STRING.or(Kinds::LIST).or(Kinds::MAP))],
        result: Kinds::INT,
        role: Role::Size,
        run: collection::size,
        doc: "The code points of a string, the items of a list or the keys of a map.",
        example: "size('Zoë') == 3",
        ..TEST
    },
    Builtin {
        names: &["lowerAscii"],
        gives: Gives::NoCapitals,
        params: &[TEXT],
        result: Kinds::STRING,
        run: convert::lower_ascii,
        doc: "The text with `A` to `Z` in lower case.",
        example: "'DE'.lowerAscii() == 'de'",
        ..TEST
    },
    Builtin {
        names: &["upperAscii"],
        gives: Gives::NoSmallLetters,
        params: &[TEXT],
        result: Kinds::STRING,
        run: convert::upper_ascii,
        doc: "The text with `a` to `z` in upper case.",
        example: "'de'.upperAscii() == 'DE'",
        ..TEST
    },
    Builtin {
        names: &["trim"],
        gives: Gives::NoSpaceAtEnds,
        params: &[TEXT],
        result: Kinds::STRING,
        run: |call| Ok(Val::Str(call.text(0).trim())),
        doc: "The text without Unicode white space at either end.",
        example: "' de '.trim() == 'de'",
        ..TEST
    },
    Builtin {
        names: &["split"],
        params: &[TEXT, param("separator", Kinds::STRING), param("limit", Kinds::NUMBER)],
        optional: 1,
        result: Kinds::LIST,
        run: strings::split,
        doc: "The parts between separators, or with an empty separator the code points. With a limit, the last part holds the rest.",
        example: "'ana@example.com'.split('@')[1] == 'example.com'",
        ..TEST
    },
    Builtin {
        names: &["replace"],
        params: &[
            TEXT,
            param("old", Kinds::STRING),
            param("new", Kinds::STRING),
            param("limit", Kinds::NUMBER),
        ],
        optional: 1,
        result: Kinds::STRING,
        run: strings::replace,
        doc: "The text with each `old`, or only the first `limit`, replaced by `new`. `old` is plain text, not a regex.",
        example: "'en_GB'.replace('_', '-') == 'en-GB'",
        ..TEST
    },
    Builtin {
        names: &["substring"],
        params: &[TEXT, param("start", Kinds::NUMBER), param("end", Kinds::NUMBER)],
        optional: 1,
        result: Kinds::STRING,
        run: strings::substring,
        doc: "The code points from `start` up to, but without, `end`. A position outside the text is an error.",
        example: "'en-GB'.substring(0, 2) == 'en'",
        ..TEST
    },
    Builtin {
        names: &["indexOf"],
        params: &[TEXT, param("part", Kinds::STRING), param("start", Kinds::NUMBER)],
        optional: 1,
        result: Kinds::INT,
        gives: Gives::Between(-1, i64::MAX),
        run: strings::index_of,
        doc: "The position of the first `part` at or after `start`, in code points, or -1.",
        example: "'en-GB'.indexOf('-') == 2",
        ..TEST
    },
    Builtin {
        names: &["compareVersions"],
        params: &[
            formatted("left", Kinds::STRING, Format::OrderedVersion),
            formatted("right", Kinds::STRING, Format::OrderedVersion),
        ],
        result: Kinds::INT,
        gives: Gives::Between(-1, 1),
        run: version::compare,
        doc: "-1, 0 or 1 as `left` is earlier than, the same as or later than `right`. A version has any number of numeric parts, and missing ones are 0. A pre-release comes before its release, as in Semantic Versioning. A leading `v` and build metadata are ignored.",
        example: "compareVersions('1.10.0.2-rc.1', '1.9') > 0",
        ..TEST
    },
    Builtin {
        names: &["semver"],
        params: &[
            formatted("version", Kinds::STRING, Format::Version),
            formatted("requirement", Kinds::STRING, Format::Requirement),
        ],
        run: |call| {
            let version = call.parse(0, version::parse_version)?;
            Ok(Val::Bool(call.parse(1, version::parse_requirement)?.matches(&version)))
        },
        prepare: Some(version::prepare),
        doc: "Whether the version meets the requirement, by Cargo's rules: a bare `1.2.3` means `^1.2.3`, and a pre-release matches only a requirement that names one. A version may start with `v` and leave out parts. Commas or spaces separate comparators.",
        example: "semver('v2.4', '>=2.1 <3')",
        ..TEST
    },
    Builtin {
        names: &["cidr", "inCidr", "in_cidr"],
        params: &[
            formatted("address", Kinds::STRING, Format::Address),
            formatted("blocks", Kinds::STRING.or(Kinds::LIST), Format::Blocks),
        ],
        run: |call| {
            let address = call.parse(0, network::parse_address)?;
            call.read(1, |blocks| network::any_block_contains(blocks, address)).map(Val::Bool)
        },
        prepare: Some(network::prepare),
        doc: "Whether the address is in the block, or in one of a list of blocks. A bare address is a block, host bits are ignored, and an IPv4-mapped IPv6 address also matches IPv4 blocks.",
        example: "cidr('10.1.2.3', ['10.0.0.0/8', '2001:db8::/32'])",
        ..TEST
    },
    Builtin {
        names: &["bucket"],
        params: &[
            VALUE,
            param("salt", Kinds::STRING),
            formatted("start", Kinds::NUMBER, Format::BucketBound),
            formatted("end", Kinds::NUMBER, Format::BucketBound),
        ],
        role: Role::Bucket,
        run: bucket::run,
        prepare: Some(bucket::prepare),
        doc: "Whether the value's bucket, from 0 to 9999, is at least `start` and below `end`. `0, 0` is a rollout at zero. See [buckets](language.md#buckets).",
        example: "bucket('user-7', 'launch', 0, 10000)",
        ..TEST
    },
    Builtin {
        names: &["layerBucket"],
        params: &[VALUE, param("layer", Kinds::STRING), param("buckets", Kinds::INTEGER)],
        result: Kinds::INT,
        run: bucket::in_layer,
        doc: "The bucket, from 0, that a [layer](extended.md#experiments) with this id and so many buckets gives a unit.",
        example: "layerBucket('u-7', 'pricing_page', 90) < 90",
        ..TEST
    },
    Builtin {
        names: &["has"],
        params: &[param("path", Kinds::ANY)],
        role: Role::Probe { when_present: true },
        run: |call| pointer::is_present(call).map(Val::Bool),
        doc: "Whether a path exists. False if any step is absent or has no members, and true for a null value.",
        example: "has({'plan': null}.plan)",
        ..TEST
    },
    Builtin {
        names: &["present"],
        params: &[VALUE, POINTER],
        optional: 1,
        role: Role::Probe { when_present: true },
        run: |call| pointer::is_present(call).map(Val::Bool),
        doc: "With one argument, the same as `has`. With two, whether the JSON Pointer leads somewhere in the value.",
        example: "present({'tags': ['a']}, '/tags/0')",
        ..TEST
    },
    Builtin {
        names: &["missing"],
        params: &[VALUE, POINTER],
        optional: 1,
        role: Role::Probe { when_present: false },
        run: |call| Ok(Val::Bool(!pointer::is_present(call)?)),
        doc: "The opposite of `present`.",
        example: "missing({'plan': 'pro'}.seats)",
        ..TEST
    },
    Builtin {
        names: &["path"],
        params: &[VALUE, POINTER],
        result: Kinds::ANY,
        role: Role::Pointer,
        run: pointer::path,
        doc: "What the JSON Pointer (RFC 6901) leads to in the value. An error if there is nothing.",
        example: "path({'tags': ['a']}, '/tags/0') == 'a'",
        ..TEST
    },
    time_order!(&["timeAfter", "time_after"], "bound": Greater;
        "Whether the time is later than the bound.",
        "timeAfter('2027-04-01T00:00:00Z', '2027-03-01T00:00:00Z')"),
    time_order!(&["timeAtOrAfter", "time_at_or_after"], "bound": GreaterOrEqual;
        "Whether the time is the bound or later.",
        "timeAtOrAfter('2027-03-01T00:00:00Z', '2027-03-01T00:00:00Z')"),
    time_order!(&["timeBefore", "time_before"], "bound": Less;
        "Whether the time is earlier than the bound.",
        "timeBefore('2027-03-01T00:00:00Z', '2027-04-01T00:00:00Z')"),
    time_order!(&["timeAtOrBefore", "time_at_or_before"], "bound": LessOrEqual;
        "Whether the time is the bound or earlier.",
        "timeAtOrBefore('2027-03-01T00:00:00Z', '2027-03-01T00:00:00Z')"),
    time_order!(&["timeBetween", "time_between"], "start": GreaterOrEqual, "end": Less;
        "Whether the time is `start` or later, and earlier than `end`.",
        "timeBetween('2027-03-01T00:00:00Z', '2027-03-01T00:00:00Z', '2027-04-01T00:00:00Z')"),
    Builtin {
        names: &["getFullYear"],
        role: Role::Calendar(CalendarField::Year),
        run: |call| CalendarField::Year.run(call),
        doc: "The year.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getFullYear() == 2027",
        ..DATE_FIELD
    },
    Builtin {
        names: &["getMonth"],
        gives: Gives::Between(0, 11),
        role: Role::Calendar(CalendarField::Month),
        run: |call| CalendarField::Month.run(call),
        doc: "The month, from 0 for January.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getMonth() == 2",
        ..DATE_FIELD
    },
    Builtin {
        names: &["getDate"],
        gives: Gives::Between(1, 31),
        role: Role::Calendar(CalendarField::Date),
        run: |call| CalendarField::Date.run(call),
        doc: "The day of the month, from 1.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getDate() == 1",
        ..DATE_FIELD
    },
    Builtin {
        names: &["getDayOfMonth"],
        gives: Gives::Between(0, 30),
        role: Role::Calendar(CalendarField::DayOfMonth),
        run: |call| CalendarField::DayOfMonth.run(call),
        doc: "The day of the month, from 0.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getDayOfMonth() == 0",
        ..DATE_FIELD
    },
    Builtin {
        names: &["getDayOfWeek"],
        gives: Gives::Between(0, 6),
        role: Role::Calendar(CalendarField::DayOfWeek),
        run: |call| CalendarField::DayOfWeek.run(call),
        doc: "The day of the week, from 0 for Sunday.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getDayOfWeek() == 1",
        ..DATE_FIELD
    },
    Builtin {
        names: &["getDayOfYear"],
        gives: Gives::Between(0, 365),
        role: Role::Calendar(CalendarField::DayOfYear),
        run: |call| CalendarField::DayOfYear.run(call),
        doc: "The day of the year, from 0.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getDayOfYear() == 59",
        ..DATE_FIELD
    },
    Builtin {
        names: &["getHours"],
        gives: Gives::Between(0, 23),
        role: Role::Calendar(CalendarField::Hours),
        run: |call| CalendarField::Hours.run(call),
        doc: "The hour of the day, or the whole hours in a duration.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getHours('Europe/Berlin') == 10",
        ..CLOCK_FIELD
    },
    Builtin {
        names: &["getMinutes"],
        gives: Gives::Between(0, 59),
        role: Role::Calendar(CalendarField::Minutes),
        run: |call| CalendarField::Minutes.run(call),
        doc: "The minute of the hour, or the whole minutes in a duration.",
        example: "duration('1h30m').getMinutes() == 90",
        ..CLOCK_FIELD
    },
    Builtin {
        names: &["getSeconds"],
        gives: Gives::Between(0, 59),
        role: Role::Calendar(CalendarField::Seconds),
        run: |call| CalendarField::Seconds.run(call),
        doc: "The second of the minute, or the whole seconds in a duration.",
        example: "timestamp('2027-03-01T09:30:15.250Z').getSeconds() == 15",
        ..CLOCK_FIELD
    },
    Builtin {
        names: &["getMilliseconds"],
        gives: Gives::Between(0, 999),
        role: Role::Calendar(CalendarField::Milliseconds),
        run: |call| CalendarField::Milliseconds.run(call),
        doc: "The milliseconds past the last whole second.",
        example: "duration('1.25s').getMilliseconds() == 250",
        ..CLOCK_FIELD
    },
    Builtin {
        names: &["int"],
        params: &[param("value", NUMERIC.or(Kinds::TIMESTAMP))],
        result: Kinds::INT,
        run: convert::int,
        doc: "A number without its fraction, digits as a number, or the seconds of a timestamp since 1970.",
        example: "int('42') == 42",
        ..TEST
    },
    Builtin {
        names: &["uint"],
        params: &[param("value", NUMERIC)],
        result: Kinds::UINT,
        run: convert::uint,
        doc: "As `int`, for what is not negative.",
        example: "uint(2.9) == 2u",
        ..TEST
    },
    Builtin {
        names: &["double"],
        params: &[param("value", NUMERIC)],
        result: Kinds::DOUBLE,
        run: convert::double,
        doc: "The nearest double to a number, or to the text of one.",
        example: "double('2.5') == 2.5",
        ..TEST
    },
    Builtin {
        names: &["string"],
        params: &[param("value", Kinds::ORDERED)],
        result: Kinds::STRING,
        run: convert::string,
        doc: "The value as text. A double has no exponent, and no fraction if it is whole.",
        example: "string(42) == '42'",
        ..TEST
    },
    Builtin {
        names: &["bool"],
        params: &[param("value", Kinds::BOOL.or(Kinds::STRING))],
        result: Kinds::BOOL,
        run: convert::bool,
        doc: "`true`, `True`, `TRUE`, `t`, `T` or `1` as true, and their opposites as false.",
        example: "bool('true')",
        ..TEST
    },
    Builtin {
        names: &["timestamp"],
        params: &[formatted("value", NUMERIC.or(Kinds::TIMESTAMP), Format::Time)],
        result: Kinds::TIMESTAMP,
        role: Role::Instant,
        run: convert::timestamp,
        doc: "An RFC 3339 string, or whole seconds since 1970, as a timestamp in the years 1 to 9999.",
        example: "timestamp(0) == timestamp('1970-01-01T00:00:00Z')",
        ..TEST
    },
    Builtin {
        names: &["duration"],
        params: &[formatted("value", Kinds::STRING.or(Kinds::DURATION), Format::Duration)],
        result: Kinds::DURATION,
        run: convert::duration,
        doc: "Text with the units `h`, `m`, `s`, `ms`, `us` and `ns`, or ISO 8601 such as `P14D` and `PT1H30M`, as a duration within 292 years. Years and months have no fixed length, and are refused.",
        example: "duration('1h30m') == duration('5400s')",
        ..TEST
    },
    Builtin {
        names: &["dyn"],
        result: Kinds::ANY,
        doc: "The value itself, with its type hidden from the checker.",
        example: "dyn(1) != 'one'",
        ..TEST
    },
    Builtin {
        names: &["isNumber"],
        run: |call| Ok(Val::Bool(call.args[0].kind().overlaps(Kinds::NUMBER))),
        doc: "Whether the value is an int, a uint or a double.",
        example: "isNumber(2.5) && !isNumber('2.5')",
        ..TEST
    },
    Builtin {
        names: &["asText"],
        params: &[tolerant("value", NUMERIC.or(Kinds::BOOL))],
        result: Kinds::STRING.or(Kinds::NULL),
        run: coerce::as_text,
        doc: "A string, number or bool as JavaScript prints it. Null for anything else.",
        example: "asText(2.0) == '2'",
        ..TEST
    },
    Builtin {
        names: &["leadingNumber"],
        params: &[tolerant("value", NUMERIC)],
        result: Kinds::DOUBLE,
        run: |call| Ok(Val::Double(coerce::leading_number(call.args[0]).unwrap_or(f64::NAN))),
        doc: "A number, or the finite one that a string starts with, as JavaScript's `parseFloat` reads it. For anything else NaN, which is neither above nor below any number.",
        example: "leadingNumber('30kg') == 30",
        ..TEST
    },
];
