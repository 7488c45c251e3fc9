// Feature-flag and configuration rules in a subset of CEL.

import { optionBytes } from "./crossing";
import { native } from "./host";
import { calling } from "./native";
import { Reducer, type ReducerOptions } from "./reducer";
import type { CompileOptions } from "./types";

export { type Diagnostic, WennError } from "./errors";
export { LivePackage } from "./live";
export { Package, lint } from "./package";
export { type Program, check, compile } from "./program";
export type * from "./types";
export type { Reducer, ReducerOptions, Sql, SqlOptions } from "./reducer";

/** Compiles an expression to be reduced, or throws a `WennError` with every mistake in it. */
export function reducer(source: string, options?: CompileOptions & ReducerOptions): Reducer {
  return new Reducer(calling(() => new native.Reducer(source, optionBytes(options))));
}
