// Feature-flag and configuration rules in a subset of CEL. Await `init` before anything else.

import { type Source, load } from "./engine.js";

export { type Diagnostic, WennError } from "../../node/lib/errors.js";
export { Package } from "../../node/lib/package.js";
export { type Program, check, compile } from "../../node/lib/program.js";
export type * from "../../node/lib/types.js";

/** Loads the engine, once. Without `source`, it fetches the `wenn.wasm` beside this script. */
export async function init(source?: Source): Promise<void> {
  await load(source ?? new URL("wenn.wasm", import.meta.url));
}
