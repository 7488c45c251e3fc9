// A program that ran with this release. It is never edited to make a change pass.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { Package, WennError, check, compile, init } from "wenn-wasm";

await init(readFileSync(new URL(import.meta.resolve("wenn-wasm/wenn.wasm"))));
assert.equal(compile("context.seats >= 100").evaluate({ seats: 250 }), true);
assert.throws(() => compile("("), WennError);
assert.equal(check("context.n > 1 && context.n < 0")[0].code, "always-false");

const [five, six] = [5, 6].map((seats) =>
  Package.fromFiles({
    "wenn.toml": "schema_version = 1",
    "qualifiers/large.toml": `schema_version = 1\nwhen = 'context.seats >= ${seats}'`,
  }),
);
assert.equal(five.get("large", { seats: 5 }, false).value, true);
assert.deepEqual(five.resolve('{"seats": 4}').qualifiers, { large: false });
assert.equal(five.lint()[0].code, "unused-qualifier");
assert.deepEqual([five.prove()[0].verdict, five.proveSame(six)[0].verdict], ["refuted", "refuted"]);
