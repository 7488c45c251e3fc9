// wenn beside other CEL engines for Node, on objects and on JSON text, in one run.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { celEnv, parse as parseBuf, plan } from "@bufbuild/cel";
import { parse as parseCelJs } from "@marcbachmann/cel-js";
import { FlagdCore } from "@openfeature/flagd-core";

import { Package, compile } from "../dist/index.js";

const TEXTS = readFileSync(new URL("../../../examples/contexts.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n");
const OBJECTS = TEXTS.map((text) => JSON.parse(text));
const PEERS = [parseCelJs, (source) => plan(celEnv(), parseBuf(source))];

const QUALIFIERS = {
  premium: 'context.user.tier == "premium"',
  paying: 'context.user.tier in ["plus", "premium"]',
  large: "context.account.seats >= 100",
  small: "context.account.seats < 10",
  europe: 'context.request.country in ["DE", "FR", "ES", "IT", "NL", "SE"]',
  japan: 'context.request.country == "JP"',
  current: 'context.app.version.startsWith("5.")',
  office: 'context.request.ip.startsWith("10.20.")',
};
const IDS = Object.keys(QUALIFIERS);
/** Eight variables, each with two rules over the qualifiers. */
const VARIABLES = Object.fromEntries(
  IDS.map((id, index) => {
    const [own, next, other] = [0, 1, 3].map(
      (step) => `env.qualifier["${IDS[(index + step) % IDS.length]}"]`,
    );
    return [`for-${id}`, [`${own} && ${next}`, other]];
  }),
);
const RULES = {
  "one equality": QUALIFIERS.premium,
  "three clauses": [QUALIFIERS.premium, QUALIFIERS.large, QUALIFIERS.europe].join(" && "),
};

function median(samples) {
  return samples.sort((a, b) => a - b)[samples.length >> 1];
}

function race(name, inputs, contenders) {
  for (const answer of contenders)
    assert.deepEqual(
      inputs.map((input) => answer(input)),
      inputs.map((input) => contenders[0](input)),
      name,
    );
  const samples = contenders.map(() => []);
  const PASSES = 25;
  for (let round = 0; round < 41; round++) {
    const turns = [...contenders.entries()].map((turn) => [Math.random(), ...turn]).sort();
    turns.forEach(([, column, answer]) => {
      for (const input of inputs) answer(input);
      const start = performance.now();
      for (let pass = 0; pass < PASSES; pass++) for (const input of inputs) answer(input);
      samples[column].push(((performance.now() - start) * 1000) / (PASSES * inputs.length));
    });
  }
  console.log(`| ${name} | ${samples.map((times) => median(times).toFixed(2)).join(" | ")} |`);
}

/** The peers take objects, so on text they are given `JSON.parse`. */
function onBothInputs(name, ours, theirs) {
  race(`${name}, object`, OBJECTS, [ours, ...theirs]);
  race(`${name}, JSON text`, TEXTS, [
    ours,
    ...theirs.map((answer) => (text) => answer(JSON.parse(text))),
  ]);
}

/** The peers have no packages, so this is the loop that their user would write. */
function packageOn(compilePeer) {
  const qualifiers = Object.entries(QUALIFIERS)
    .sort()
    .map(([id, source]) => [id, compilePeer(source)]);
  const variables = Object.entries(VARIABLES)
    .sort()
    .map(([id, whens]) => [id, whens.map((when) => compilePeer(when))]);
  return (context) => {
    const resolution = { qualifiers: {}, variables: {}, traces: [] };
    const scope = { context, env: { qualifier: resolution.qualifiers } };
    for (const [id, holds] of qualifiers) resolution.qualifiers[id] = holds(scope);
    for (const [id, rules] of variables)
      resolution.variables[id] = rules.findIndex((holds) => holds(scope));
    return resolution;
  };
}

function ourPackage() {
  const files = { "wenn.toml": "schema_version = 1" };
  for (const [id, when] of Object.entries(QUALIFIERS))
    files[`qualifiers/${id}.toml`] = `schema_version = 1\nwhen = '${when}'`;
  for (const [id, whens] of Object.entries(VARIABLES)) {
    const rules = whens.map(
      (when, index) => `[[resolve.rule]]\nwhen = '${when}'\nvalue = ${index}\n`,
    );
    files[`variables/${id}.toml`] =
      `schema_version = 1\ntype = 'int'\n[resolve]\ndefault = -1\n${rules.join("")}`;
  }
  return Package.fromFiles(files);
}

console.log(
  "| Work (µs) | wenn | @marcbachmann/cel-js | @bufbuild/cel |\n| --- | ---: | ---: | ---: |",
);
for (const [name, source] of Object.entries(RULES)) {
  const [ours, theirs] = [compile(source), PEERS.map((compilePeer) => compilePeer(source))];
  onBothInputs(
    name,
    (context) => ours.evaluate(context),
    theirs.map((holds) => (context) => holds({ context })),
  );
}
const rules = ourPackage();
onBothInputs("whole package", (context) => rules.resolve(context), PEERS.map(packageOn));

/** Three clauses and a 50% rollout. The engines hash differently, so only their shares can agree. */
function oneFlag() {
  const schema = readFileSync(
    new URL(
      "../../../examples/storefront/evaluation-contexts/request.schema.json",
      import.meta.url,
    ),
    "utf8",
  );
  const when = `${RULES["three clauses"]} && bucket(context.user.id, "flag", 0, 5000)`;
  const ours = Package.fromFiles({
    "wenn.toml": "schema_version = 1",
    "evaluation-contexts/request.schema.json": schema,
    "variables/flag.toml": `schema_version = 1\ntype = 'bool'\n[resolve]\ndefault = false\n[[resolve.rule]]\nwhen = '${when}'\nvalue = true`,
  });
  const clauses = [
    { "===": [{ var: "user.tier" }, "premium"] },
    { ">=": [{ var: "account.seats" }, 100] },
    { in: [{ var: "request.country" }, ["DE", "FR", "ES", "IT", "NL", "SE"]] },
  ];
  const targeting = {
    if: [{ and: clauses }, { fractional: [{ var: "user.id" }, ["on", 50], ["off", 50]] }, "off"],
  };
  const theirs = new FlagdCore();
  theirs.setConfigurations(
    JSON.stringify({
      flags: {
        flag: {
          state: "ENABLED",
          variants: { on: true, off: false },
          defaultVariant: "off",
          targeting,
        },
      },
    }),
  );
  const contenders = [
    ...[undefined, { validate: "read-paths" }, { validate: false }].map(
      (options) => (context) => ours.variable("flag", context, options),
    ),
    (context) => ours.get("flag", context, false).value,
    (context) => theirs.resolveBooleanEvaluation("flag", false, context).value,
  ];
  const eligible = OBJECTS.filter(
    (
      (rule) => (context) =>
        rule.evaluate(context)
    )(compile(RULES["three clauses"])),
  );
  const users = Array.from({ length: 2000 }, (_, id) => ({
    ...eligible[0],
    user: { ...eligible[0].user, id: `u${id}` },
  }));
  for (const isOn of contenders) {
    assert(Math.abs(users.filter(isOn).length - 1000) < 100);
    assert(OBJECTS.filter(isOn).every((context) => eligible.includes(context)));
  }
  console.log(
    "\n| Work (µs) | wenn, all validated | read paths | not validated | `get`, with details | flagd-core |\n| --- | ---: | ---: | ---: | ---: | ---: |",
  );
  race(
    "one flag, object",
    OBJECTS,
    contenders.map((isOn) => (context) => typeof isOn(context)),
  );
}

oneFlag();
