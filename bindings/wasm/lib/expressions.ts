// Runs expressions, and nothing else. Await `init` first.

import { type Source, load } from "./engine.js";

export { type Diagnostic, WennError } from "../../node/lib/errors.js";
export { type Program, compile } from "../../node/lib/program.js";
export type * from "../../node/lib/types.js";

/** Loads the engine, once. Without `source`, it fetches the `expressions.wasm` beside this script. */
export async function init(source?: Source): Promise<void> {
  await load(source ?? new URL("expressions.wasm", import.meta.url));
}
