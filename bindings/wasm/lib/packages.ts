// Runs packages and expressions, without lint and proofs. Await `init` before anything else.

import { type Source, load } from "./engine.js";

export { type Diagnostic, WennError } from "../../node/lib/errors.js";
export { Package } from "../../node/lib/package.js";
export { type Program, compile } from "../../node/lib/program.js";
export type * from "../../node/lib/types.js";

/** Loads the engine, once. Without `source`, it fetches the `packages.wasm` beside this script. */
export async function init(source?: Source): Promise<void> {
  await load(source ?? new URL("packages.wasm", import.meta.url));
}
