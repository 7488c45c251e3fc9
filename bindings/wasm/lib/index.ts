// Feature-flag and configuration rules in a subset of CEL. Await `init` before anything else.

export { type Diagnostic, WennError } from "../../node/lib/errors.js";
export { Package } from "../../node/lib/package.js";
export { type Program, check, compile } from "../../node/lib/program.js";
export type * from "../../node/lib/types.js";
export { init } from "./engine.js";
