// Programs of each release. They are never edited to make a change pass.

import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

const RELEASES = fileURLToPath(new URL("../../../tests/released", import.meta.url));

for (const release of readdirSync(RELEASES)) {
  const program = fileURLToPath(new URL(`released/${release}.mjs`, import.meta.url));
  test(release, () => void execFileSync(process.execPath, [program, join(RELEASES, release)]));
}
