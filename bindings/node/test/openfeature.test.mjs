// The provider and the server, through OpenFeature's own SDK and client.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OpenFeature, ProviderEvents } from "@openfeature/server-sdk";
import { Package } from "wenn";
import { WennProvider } from "wenn/openfeature";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const variable = (type, value, rule = "") =>
  `schema_version = 1\ntype = '${type}'\n[resolve]\ndefault = ${value}\n${rule}`;

function folderFor(t) {
  const folder = mkdtempSync(join(tmpdir(), "wenn-"));
  mkdirSync(join(folder, "variables/team"), { recursive: true });
  writeFileSync(join(folder, "rototo-package.toml"), "schema_version = 1");
  writeFileSync(
    join(folder, "variables/team/beta.toml"),
    variable("bool", false, `rule = [{ when = 'context.targetingKey == "ana"', value = true }]`),
  );
  writeFileSync(join(folder, "variables/rate.toml"), variable("number", 3));
  writeFileSync(join(folder, "variables/tags.toml"), variable("array<string>", "['a']"));
  t.after(async () => {
    await OpenFeature.clearProviders();
    rmSync(folder, { recursive: true });
  });
  return folder;
}

async function assertAnswers(provider) {
  await OpenFeature.setProviderAndWait(provider);
  const client = OpenFeature.getClient();
  const { value, reason, variant } = await client.getBooleanDetails("team/beta", false, {
    targetingKey: "ana",
  });
  assert.deepEqual([value, reason, variant], [true, "TARGETING_MATCH", "rule-1"]);
  assert.deepEqual(
    [await client.getNumberValue("rate", 0), await client.getObjectValue("tags", [])],
    [3, ["a"]],
  );
  const failures = await Promise.all(
    ["team/beta", "rate", "nope"].map((key) => client.getBooleanDetails(key, true)),
  );
  assert.deepEqual(
    failures.map((own) => own.value && own.errorCode),
    ["TARGETING_KEY_MISSING", "TYPE_MISMATCH", "FLAG_NOT_FOUND"],
  );
}

test("the provider", (t) => assertAnswers(new WennProvider(folderFor(t), { watch: false })));

test("the server", async (t) => {
  const build = ["build", "--quiet", "--message-format=json"];
  const messages = execFileSync("cargo", build, {
    cwd: ROOT,
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  const { executable } = messages
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .find((message) => message.executable);
  const server = spawn(executable, ["serve", folderFor(t), "--listen", "127.0.0.1:0", "--json"]);
  t.after(() => server.kill());
  const [line] = await once(server.stdout, "data");
  await assertAnswers(new OFREPProvider({ baseUrl: JSON.parse(line).listening }));
});

test("events follow edits", { timeout: 60_000 }, async (t) => {
  const [folder, client, events] = [folderFor(t), OpenFeature.getClient(), []];
  await OpenFeature.setProviderAndWait(new WennProvider(folder));
  for (const event of ["Ready", "Stale", "ConfigurationChanged"])
    client.addHandler(ProviderEvents[event], () => events.push(event));
  for (const [text, last, rate] of [
    ["broken", "Stale", 3],
    [variable("number", 4), "ConfigurationChanged", 4],
  ]) {
    writeFileSync(join(folder, "variables/rate.toml"), text);
    while (events.at(-1) !== last) await setTimeout(20, null, { signal: t.signal });
    assert.equal(await client.getNumberValue("rate", 0), rate);
  }
  assert.deepEqual(events, ["Ready", "Stale", "Ready", "ConfigurationChanged"]);
});

test("getters never throw", (t) => {
  const rules = Package.load(folderFor(t));
  assert.equal(rules.get("team/beta", "{", false).errorCode, "PARSE_ERROR");
  assert.equal(rules.get("team/beta", { targetingKey: NaN }, false).errorCode, "INVALID_CONTEXT");
  const flags = rules.getAll();
  assert.deepEqual([flags.rate.value, flags["team/beta"].errorCode], [3, "TARGETING_KEY_MISSING"]);
});

test("the manual runs", () => {
  const [, example] = /```js\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/service.md"), "utf8"));
  const input = example.replaceAll("examples/", "../../examples/");
  execFileSync(process.execPath, ["--input-type=module"], { input, timeout: 60_000 });
});

test("the provider gives a 64-bit integer in an object as JSON", async (t) => {
  const folder = folderFor(t);
  writeFileSync(
    join(folder, "variables/ids.toml"),
    variable("array<int>", "[1, 9007199254740993]"),
  );
  const { value } = await new WennProvider(folder, { watch: false }).resolveObjectEvaluation(
    "ids",
    [],
    {},
  );
  assert.equal(JSON.stringify(value), '[1,"9007199254740993"]');
});

test("a flag depends only on the values that it reads", () => {
  const whens = ["context.a > 1", "has(context.m.b)", "size(context.m) > 0", "context.m.d > 1"];
  const files = whens.map((when, at) => [
    `variables/v${at}.toml`,
    variable("bool", false, `rule = [{ when = '${when}', value = true }]`),
  ]);
  const rules = Package.fromFiles({
    "wenn.toml": "schema_version = 1",
    ...Object.fromEntries(files),
  });
  const cycle = [];
  cycle.push(cycle);
  const values = [2, NaN, 2n ** 64n, () => 1, cycle, new Date(NaN), Symbol("s")];
  for (const [a, b, d] of values.flatMap((a) =>
    values.flatMap((b) => values.map((d) => [a, b, d])),
  )) {
    const context = { a, m: { b, d } };
    const all = rules.getAll(context);
    [a === 2, true, b === 2 && d === 2, d === 2].forEach((answers, at) => {
      assert.equal(all[`v${at}`].errorCode, answers ? undefined : "INVALID_CONTEXT");
      assert.deepEqual(rules.get(`v${at}`, context, null), all[`v${at}`]);
      if (answers) assert.equal(rules.variable(`v${at}`, context), true);
    });
  }
});
