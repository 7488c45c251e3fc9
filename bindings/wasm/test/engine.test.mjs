import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { brotliCompressSync } from "node:zlib";

import { testCorpus } from "../../node/test/corpus.mjs";
import * as wenn from "../dist/index.js";

const bytes = readFileSync(new URL("../dist/wenn.wasm", import.meta.url));
assert.throws(() => wenn.compile("true"), /await `init/);
await wenn.init(bytes);

testCorpus(wenn, { hasFolders: false });

test("it is below 1.5 MB under Brotli", () =>
  assert.ok(brotliCompressSync(bytes).length < 1_500_000));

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

test("the tarball installs elsewhere and runs the README", (t) => {
  const cwd = mkdtempSync(join(tmpdir(), "wenn-"));
  t.after(() => rmSync(cwd, { recursive: true }));
  const run = (command, args, input) =>
    execFileSync(command, args, { cwd, input, encoding: "utf8" }).trim();
  run("npm", ["init", "--yes"]);
  run("npm", [
    "install",
    "--offline",
    "--no-audit",
    `./${run("npm", ["pack", "--silent", process.cwd()])}`,
  ]);
  const [, example] = /```js\n(.*?)```/s.exec(readFileSync("README.md", "utf8"));
  assert.match(run(process.execPath, ["--input-type=module"], example), /true/);
});
