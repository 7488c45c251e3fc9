// The interface of the Rust half, and how to read its replies.

import { WennError } from "./errors";

/** As a `Writer` gives them, or nothing for the defaults. */
export type Options = Uint8Array | undefined;

/** JSON text, or the bytes of an object. */
export type Given = string | Uint8Array;

export interface NativeProgram {
  paths(): string;
  qualifiers(): string[];
  /** A function that evaluates the context that `shared` holds at the time. WebAssembly has none. */
  boundTo(shared: Uint8Array): (() => boolean | string) | undefined;
  evaluate(context: Given, options: Options): boolean | string;
  explain(context: Given, options: Options): string;
}

export interface NativeReducer {
  /** The request holds the context beside the options. */
  reduce(request: Options): string;
  sql(request: Options): string;
}

export interface NativePackage {
  reducer(variable: string, options: Options): NativeReducer;
  paths(): string;
  prove(assertions: string[]): string;
  proveSame(next: NativePackage): string;
  details(key: string | undefined, context: Given, options: Options): string;
  /** For each slot, "0" if these ids do not use it, "1" if they ask whether it exists, or "2". */
  usage(qualifiers: readonly string[], variables: readonly string[]): string;
  version(): string;
  changedFlags(next: NativePackage): string[];
  /** Those of the calls since the last that had the option `_keepsExposures`. */
  takeExposures(isBulk: boolean): string;
  hasSchemas(): boolean;
  declaredKeys(): string[];
  qualifiers(): string[];
  variables(): string[];
  lint(): string;
  /** `bindings/common/src/js/quick.rs` says what the function reads and gives. */
  boundTo(shared: Uint8Array): (() => number | string) | undefined;
  numbered(number: number): string;
  qualifier(id: string, context: Given, options: Options): boolean;
  variable(id: string, context: Given, options: Options): string;
  resolve(context: Given, options: Options): string;
  explain(isVariable: boolean, id: string, context: Given, options: Options): string;
}

export interface NativeWatcher {
  /** A version that has not been taken yet. It throws once for an edit that does not load. */
  take(): NativePackage | null;
  stop(): void;
}

export interface Native {
  check(source: string, options: Options): string;
  lint(folder: string): string;
  Program: new (source: string, options: Options) => NativeProgram;
  Reducer: new (source: string, options: Options) => NativeReducer;
  Watcher: new (folder: string) => NativeWatcher;
  Package: {
    load(folder: string): NativePackage;
    fromFiles(files: Record<string, string>): NativePackage;
  };
}

type Thrown = { usage: string } | Pick<WennError, "phase" | "rendered" | "diagnostics">;

/** A native call's error comes as JSON in a message. */
export function rethrown(error: unknown): unknown {
  if (!(error instanceof Error) || !error.message.startsWith('{"')) return error;
  const thrown = JSON.parse(error.message) as Thrown;
  return "usage" in thrown
    ? new TypeError(thrown.usage)
    : new WennError(thrown.phase, thrown.rendered, thrown.diagnostics);
}

export function calling<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw rethrown(error);
  }
}

type Container = Record<string | number, unknown>;

/** A reply is `[value, exact]`, where `exact` lists the numbers that JSON could not carry. */
export function decode(reply: string): unknown {
  const parsed = JSON.parse(reply) as [unknown, [(string | number)[], string][]];
  for (const [place, text] of parsed[1]) {
    let [holder, last]: [Container, string | number] = [parsed as unknown as Container, 0];
    for (const step of place) [holder, last] = [holder[last] as Container, step];
    holder[last] = /\d/.test(text) ? BigInt(text) : Number(text);
  }
  return parsed[0];
}
