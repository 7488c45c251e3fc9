// The interface of the Rust half, and how to read its replies.

import { createRequire } from "node:module";

import { WennError } from "./errors";

/** JSON text, or nothing for the defaults. */
type Options = string | undefined;

export interface NativeProgram {
  paths(): string;
  qualifiers(): string[];
  evaluate(context: string, options: Options): boolean | string;
  explain(context: string, options: Options): string;
}

/** JSON text. A pair has the paths in use, and then the whole context for validation. */
export type ContextText = string | [string, string];

export interface NativePackage {
  paths(): string;
  hasSchemas(): boolean;
  declaredKeys(): string[];
  qualifiers(): string[];
  variables(): string[];
  lint(): string;
  qualifier(id: string, context: ContextText, options: Options): boolean;
  variable(id: string, context: ContextText, options: Options): string;
  resolve(context: ContextText, options: Options): string;
  explain(isVariable: boolean, id: string, context: ContextText, options: Options): string;
}

interface Native {
  check(source: string, options: Options): string;
  lint(folder: string): string;
  Program: new (source: string, options: Options) => NativeProgram;
  Package: {
    load(folder: string): NativePackage;
    fromFiles(files: Record<string, string>): NativePackage;
  };
}

export const native = createRequire(__filename)("./wenn.node") as Native;

type Thrown = { usage: string } | Pick<WennError, "phase" | "rendered" | "diagnostics">;

/** Runs a native call, whose errors come as JSON in a message. */
export function calling<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (!(error instanceof Error) || !error.message.startsWith("{")) throw error;
    const thrown = JSON.parse(error.message) as Thrown;
    throw "usage" in thrown
      ? new TypeError(thrown.usage)
      : new WennError(thrown.phase, thrown.rendered, thrown.diagnostics);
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
