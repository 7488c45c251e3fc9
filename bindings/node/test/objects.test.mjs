// Objects are read as JavaScript reads them, with validation and without.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { runInNewContext } from "node:vm";

import { Package, compile, lint } from "../dist/index.js";

const BANNED = "has(context.user.banned) && context.user.banned";

function packageOf(when, user) {
  return Package.fromFiles({
    "wenn.toml": "schema_version = 1",
    "qualifiers/q.toml": `schema_version = 1\nwhen = '${when}'`,
    "evaluation-contexts/request.schema.json": JSON.stringify({ properties: { user } }),
  });
}

class User {
  constructor(strikes) {
    this.strikes = strikes;
  }
  get banned() {
    return this.strikes > 2;
  }
}

const HOLDERS = {
  "a getter": (banned) => new User(banned ? 3 : 0),
  "an inherited getter": (banned) => new (class extends User {})(banned ? 3 : 0),
  "an inherited value": (banned) => Object.create({ banned }),
  "a hidden property": (banned) => Object.defineProperty({}, "banned", { value: banned }),
  "a proxy": (banned) =>
    new Proxy({}, { get: (_, key) => (key === "banned" ? banned : undefined) }),
  toJSON: (banned) => ({ banned: !banned, toJSON: () => ({ banned }) }),
  "a Map": (banned) => new Map([["banned", banned]]),
  "another realm": (banned) => runInNewContext(`new Map([["banned", ${banned}]])`),
};

for (const [name, make] of Object.entries(HOLDERS)) {
  test(`a banned user is banned: ${name}`, () => {
    const rules = packageOf(BANNED, { properties: { banned: { type: "boolean" } } });
    for (const banned of [true, false]) {
      const context = { user: make(banned) };
      assert.equal(compile(BANNED).evaluate(context), banned);
      assert.equal(rules.qualifier("q", context), banned);
      assert.equal(rules.qualifier("q", context, { validate: false }), banned);
    }
  });
}

test("an object inside a list has its getters", () => {
  assert.equal(compile("context.users[0].banned").evaluate({ users: [new User(3)] }), true);
});

test("validation sees the getters that the schema names, and no others", () => {
  const closed = { properties: { strikes: {} }, additionalProperties: false };
  assert.ok(packageOf("context.user.strikes > 0", closed).qualifier("q", { user: new User(3) }));
  const named = packageOf("true", { properties: { banned: { const: false } } });
  assert.throws(() => named.qualifier("q", { user: new User(3) }), { code: "invalid-context" });
});

test("what every object inherits is missing, and a method is refused", () => {
  const inherited = compile("has(context.constructor) || has(context.toString)");
  for (const context of [{}, new User(0), runInNewContext("({})")])
    assert.equal(inherited.evaluate(context), false);
  const user = new (class {
    banned() {}
  })();
  assert.throws(() => compile(BANNED).evaluate({ user }), /has the type Function/);
});

test("sets, dates of another realm, and URLs", () => {
  const context = { a: new Set([1, 2]), b: runInNewContext("new Date(0)"), c: new URL("a:b") };
  assert.deepEqual(compile("context").evaluate(context), {
    a: [1, 2],
    b: "1970-01-01T00:00:00Z",
    c: "a:b",
  });
  assert.throws(() => compile("context").evaluate(new Map([[1, 1]])), /key that is no string/);
});

test("an instant may be a number, and a folder a URL", () => {
  assert.equal(compile("env.now").evaluate({}, { now: 1500 }), "1970-01-01T00:00:01.5Z");
  const folder = new URL("../../../examples/storefront", import.meta.url);
  assert.ok(Package.load(folder).variables.includes("checkout"));
  assert.deepEqual(lint(folder), []);
});

test("a context may be large, beyond ASCII, or ask wenn a question while it is read", () => {
  const [size, inner] = [compile("size(context.text) + context.n"), compile("context.a + 1")];
  assert.equal(size.evaluate({ text: "é😀".repeat(50_000), n: 2 ** 40 }), 100_000 + 2 ** 40);
  assert.equal(
    size.evaluate({
      text: "é😀",
      get n() {
        return inner.evaluate({ a: 4 });
      },
    }),
    7,
  );
  assert.equal(compile("context.text").evaluate({ text: "a\ud800" }), "a\ufffd");
});

test("a context may end at any byte around the end of the shared buffer", () => {
  const sum = compile("size(context.text) + context.inner.n + (context.on ? 1 : 0)");
  for (let length = 65_470; length < 65_545; length++) {
    const context = { text: "x".repeat(length), inner: { n: -3 }, on: true };
    assert.equal(sum.evaluate(context), length - 2);
  }
});

test("only what is read need be valid, and each answer is the caller's own copy", () => {
  const rules = Package.fromFiles({
    "wenn.toml": "schema_version = 1",
    "evaluation-contexts/r.schema.json":
      '{"properties": {"n": {"type": "integer"}, "odd": {"type": "string"}}}',
    "variables/v.toml":
      "schema_version = 1\ntype = 'list'\n[resolve]\ndefault = []\nrule = [{ when = 'context.n > 1', value = [1] }]",
  });
  assert.throws(() => rules.variable("v", { n: 2, odd: 1 }), /context.odd/);
  rules.variable("v", { n: 2 }).push(2);
  assert.deepEqual(rules.variable("v", { n: 2, odd: 1 }, { validate: "read-paths" }), [1]);
  assert.throws(() => rules.resolve({ n: "2" }, { validate: "read-paths" }), /context.n/);
});

test("a key stays text, whatever it holds", () => {
  for (const key of [
    '"]; throw 1; //',
    "\\",
    "${1}`",
    "\u2028",
    "\n",
    "__proto__",
    "toJSON",
    "0",
  ]) {
    const rule = compile(`context.a[${JSON.stringify(key)}] == 1`);
    const context = JSON.parse(`{"a": {${JSON.stringify(key)}: 1}}`);
    assert.equal(rule.evaluate(context), true, key);
    assert.throws(() => rule.evaluate({ a: {} }), { code: "missing-key" });
  }
});

test("a call with options reads an object as one without does, and names the same place", () => {
  const rule = compile("[has(context.a.b) ? context.a.b.c : 0, has(context.d)]");
  const odd = [
    undefined,
    null,
    1,
    "x",
    "\ud800",
    NaN,
    [],
    () => 1,
    { c: NaN },
    { c: 2 },
    new Map([["c", 3]]),
    { toJSON: () => ({ c: 4 }) },
    { toJSON: () => undefined },
  ];
  const outcome = (...given) => {
    try {
      return rule.evaluate(...given);
    } catch (error) {
      return error.message;
    }
  };
  for (const value of odd)
    for (const context of [
      { a: value },
      { a: { b: value }, d: value },
      { a: { b: { c: value } } },
      { toJSON: () => value },
    ])
      assert.deepEqual(outcome(context), outcome(context, { now: 0 }));
});

test("a host that forbids making code gets the same answers", () => {
  const script = `const rule = require("./dist").compile("context.user.n > 1");
    console.log(rule.evaluate({ user: { n: 2 } }), rule.evaluate({ user: { n: 1 } }));`;
  const args = ["--disallow-code-generation-from-strings", "--eval", script];
  assert.equal(execFileSync(process.execPath, args, { encoding: "utf8", env: {} }), "true false\n");
});

test("the details of a flag are the same from an object as from its text, again and again", () => {
  const rules = Package.load("../../examples/marketplace");
  for (let number = 0; number < 60; number++) {
    const orgs = [{ plan: ["free", "team", "enterprise", 5][number % 4] }];
    const context = { budget: number, user: { id: `u-${number}`, orgs } };
    for (const key of [...rules.variables, "unknown"]) {
      const details = rules.get(key, context, null);
      assert.deepEqual(details, rules.get(key, JSON.stringify(context), null));
      // What one caller does to its result must not reach the next.
      if (typeof details.value === "object" && details.value) details.value.spoilt = true;
      details.variant = "spoilt";
    }
  }
});

test("a whole context is validated alike with options and without", () => {
  const person = {
    type: ["object", "null"],
    required: ["id"],
    properties: {
      id: { type: "string" },
      tier: { enum: ["free", '"]; throw 1; //', null] },
      age: { type: "integer", minimum: 1 },
      count: { type: "integer" },
      share: { type: "number" },
      ip: { format: "ipv4" },
      since: { type: "string", format: "date-time" },
      tags: { type: "array", items: { type: "string", maxLength: 1 } },
      pair: { type: "array", minItems: 2 },
      '`${1}\\"': { type: "boolean" },
    },
  };
  const values = [
    ...[undefined, null, true, 0, 7, 1.5, 2 ** 40, 2 ** 60, 5n, NaN, () => 1, Symbol("s")],
    ...["", "é", "free", '"]; throw 1; //', "10.0.0.1", "\ud800", "x".repeat(70_000)],
    ...[[], ["a", "b"], ["ab"], [undefined], [[NaN]], new Set(["a"]), new Date(0), {}, { id: "u" }],
    ...[new Map([["id", "u"]]), { toJSON: () => "free" }, { toJSON: () => undefined }],
    Object.defineProperty({}, "id", { value: "u" }),
  ];
  const cycle = { id: "u" };
  cycle.self = cycle;
  const users = [...Object.keys(person.properties), "other", "\ud800"].flatMap((key) =>
    values.map((value) => ({ id: "u", [key]: value })),
  );
  const outcomes = new Set();
  for (const others of [true, false, { type: "integer" }]) {
    const rules = packageOf("has(context.user)", { ...person, additionalProperties: others });
    const outcome = (...given) => {
      try {
        return rules.qualifier("q", ...given);
      } catch (error) {
        return error.message;
      }
    };
    for (const user of [...values, ...users, cycle]) {
      assert.equal(outcome({ user }), outcome({ user }, { now: 0 }));
      outcomes.add(outcome({ user }));
    }
  }
  assert.ok(outcomes.has(true) && outcomes.size > 50);
});

test("a required key is not found in what every object inherits", () => {
  const rules = packageOf("true", { required: ["id"], properties: { id: {} } });
  Object.prototype.id = "u";
  try {
    assert.throws(() => rules.qualifier("q", { user: {} }), { code: "invalid-context" });
  } finally {
    delete Object.prototype.id;
  }
});

test("a schema of many objects is validated in all its parts", () => {
  const keys = Array.from({ length: 40 }, (_, number) => `k${number}`);
  const each = (make) => Object.fromEntries(keys.map((key) => [key, make()]));
  const inner = () => ({ properties: each(() => ({ type: "integer" })) });
  const rules = packageOf("true", { properties: each(inner) });
  const user = each(() => each(() => 1));
  assert.ok(rules.qualifier("q", { user }));
  user.k39.k39 = "1";
  assert.throws(() => rules.qualifier("q", { user }), /context.user.k39.k39/);
});
