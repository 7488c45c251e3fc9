// Generated code, exposures and metadata.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";

import { OpenFeature, ProviderEvents } from "@openfeature/server-sdk";
import { LivePackage, Package } from "wenn";
import { WennProvider } from "wenn/openfeature";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const [AWKWARD, MARKETPLACE] = ["tests/generated/package", "examples/marketplace"].map((path) =>
  join(ROOT, path),
);
const USER = { budget: 20, user: { id: "u-7", orgs: [] } };
const USES = `import type { Flags, RequestContext } from "./flags.mjs";

export function use(flags: Flags, pro: RequestContext): number {
  flags.plam(pro);
  flags.plan({ user: { tier: "gold" } });
  flags.plan({ user: { tier: "free" }, tipe: 1 });
  flags.plan({ queue: "mail" });
  Math.abs(flags.class(pro));
  return flags.plan(pro).price + flags.n2fa({ queue: "mail" });
}`;

function scratch(t) {
  const folder = fs.mkdtempSync(join(tmpdir(), "wenn-"));
  t.after(() => fs.rmSync(folder, { recursive: true }));
  return folder;
}

test("tsc takes generated code and refuses each misuse, and the code runs", async (t) => {
  const [folder, binding] = [scratch(t), join(ROOT, "bindings/node")];
  const generate = ["generate", "typescript", AWKWARD, "--out", join(folder, "flags.mts")];
  execFileSync("cargo", ["run", "--quiet", "--", ...generate], { cwd: ROOT });
  fs.mkdirSync(join(folder, "node_modules"));
  fs.symlinkSync(binding, join(folder, "node_modules/wenn"), "junction");
  fs.writeFileSync(join(folder, "uses.mts"), USES);
  const tsc = [
    join(binding, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--module",
    "node16",
    "uses.mts",
  ];
  const { stdout } = spawnSync(process.execPath, tsc, { cwd: folder, encoding: "utf8" });
  assert.deepEqual(
    stdout.match(/^\S+\(\d+/gm),
    [4, 5, 6, 7, 8].map((line) => `uses.mts(${line}`),
    stdout,
  );

  const { Flags } = await import(pathToFileURL(join(folder, "flags.mjs")));
  const [flags, pro, failed] = [new Flags(Package.load(AWKWARD)), { user: { tier: "pro+" } }, []];
  assert.deepEqual([flags.new(pro), flags.plan(pro)], ["dark-blue", { price: 9.5 }]);
  const live = new LivePackage(MARKETPLACE);
  t.after(() => live.close());
  const other = new Flags(live, (id, { errorCode }) => failed.push(id, errorCode));
  assert.equal(other.class(pro), flags.class(pro));
  assert.deepEqual(failed, ["class", "FLAG_NOT_FOUND"]);
});

test("a listener hears of each answer that an arm decided", (t) => {
  const [heard, silent] = [[], Package.load(MARKETPLACE)];
  const rules = silent.onExposure((exposure) => heard.push(exposure));
  assert.ok(rules.get("headline", USER, 0).errorCode && silent.variable("headline", USER));
  assert.throws(() => rules.resolve(USER, { variables: ["headline", "absent"] }));
  assert.deepEqual(heard, []);

  const time = "2027-01-01T00:00:00Z";
  const details = rules.get("headline", USER, "", { now: time });
  const metadata = { version: silent.version, allocation: "headline_test", arm: "c" };
  assert.deepEqual(details, { value: "Start free", reason: "SPLIT", variant: "c", ...metadata });
  assert.deepEqual(silent.get("headline", USER, ""), details);
  assert.deepEqual(heard, [{ time, flag: "headline", unit: "u-7", ...metadata }]);
  rules.variable("headline", USER);
  rules.getAll({ ...USER, budget: Symbol() });
  assert.deepEqual(
    heard.map(({ bulk }) => bulk),
    [undefined, undefined, true],
  );

  const warn = t.mock.method(console, "warn", () => {});
  assert.deepEqual(silent.onExposure(() => assert.fail()).get("headline", USER, ""), details);
  assert.equal(warn.mock.callCount(), 1);
});

test("the provider carries metadata and names what changed", async (t) => {
  const [folder, heard, events] = [scratch(t), [], []];
  fs.cpSync(MARKETPLACE, folder, { recursive: true });
  await OpenFeature.setProviderAndWait(
    new WennProvider(folder, { onExposure: (exposure) => heard.push(exposure) }),
  );
  t.after(() => OpenFeature.clearProviders());
  const client = OpenFeature.getClient();
  const { flagMetadata } = await client.getStringDetails("headline", "", USER);
  assert.deepEqual(flagMetadata, {
    version: heard[0].version,
    allocation: "headline_test",
    arm: "c",
  });

  client.addHandler(ProviderEvents.ConfigurationChanged, (event) =>
    events.push(event.flagsChanged),
  );
  const layer = join(folder, "layers/pricing_page.toml");
  fs.writeFileSync(layer, fs.readFileSync(layer, "utf8").replace("60-89", "60-79"));
  for (let looks = 0; looks < 600 && events.length === 0; looks++) await setTimeout(100);
  assert.deepEqual(events, [["headline"]]);
});
