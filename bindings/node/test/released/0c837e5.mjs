// A program that ran with this release. Its argument is the release's folder in `tests/released`.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

import { Package, WennError, check, compile, lint } from "wenn";

const data = process.argv[2];
const linesOf = (name) => readFileSync(`${data}/${name}`, "utf8").trim().split("\n");
const now = new Date("2027-03-02T12:00:00Z");
const schema = { properties: { n: { type: "integer" } } };
assert.equal(createRequire(import.meta.url)("wenn").compile, compile);

const rule = compile("context.n > 1", { schema, kind: "when", bucketHash: "fnv1a" });
assert.deepEqual([rule.source, rule.paths, rule.qualifiers], ["context.n > 1", ["context.n"], []]);
assert.deepEqual([rule.evaluate({ n: 2n }), rule.evaluate('{"n": 1}')], [true, false]);
assert.equal(rule.explain({ n: 2 }, { now }).tree.status, "true");
assert.throws(() => rule.evaluate({}), { phase: "runtime", code: "missing-key" });
const options = { kind: "query", entrySchema: schema, unchecked: true };
const query = compile("entry.n == 1 && env.qualifier['q']", options);
assert.equal(query.evaluate({}, { entry: { n: 1 }, qualifiers: { q: true } }), true);
const policy = compile("env.resolving.variable == 'v'", { kind: "trace" });
assert.equal(policy.evaluate({}, { resolving: { variable: "v" } }), true);

const diagnostics = check("context.m > 1", { schema });
const [{ code, severity, span, message, help, rendered }] = diagnostics;
assert.deepEqual([code, severity, span], ["unknown-path", "error", [8, 9]]);
assert.ok(message && help && rendered);
assert.throws(() => compile("context.m > 1", { schema }), { phase: "compile", span, diagnostics });
assert.throws(() => compile("("), WennError);

const rules = Package.load(`${data}/storefront`);
assert.deepEqual([rules.lint(), lint(`${data}/storefront`)], [[], []]);
assert.deepEqual([rules.qualifiers.length, rules.variables.length], [6, 3]);
const [contexts, expected] = [linesOf("contexts.jsonl"), linesOf("storefront.expected.jsonl")];
for (const [line, context] of contexts.entries()) {
  const { qualifiers, variables } = JSON.parse(expected[line]);
  for (const id in variables) variables[id] = variables[id].value;
  assert.deepEqual(rules.resolve(context, { now }), { qualifiers, variables, traces: [] });
  assert.equal(rules.qualifier("europe", context, { validate: false }), qualifiers.europe);
  assert.deepEqual(rules.variable("banners", JSON.parse(context), { now }), variables.banners);
}
const named = rules.resolve(contexts[0], { qualifiers: ["europe"], variables: ["checkout"] });
assert.deepEqual(Object.keys({ ...named.qualifiers, ...named.variables }), ["europe", "checkout"]);
assert.match(rules.explainQualifier("europe", contexts[0]).text, /europe/);
assert.equal(rules.explainVariable("checkout", contexts[0]).tree.id, "checkout");
assert.deepEqual(Package.fromFiles({ "wenn.toml": "schema_version = 1" }).variables, []);
