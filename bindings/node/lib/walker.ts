// Walks the paths in use with code that is written for them.
//
// V8 reads `user["tier"]` several times quicker than `user[key]`, since it remembers where each
// place in the code last found its member. The code takes only plain objects, and hands all else on.

import type { Wanted } from "./paths";

/** V8 does not optimise a very long function. */
const MAX_PATHS = 200;

/** What a walker writes to. */
export interface Sink {
  /** The path exists, and its members follow. */
  present(slot: number): void;
  /** Any value but `undefined`, with all that is wanted of it. */
  member(value: unknown, wanted: Wanted): void;
  /** Gives the error to throw for one that happened at `place`. */
  failure(place: string, error: unknown): unknown;
}

export type Walker = (sink: Sink, context: unknown) => void;

/** `null` where there are too many paths, or the host forbids making code. */
export function walkerOf(root: Wanted): Walker | null {
  const nodes: Wanted[] = [];
  const places: string[] = [];

  function code(node: Wanted, place: string): string {
    places.push(place);
    const index = String(nodes.push(node) - 1);
    const value = `value${index}`;
    const general = `sink.member(${value}, nodes[${index}]);`;
    const needsGeneral = node.children.length === 0 || node.children.some((own) => own.isInherited);
    if (node.needsValue || needsGeneral || nodes.length > MAX_PATHS) return general;
    const members = node.children.map((child) => {
      const next = String(nodes.length);
      // A key enters the code only as a JSON string.
      return `at = ${next}; const value${next} = ${value}[${JSON.stringify(child.key)}];
        if (value${next} !== undefined) { ${code(child, `${place}.${child.key}`)} }`;
    });
    return `if (typeof ${value} === "object" && ${value} !== null && ${value}.toJSON === undefined
        && Object.getPrototypeOf(${value}) === Object.prototype) {
      sink.present(${String(node.slot)}); ${members.join("\n")}
    } else ${general}`;
  }

  const body = `"use strict"; return (sink, value0) => {
    let at = 0;
    try { ${code(root, "")} } catch (error) { throw sink.failure(places[at], error); }
  };`;
  if (nodes.length > MAX_PATHS) return null;
  try {
    const make = new Function("nodes", "places", body) as (...lists: unknown[]) => Walker;
    return make(nodes, places);
  } catch {
    return null;
  }
}
