// Walks the paths in use with code that is written for them.
//
// V8 reads `user["tier"]` several times quicker than `user[key]`, since it remembers where each
// place in the code last found its member. The code takes only plain objects, and hands all else on.

import { SHARED, Tag } from "./bytes";
import type { Wanted } from "./paths";

/** V8 does not optimise a very long function. */
const MAX_PATHS = 200;

/** What a walker hands on to. It writes to `SHARED`, as the walker itself does. */
export interface Sink {
  /** The bytes written so far. */
  length: number;
  /** Any value but `undefined`, with all that is wanted of it. */
  member(value: unknown, wanted: Wanted): void;
  /** Gives the error to throw for one that happened at `place`. */
  failure(place: string, error: unknown): unknown;
}

export type Walker = (sink: Sink, context: unknown) => void;

// V8 takes a module's own constants as known, but not what it imports.
const BYTES = SHARED;
const WORDS = new DataView(SHARED.buffer);
const LAST_WORD = SHARED.length - 4;

// A write past the end is dropped, and the sink then notices the length.

function head(at: number, slot: number, tag: Tag): number {
  if (at <= LAST_WORD) WORDS.setInt32(at, slot, true);
  BYTES[at + 4] = tag;
  return at + 5;
}

function headAndWord(at: number, slot: number, tag: Tag, word: number): number {
  if (at + 5 <= LAST_WORD) WORDS.setInt32(head(at, slot, tag), word, true);
  return at + 9;
}

/** Writes a slot with one of the usual values, and gives the new length. Zero for any other value. */
function usual(at: number, slot: number, value: unknown): number {
  if (typeof value === "string") {
    const { length } = value;
    if (length > LAST_WORD) return 0;
    let all = 0;
    for (let index = 0; index < length; index++)
      all |= BYTES[at + 9 + index] = value.charCodeAt(index);
    return all < 0x80 ? headAndWord(at, slot, Tag.Text, length) + length : 0;
  }
  if (typeof value === "boolean") return head(at, slot, value ? Tag.True : Tag.False);
  if (typeof value !== "number" || (value | 0) !== value) return 0;
  return headAndWord(at, slot, Tag.SmallInt, value);
}

/** Code that tells whether a variable holds an object with no class and no `toJSON`. */
function isPlainCode(name: string): string {
  return `typeof ${name} === "object" && ${name} !== null && ${name}.toJSON === undefined
    && Object.getPrototypeOf(${name}) === Object.prototype`;
}

/** What `body` returns, with the members of `scope` in reach. `null` where the host forbids making code. */
function madeFrom(scope: Record<string, unknown>, body: string): unknown {
  try {
    const make = new Function(...Object.keys(scope), `"use strict"; ${body}`) as (
      ...values: unknown[]
    ) => unknown;
    return make(...Object.values(scope));
  } catch {
    return null;
  }
}

/** `null` where there are too many paths, or the host forbids making code. */
export function walkerOf(root: Wanted): Walker | null {
  const nodes: Wanted[] = [];
  const places: string[] = [];

  function code(node: Wanted, place: string): string {
    places.push(place);
    const index = String(nodes.push(node) - 1);
    const value = `value${index}`;
    const general = `{ sink.length = end; sink.member(${value}, nodes[${index}]); end = sink.length; }`;
    const slot = String(node.slot);
    if (node.needsValue)
      return `if ((next = usual(end, ${slot}, ${value})) > 0) end = next; else ${general}`;
    const needsGeneral = node.children.length === 0 || node.children.some((own) => own.isInherited);
    if (needsGeneral || nodes.length > MAX_PATHS) return general;
    const members = node.children.map((child) => {
      const next = String(nodes.length);
      // A key enters the code only as a JSON string.
      return `at = ${next}; const value${next} = ${value}[${JSON.stringify(child.key)}];
        if (value${next} !== undefined) { ${code(child, `${place}.${child.key}`)} }`;
    });
    return `if (${isPlainCode(value)}) {
      end = head(end, ${slot}, ${String(Tag.Present)}); ${members.join("\n")}
    } else ${general}`;
  }

  const body = `return (sink, value0) => {
    let at = 0, end = sink.length, next = 0;
    try { ${code(root, "")} } catch (error) { throw sink.failure(places[at], error); }
    sink.length = end;
  };`;
  if (nodes.length > MAX_PATHS) return null;
  return madeFrom({ nodes, places, head, usual }, body) as Walker | null;
}
