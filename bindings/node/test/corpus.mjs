// Every case of the conformance corpus, on JSON text, and on objects wherever they can hold its values.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

// The WebAssembly package runs this file too, with its own `node_modules`.
const { parse, stringify } = createRequire(resolve("package.json"))("lossless-json");

const CORPUS = fileURLToPath(new URL("../../../corpus", import.meta.url));
const FORMS = {
  predicates: "predicate",
  nested_predicates: "qualifier.predicate",
  conditions: "condition",
};

const nativeNumber = (text) =>
  /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text);

/** A whole double, such as 2.0, would turn into an int. */
function fitsObjects(contextText) {
  let fits = true;
  parse(
    contextText,
    null,
    (text) => (fits &&= !(/[.e]/.test(text) && Number.isInteger(Number(text)))),
  );
  return fits;
}

function toml(value) {
  if (Array.isArray(value)) return `[${value.map(toml).join(", ")}]`;
  if (value.constructor !== Object) return stringify(value);
  return `{${Object.entries(value).map(([key, member]) => `${toml(key)} = ${toml(member)}`)}}`;
}

/** A package whose qualifier `q` is the case's blocks. */
function filesForBlocks(exact) {
  const form = Object.keys(FORMS).find((key) => key in exact);
  const versioned = (text) => `schema_version = 1\n${text}`;
  const files = {
    "wenn.toml": versioned(`bucket_hash = '${exact.bucket_hash ?? "xxh3"}'`),
    "qualifiers/q.toml": versioned(`${FORMS[form]} = ${toml(exact[form])}`),
  };
  for (const [id, result] of Object.entries(exact.qualifiers ?? {})) {
    files[`qualifiers/${id}.toml`] = versioned(`when = '${result}'`);
  }
  if (exact.schema) files["evaluation-contexts/a.schema.json"] = stringify(exact.schema);
  return files;
}

const codes = (diagnostics) => diagnostics.map((diagnostic) => diagnostic.code);

function run({ Package, check, compile }, native, exact, context) {
  const { expr, schema, kind, unchecked, entry, now, qualifiers, resolving, validate } = native;
  if (expr !== undefined) {
    const options = {
      schema,
      entrySchema: native.entry_schema,
      kind,
      bucketHash: native.bucket_hash,
      dialect: native.dialect,
      unchecked,
    };
    if (native.warnings && check) assert.deepEqual(codes(check(expr, options)), native.warnings);
    return compile(expr, options).evaluate(context, { entry, now, qualifiers, resolving });
  }
  const rules = native.package
    ? Package.load(join(CORPUS, native.package))
    : Package.fromFiles(native.files ?? filesForBlocks(exact));
  if (native.files && native.warnings && check)
    assert.deepEqual(codes(rules.lint()), native.warnings);
  if (native.variable) return rules.variable(native.variable, context, { now, validate });
  return rules.qualifier(native.qualifier ?? "q", context, { now, validate });
}

function asInCorpus(value) {
  if (Array.isArray(value)) return value.map(asInCorpus);
  return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
}

/** A module without `Package` runs the expressions alone, and one without `check` has no warnings. */
export function testCorpus(wenn, { hasFolders = true } = {}) {
  const files = readdirSync(CORPUS);
  test("the corpus is found", () => assert.ok(files.length > 15));

  for (const file of files) {
    test(file, () => {
      for (const line of readFileSync(join(CORPUS, file), "utf8").trim().split("\n")) {
        const [native, exact] = [parse(line, null, nativeNumber), parse(line)];
        if ((native.package && !hasFolders) || (native.expr === undefined && !wenn.Package))
          continue;
        const text = stringify(exact.context ?? {});
        for (const context of fitsObjects(text) ? [text, native.context ?? {}] : [text]) {
          const isExpected = (error) =>
            error instanceof wenn.WennError &&
            [error.phase, "any"].includes(native.error) &&
            codes(error.diagnostics).includes(native.code);
          if (native.error)
            assert.throws(() => run(wenn, native, exact, context), isExpected, native.name);
          else
            assert.deepEqual(
              asInCorpus(run(wenn, native, exact, context)),
              native.want,
              native.name,
            );
        }
      }
    });
  }
}
