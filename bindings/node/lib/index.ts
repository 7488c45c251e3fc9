// Feature-flag and configuration rules in a subset of CEL.

export { type Diagnostic, WennError } from "./errors";
export { LivePackage } from "./live";
export { Package, lint } from "./package";
export { type Program, check, compile } from "./program";
export type * from "./types";
