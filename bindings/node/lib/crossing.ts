// How contexts and options get to the Rust half.

import { SHARED } from "./bytes";
import { type KnownKeys, Writer } from "./encode";
import { type Given, rethrown } from "./native";
import type { Wanted } from "./paths";
import type { Context } from "./types";
import { walkerOf } from "./walker";

/** What is validated. */
export const enum Mode {
  Whole,
  ReadPaths,
  Nothing,
}

const sharedWriter = new Writer(SHARED);
/** A getter may ask wenn a question of its own while its object is being written. */
let isWriting = false;

/**
 * Writes a context to `SHARED`, after the question and the mode, and calls `bound`.
 * Gives `undefined` if those bytes are in use or too few. With `mayRetry`, it also gives that if a
 * value cannot be read.
 */
export function callBound<T>(
  bound: (() => T) | undefined,
  context: unknown,
  wanted: Wanted,
  question = 0,
  mode = Mode.Nothing,
  known?: KnownKeys,
  mayRetry = false,
): T | undefined {
  if (isWriting || !bound) return undefined;
  isWriting = true;
  let isWritten = false;
  try {
    sharedWriter.restart(question, mode);
    if (wanted.walker === undefined) wanted.walker = walkerOf(wanted);
    const bytes = sharedWriter.context(context, wanted, known, wanted.walker);
    isWritten = true;
    return bytes === SHARED ? bound() : undefined;
  } catch (error) {
    if (mayRetry && !isWritten) return undefined;
    throw rethrown(error);
  } finally {
    isWriting = false;
  }
}

export function given(context: Context, wanted: Wanted, known?: KnownKeys): Given {
  return typeof context === "string" ? context : new Writer().context(context, wanted, known);
}

export function optionBytes(options: object | undefined): Uint8Array | undefined {
  if (!options) return undefined;
  const { now } = options as { now?: unknown };
  return new Writer().options(
    typeof now === "number" ? { ...options, now: new Date(now) } : options,
  );
}
