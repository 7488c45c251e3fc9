import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { describe, test } from "node:test";
import { brotliCompressSync, gzipSync } from "node:zlib";

import * as wenn from "wenn-wasm";
import * as expressions from "wenn-wasm/expressions";
import * as packages from "wenn-wasm/packages";

import { testCorpus } from "../../node/test/corpus.mjs";

const bytesOf = (name) => readFileSync(new URL(import.meta.resolve(`wenn-wasm/${name}.wasm`)));

for (const [name, module] of Object.entries({ wenn, packages, expressions })) {
  assert.throws(() => module.compile("true"), /await `init/);
  await module.init(bytesOf(name));
  describe(name, () => testCorpus(module, { hasFolders: false }));
}

test("the modules stay small", () => {
  assert.ok(gzipSync(bytesOf("expressions")).length < 1_000_000);
  assert.ok(gzipSync(bytesOf("packages")).length < 1_700_000);
  assert.ok(brotliCompressSync(bytesOf("wenn")).length < 1_500_000);
});

test("only the whole module has the solver and the editor", () => {
  // A module names the source files in which it could panic.
  for (const source of ["batsat", "src/solve/", "src/editor/"]) {
    const holders = ["wenn", "packages", "expressions"].filter((name) =>
      bytesOf(name).includes(source),
    );
    assert.deepEqual(holders, ["wenn"], source);
  }
  const rules = packages.Package.fromFiles({ "wenn.toml": "schema_version = 1" });
  for (const call of [() => rules.lint(), () => rules.prove(), () => rules.proveSame(rules)])
    assert.throws(call, { name: "TypeError", message: /import "wenn-wasm"/ });
});

test("it takes the time from its host", () => {
  assert.ok(Math.abs(Date.parse(wenn.compile("env.now").evaluate({})) - Date.now()) < 60_000);
});

test("a package gives flags and proofs", () => {
  const withLimit = (seats) =>
    wenn.Package.fromFiles({
      "wenn.toml": "schema_version = 1",
      "qualifiers/large.toml": `schema_version = 1\nwhen = 'context.seats >= ${seats}'`,
    });
  assert.equal(withLimit(5).get("large", { seats: 5 }, false).value, true);
  assert.deepEqual(withLimit(5).resolve('{"seats": 4}').qualifiers, { large: false });
  assert.equal(withLimit(5).proveSame(withLimit(6))[0].verdict, "refuted");
  assert.throws(() => wenn.Package.load("rules"), /fromFiles/);
});

test("deep and malformed input is an error, and the engine goes on", () => {
  assert.throws(() => wenn.compile("(".repeat(5000)), wenn.WennError);
  assert.throws(
    () => wenn.compile("context.a").evaluate(`{"a": ${"[".repeat(5000)}`),
    wenn.WennError,
  );
  assert.equal(wenn.compile("'\ud800'").evaluate({}), "\ufffd");
});

test("the README and the released programs run", () => {
  const [, input] = /```js\n(.*?)```/s.exec(readFileSync("README.md", "utf8"));
  const node = (args, input) => execFileSync(process.execPath, args, { input, encoding: "utf8" });
  assert.match(node(["--input-type=module"], input), /true/);
  for (const program of readdirSync("test/released")) node([`test/released/${program}`]);
});
