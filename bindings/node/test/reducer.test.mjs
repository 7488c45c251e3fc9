import assert from "node:assert/strict";
import { test } from "node:test";

import { Package, WennError, reducer } from "../dist/index.js";

const entrySchema = { properties: { n: { type: "integer" }, s: { type: "string" } } };

test("a rule is reduced for an object and for text", () => {
  const rule = reducer("context.a > 1 && context.b == env.now", { unknown: ["context.b"] });
  const now = new Date("2027-01-01T00:00:00Z");
  assert.equal(rule.reduce({ a: 2 }, { now }), 'context.b == "2027-01-01T00:00:00Z"');
  assert.equal(rule.reduce('{"a": 0}'), "false");
});

test("SQL keeps large integers, and its recheck keeps the hash", () => {
  const source = "entry.n == context.id && bucket(entry.s, 'a', 0, 5000)";
  const options = { entrySchema, bucketHash: "fnv1a", columns: { "entry.n": "number" } };
  const sql = reducer(source, options).sql({ id: 2n ** 53n + 1n }, "postgres");
  assert.deepEqual([sql.where, sql.params], ['"number" = $1::bigint', [2n ** 53n + 1n]]);
  for (const s of "abcdefghij") {
    const known = reducer("bucket(context.s, 'a', 0, 5000)", { bucketHash: "fnv1a" });
    assert.equal(String(sql.recheck.evaluate({}, { entry: { s } })), known.reduce({ s }));
  }
  assert.throws(
    () => reducer(source, options).sql({ id: 1 }, "sqlite", { exact: true }),
    WennError,
  );
});

test("a variable brings its order and its limit", () => {
  const rules = Package.load(new URL("../../../examples/marketplace", import.meta.url));
  const sql = rules.reducer("cheapest_offers").sql({ budget: 20 }, "sqlite");
  assert.deepEqual([sql.recheck, sql.limit], [null, 3]);
  assert.match(sql.orderBy, /^`price`/);
});
