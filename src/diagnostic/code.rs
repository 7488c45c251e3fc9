//! Every diagnostic code. A code's name is stable: it is never renamed or reused.

use super::Severity;

macro_rules! codes {
    ($($severity:ident { $($variant:ident $name:literal $meaning:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[doc(hidden)]
        pub enum Code { $($($variant,)*)* }

        impl Code {
            /// Each code with the sentence that `docs/diagnostics.md` prints for it.
            pub const ALL: &[(Code, &str)] = &[$($((Code::$variant, $meaning),)*)*];

            pub fn name(self) -> &'static str {
                match self { $($(Code::$variant => $name,)*)* }
            }

            pub fn severity(self) -> Severity {
                match self { $($(Code::$variant => Severity::$severity,)*)* }
            }
        }
    };
}

codes! {
    Error {
        Syntax "syntax" "The expression does not parse.",
        Assignment "assignment" "`=` stands where `==` is meant. Expressions cannot assign.",
        ForeignOperator "foreign-operator" "An operator of another language: `and`, `or`, `not`, `&`, `===`, `<>`.",
        CurlyQuotes "curly-quotes" "A string is in typographic quotes.",
        InvalidLiteral "invalid-literal" "A string is not closed or has a bad escape, or a number is out of range.",
        Unsupported "unsupported" "A part of CEL outside the subset: bytes, `type()`, messages. Also optional syntax in `core`, or an optional that is used as a value.",
        Comprehension "comprehension" "`all`, `exists`, `exists_one`, `map` or `filter` in `core`, or in a form that does not exist.",
        UnknownRoot "unknown-root" "A name that is no root of this dialect, and no item of a comprehension.",
        OldQualifierRoot "old-qualifier-root" "`qualifier[\"id\"]` without `env.` before it.",
        UnknownEnvMember "unknown-env-member" "`env` has no such member.",
        DynamicQualifier "dynamic-qualifier" "`env.qualifier` is not followed by a literal id.",
        EntryOutsideQuery "entry-outside-query" "`entry` is read outside a `query`.",
        ResolvingOutsideTrace "resolving-outside-trace" "`env.resolving` is read outside a trace policy.",
        UnknownFunction "unknown-function" "No function has this name.",
        ArgumentCount "argument-count" "A function got too few or too many arguments.",
        NotAPath "not-a-path" "The one argument of `has`, `present` or `missing` is not a path.",
        UnknownPath "unknown-path" "The schema does not declare this path.",
        TypeMismatch "type-mismatch" "An operator or function got a type that it does not take.",
        NotBool "not-bool" "A condition gives something other than a bool.",
        InvalidRegex "invalid-regex" "A regex does not parse.",
        InvalidGlob "invalid-glob" "A glob does not parse.",
        InvalidVersion "invalid-version" "A version or a version requirement does not parse.",
        InvalidAddress "invalid-address" "An IP address or a CIDR block does not parse.",
        InvalidTime "invalid-time" "A time, a duration or a time zone does not parse or is out of range.",
        InvalidPointer "invalid-pointer" "A JSON Pointer does not parse.",
        InvalidBucket "invalid-bucket" "A bucket's range is neither `0, 0` nor within `0 <= start < end <= 10000`, or a bucket predicate lacks `salt` or `range` or has a `value`.",
        InvalidConversion "invalid-conversion" "`int`, `uint`, `double` or `bool` cannot convert this value.",
        InvalidMapKey "invalid-map-key" "A map literal repeats a key, or has one that is no string, int, uint or bool.",
        MissingKey "missing-key" "A path, key or pointer leads nowhere in this context or entry.",
        IndexOutOfRange "index-out-of-range" "A list has no item at this index.",
        DivisionByZero "division-by-zero" "An integer is divided by zero.",
        Overflow "overflow" "A result is outside the range of its type.",
        TooDeep "too-deep" "Something nests or chains deeper than its [limit](limits.md).",
        TooLarge "too-large" "Something is larger than its [limit](limits.md).",
        InvalidJson "invalid-json" "JSON text does not parse.",
        InvalidToml "invalid-toml" "A TOML file does not parse, or holds `nan` or `inf`.",
        InvalidTable "invalid-table" "A CSV, Parquet or Arrow file is malformed, or a cell does not fit its column.",
        InvalidEncoding "invalid-encoding" "A file is neither UTF-8 nor UTF-16 with a byte-order mark.",
        Unreadable "unreadable" "A file or folder cannot be read.",
        InvalidSchema "invalid-schema" "A JSON Schema is invalid, or a `$ref` leads nowhere.",
        InvalidContext "invalid-context" "The context is no object, fits no context schema, or is a set of slots that cannot serve here.",
        InvalidManifest "invalid-manifest" "A folder has no manifest or two, or `extends` forms a cycle.",
        UnsupportedPackage "unsupported-package" "A remote source, another `schema_version`, or a part of `extended` in a `core` package.",
        MissingField "missing-field" "A required field is absent.",
        UnknownField "unknown-field" "A table has a field that means nothing there.",
        InvalidField "invalid-field" "A field has the wrong kind of value, or conflicts with another.",
        UnknownQualifier "unknown-qualifier" "No qualifier has this id.",
        UnknownVariable "unknown-variable" "No variable has this id.",
        UnknownList "unknown-list" "No named list has this id.",
        UnknownAllocation "unknown-allocation" "No allocation has this id, or it has no such arm.",
        InvalidLayer "invalid-layer" "Arms overlap or lie outside their layer, a name is repeated, or a unit reads a variable.",
        InvalidId "invalid-id" "An id is repeated, or breaks the rules of rototo's current layout.",
        InvalidOverlay "invalid-overlay" "Bases conflict, or a package changes a base without the right marker.",
        Forbidden "forbidden" "The governance of a base does not grant this change.",
        InvalidGovernance "invalid-governance" "`governance.toml` names what does not exist, or contradicts itself.",
        VariableCycle "variable-cycle" "Variables refer to each other in a circle.",
        NoSingleEntry "no-single-entry" "A query for one entry finds none and has no default, or finds several and has no `sort`.",
        UnknownCatalog "unknown-catalog" "No catalog has this id.",
        UnknownEntry "unknown-entry" "The catalog has no such entry, or a reference points at nothing inside it.",
        QualifierCycle "qualifier-cycle" "Qualifiers refer to each other in a circle.",
        ValueMismatch "value-mismatch" "A variable's value breaks its type, or an entry or sample breaks its schema.",
        MisplacedQuery "misplaced-query" "A `query` on a variable that is no `list<catalog:…>`.",
        ReservedField "reserved-field" "A context schema declares the field `qualifier`.",
        NoCommonSchema "no-common-schema" "No single context schema fits all that a qualifier or variable reads.",
        UnknownOperator "unknown-operator" "A predicate or condition has an unknown `op`.",
        NoPredicates "no-predicates" "A qualifier's list of predicates or conditions is empty.",
    }
    Warning {
        NotInEnum "not-in-enum" "A literal is outside the schema's `enum` or `const`, a named list, or the values of a variable.",
        AlwaysTrue "always-true" "A condition is never false.",
        AlwaysFalse "always-false" "A condition is never true.",
        ShadowedRule "shadowed-rule" "Earlier rules win wherever this one would.",
        RepeatedClause "repeated-clause" "One `&&` or `||` chain holds the same clause twice.",
        DuplicatePredicate "duplicate-predicate" "A qualifier holds the same predicate or condition twice.",
        UnusedQualifier "unused-qualifier" "No rule, qualifier or trace policy reads this qualifier.",
        BareVersion "bare-version" "A version requirement has no operator, so it means `^`.",
        TimeAsString "time-as-string" "A time is compared as text.",
        IntegerDivision "integer-division" "A `number` field is divided by an integer, which truncates when the field is whole.",
        FormatMismatch "format-mismatch" "A function reads a field whose `format` says that it holds something else.",
        UndeclaredPath "undeclared-path" "As `unknown-path`, where it takes more than the schema's [basic keywords](language.md#type-checking) to tell.",
        UnlikelyType "unlikely-type" "As `type-mismatch` or `not-bool`, in the same case.",
        UnguardedNull "unguarded-null" "A field that may be null is used where null fails. `has` is true for null.",
        FailingQuery "failing-query" "A query or its `sort` fails on one of the catalog's entries.",
        OrderedAsText "ordered-as-text" "Versions or digits are ordered as text, so that 10 comes before 9. Also a `sort` that misplaces times or large integers.",
        ImpossibleValue "impossible-value" "A function's result is set against a value that it never gives.",
        ConstantForPath "constant-for-path" "A constant stands where a path was probably meant.",
        ForeignPattern "foreign-pattern" "A glob or regex has syntax that means something else in other tools.",
        UnknownKeyword "unknown-keyword" "A schema has a misspelt keyword or format, which validators ignore.",
        SuspectSchema "suspect-schema" "As `invalid-schema`, outside a package. Also a whole OpenAPI document given as a schema.",
        SuspectOverlay "suspect-overlay" "A package changes the type of a variable that it extends, or nearly repeats one of its ids.",
        SuspectTable "suspect-table" "A CSV file has a title, a column without a header, or cells that stay text because they are ambiguous.",
        MisplacedFile "misplaced-file" "A file or folder of a package would not be loaded under its name, or in its place.",
        IgnoredField "ignored-field" "A rototo package has a field that means nothing, and that resembles none that does.",
        NotLoaded "not-loaded" "Lua lint files are not run, and a workspace's variables are not loaded.",
    }
}
