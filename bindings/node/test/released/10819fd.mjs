// A program that ran with this release. Its argument is the release's folder in `tests/released`.

import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";

import { LivePackage, Package, compile } from "wenn";

const data = process.argv[2];
const context = { budget: 10, user: { id: "u-7", orgs: [] } };
const verdicts = (proofs) => [...new Set(proofs.map((proof) => proof.verdict))];
assert.equal(compile("[1, 2].all(n, n > 0)", { dialect: "extended" }).evaluate({}), true);

const live = new LivePackage(pathToFileURL(`${data}/marketplace`), console.log);
const rules = live.current;
assert.equal(live.error, undefined);
live.close();
const headline = rules.get("headline", context, "", { validate: "read-paths" });
assert.deepEqual([headline.value, headline.reason, headline.variant], ["Start free", "SPLIT", "c"]);
assert.deepEqual(rules.getAll(context).headline, headline);
const { value, reason, errorCode } = rules.get("nope", context, 3);
assert.deepEqual([value, reason, errorCode], [3, "ERROR", "FLAG_NOT_FOUND"]);

assert.deepEqual(verdicts(rules.prove()), ["proved"]);
assert.ok(rules.prove("variables.paying")[0].witness.context);
const [day, night] = ["ferry", "night-ferry"].map((name) => Package.load(`${data}/${name}`));
assert.deepEqual(verdicts(day.proveSame(night)), ["refuted"]);
