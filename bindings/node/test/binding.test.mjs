// What is particular to JavaScript: its values, its errors and the npm package.

import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import { Package, compile, lint } from "../dist/index.js";

const HERE = fileURLToPath(new URL("..", import.meta.url));
const EXAMPLES = join(HERE, "../../examples");
const echo = (value) => compile("context.value").evaluate({ value });

test("values arrive as what they are", () => {
  assert.deepEqual(echo({ a: [2n ** 53n + 1n, 2n ** 64n - 1n, 5n] }), {
    a: [2n ** 53n + 1n, 2n ** 64n - 1n, 5],
  });
  assert.equal(echo(2 ** 60), 2 ** 60);
  assert.equal(echo(new Date("2027-03-01T10:00:00.250+01:00")), "2027-03-01T09:00:00.25Z");
  assert.equal(echo(new Date("2027-03-01T10:00:10Z")), "2027-03-01T10:00:10Z");
  assert.deepEqual(echo({ gone: undefined, list: [undefined], text: '"\\\n😀' }), {
    list: [null],
    text: '"\\\n😀',
  });
  assert.equal(
    compile("has(context.a) || has(context.toString)").evaluate({ a: undefined }),
    false,
  );
  assert.deepEqual(compile("{'__proto__': [1.0 / 0.0], 1: 'Infinity'}").evaluate({}), {
    ["__proto__"]: [Infinity],
    1: "Infinity",
  });
});

test("the one number type shows as the README says", () => {
  const half = compile("context.n / 2");
  assert.deepEqual([half.evaluate({ n: 7.0 }), half.evaluate('{"n": 7.0}')], [3, 3.5]);
});

test("only the paths in use are read", () => {
  const context = {
    user: {
      tier: "pro",
      get secret() {
        throw new Error("read");
      },
    },
  };
  context.itself = context;
  assert.equal(
    compile("context.user.tier == 'pro' && has(context.itself)").evaluate(context),
    true,
  );
});

test("what cannot be read is an exception", () => {
  const cyclic = [];
  cyclic.push(cyclic, cyclic);
  const doubling = Array.from({ length: 100 }).reduce((inner) => [inner, inner], []);
  for (const [value, message] of [
    [cyclic, /holds itself/],
    [doubling, /too large/],
    [{ tags: [new WeakSet()] }, /`context.value.tags\[0\]` has the type WeakSet/],
    [() => 1, /type Function/],
    [2n ** 64n, /beyond 64 bits/],
    [NaN, /not a finite number/],
    [new Date("never"), /invalid Date/],
  ]) {
    assert.throws(() => echo(value), { name: "WennError", code: "invalid-context", message });
  }
});

test("an error has a code, a span and its rendering", () => {
  const source = "'😀' == context.absent";
  assert.throws(() => compile(source).evaluate({}), {
    code: "missing-key",
    phase: "runtime",
    span: [source.indexOf("context"), source.length],
    rendered: /\^\^\^\^/,
  });
  assert.throws(() => compile("true", { shema: {} }), TypeError);
});

test("a package resolves, traces, explains and lints", () => {
  const rules = Package.load(join(EXAMPLES, "storefront"));
  const context = JSON.parse(readFileSync(join(EXAMPLES, "context.json"), "utf8"));
  const now = new Date("2027-03-02T00:00:00Z");
  assert.deepEqual(rules.resolve(context, { now, variables: ["discount-percent"] }), {
    qualifiers: {},
    variables: { "discount-percent": 20 },
    traces: [],
  });
  context.user.id = "qa-1";
  assert.deepEqual(rules.resolve(context).traces, [rules.explainVariable("checkout", context)]);
  assert.deepEqual([rules.lint(), lint(EXAMPLES)[0].code], [[], "invalid-manifest"]);
});

test("a variable's large integers stay exact", () => {
  const variable = "schema_version = 1\ntype = 'int'\nresolve.default = 9007199254740993";
  const rules = Package.fromFiles({
    "wenn.toml": "schema_version = 1",
    "variables/v.toml": variable,
  });
  assert.deepEqual(
    [rules.variable("v", {}), rules.resolve({}).variables.v],
    [9007199254740993n, 9007199254740993n],
  );
});

test("the tarball installs elsewhere and runs the README", (context) => {
  const cwd = mkdtempSync(join(tmpdir(), "wenn-"));
  context.after(() => rmSync(cwd, { recursive: true }));
  // Through a shell, since npm is a batch file on Windows.
  const tarball = execSync(`npm pack --silent "${resolve(HERE)}"`, {
    cwd,
    encoding: "utf8",
  }).trim();
  writeFileSync(join(cwd, "package.json"), "{}");
  execSync(`npm install --offline --no-audit ./${tarball}`, { cwd });
  assert.ok(existsSync(join(cwd, "node_modules/wenn/dist/index.d.ts")));
  const { os, cpu } = JSON.parse(readFileSync(join(cwd, "node_modules/wenn/package.json")));
  assert.deepEqual([os, cpu], [[process.platform], [process.arch]]);
  const examples = [...readFileSync(join(HERE, "README.md"), "utf8").matchAll(/```js\n(.*?)```/gs)];
  assert.equal(examples.length, 3);
  for (const [, input] of examples)
    execFileSync(process.execPath, ["--input-type=module"], { cwd, input });
});

test("proofs", () => {
  const rules = (when) =>
    Package.fromFiles({
      "wenn.toml": "schema_version = 1",
      "qualifiers/q.toml": `schema_version = 1\nwhen = '${when}'`,
    });
  const old = rules("context.n > 5");
  assert.deepEqual(old.proveSame(rules("context.n > 6"))[0].witness.context, { n: 6 });
  assert.deepEqual(
    [...old.prove(), ...old.prove("has(context.n) || !has(context.n)")].map(
      (proof) => proof.verdict,
    ),
    ["refuted", "proved"],
  );
});
