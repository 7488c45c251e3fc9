// Writes JavaScript values as JSON text: whole, or only along the paths in use.

import { unreadable } from "./errors";
import { isMap, keysOf, memberOf, tagOf, unwrapped } from "./objects";

const MAX_DEPTH = 127;
const MAX_CHARACTERS = 16 * 1024 * 1024;
// eslint-disable-next-line no-control-regex -- these are the characters that JSON escapes
const NEEDS_ESCAPES = /["\\\u0000-\u001f\ud800-\udfff]/;

export interface Path {
  text: string;
  root: "context" | "entry";
  keys: string[];
  needsValue: boolean;
}

/** The paths that are read, as a tree. */
export interface Wanted {
  key: string;
  /** The key as JSON, with its colon. */
  label: string;
  needsValue: boolean;
  children: Wanted[];
}

export function wantedOf(paths: Path[]): Wanted {
  const root: Wanted = { key: "", label: "", needsValue: false, children: [] };
  const known = new Map<Wanted, Map<string, Wanted>>();
  for (const path of paths.filter((own) => own.root === "context")) {
    let node = root;
    for (const key of path.keys) {
      const byKey = known.get(node) ?? new Map<string, Wanted>();
      const child = byKey.get(key) ?? {
        key,
        label: `${JSON.stringify(key)}:`,
        needsValue: false,
        children: [],
      };
      if (!byKey.has(key)) node.children.push(child);
      known.set(node, byKey.set(key, child));
      node = child;
    }
    node.needsValue ||= path.needsValue;
  }
  return root;
}

/** Collects its place while it is thrown, so that reading need not keep track of it. */
class Refusal extends Error {
  place = "";

  constructor(
    complaint: string,
    readonly help: string,
  ) {
    super(complaint);
  }
}

function within(step: string, error: unknown): unknown {
  if (error instanceof Refusal) error.place = step + error.place;
  return error;
}

/** A reading of a whole context, for validation. */
export interface Validation {
  /** The keys that the schemas name. */
  declared: ReadonlySet<string>;
}

function quoted(text: string): string {
  return NEEDS_ESCAPES.test(text) ? JSON.stringify(text) : `"${text}"`;
}

function numberText(value: number): string {
  if (!Number.isFinite(value))
    throw new Refusal("is not a finite number", "pass null, or leave it out");
  // Past 2^53 a number is no exact integer, so it goes as the double that it is.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function whole(value: unknown, depth: number, validation?: Validation): string {
  switch (typeof value) {
    case "string":
      return quoted(value);
    case "number":
      return numberText(value);
    case "boolean":
      return String(value);
    case "bigint":
      if (value < -(2n ** 63n) || value >= 2n ** 64n)
        throw new Refusal("is an integer beyond 64 bits", "pass it as a string");
      return String(value);
  }
  if (value === null || value === undefined) return "null";
  const type = tagOf(value);
  if (type === "Date") {
    if (Number.isNaN((value as Date).getTime()))
      throw new Refusal("is an invalid Date", "pass a valid one, or leave it out");
    return quoted((value as Date).toISOString().replace(/\.?0*Z$/, "Z"));
  }
  if (depth === MAX_DEPTH)
    throw new Refusal(
      "holds itself, or nests 128 or more levels deep",
      "pass a tree of modest depth",
    );
  if (Array.isArray(value)) return items(value, depth + 1, validation);
  if (type === "Set") return items([...(value as Set<unknown>)], depth + 1, validation);
  if (isMap(value)) return members(value, depth + 1, validation);
  throw new Refusal(
    `has the type ${type}, which a context cannot hold`,
    "use null, a boolean, number, bigint, string, Date, array, Set, Map or object",
  );
}

function bounded(text: string): string {
  if (text.length > MAX_CHARACTERS)
    throw new Refusal("makes the value too large", "pass less than 16 MiB");
  return text;
}

function items(list: unknown[], depth: number, validation?: Validation): string {
  let text = "";
  for (let index = 0; index < list.length; index++) {
    try {
      text = bounded(
        `${text}${index === 0 ? "" : ","}${whole(unwrapped(list[index]), depth, validation)}`,
      );
    } catch (error) {
      throw within(`[${String(index)}]`, error);
    }
  }
  return `[${text}]`;
}

function members(map: object, depth: number, validation?: Validation): string {
  let text = "";
  for (const key of keysOf(map, validation?.declared)) {
    if (typeof key !== "string")
      throw new Refusal("has a key that is no string", "convert the keys with `String`");
    try {
      const member = unwrapped(memberOf(map, key));
      if (member !== undefined)
        text = bounded(
          `${text}${text === "" ? "" : ","}${quoted(key)}:${whole(member, depth, validation)}`,
        );
    } catch (error) {
      throw within(`.${key}`, error);
    }
  }
  return `{${text}}`;
}

function pruned(value: unknown, wanted: Wanted): string {
  if (!wanted.needsValue && wanted.children.length === 0) return "0";
  if (wanted.needsValue || !isMap(value)) return whole(value, 0);
  let text = "";
  for (const child of wanted.children) {
    try {
      const member = unwrapped(memberOf(value, child.key));
      if (member !== undefined)
        text += `${text === "" ? "" : ","}${child.label}${pruned(member, child)}`;
    } catch (error) {
      throw within(`.${child.key}`, error);
    }
  }
  return `{${text}}`;
}

/** `name` starts the place in an error. Unless `how` is a tree of paths, all of the value is written. */
export function encode(name: string, value: unknown, how?: Wanted | Validation): string {
  try {
    return how && "children" in how
      ? pruned(unwrapped(value), how)
      : whole(unwrapped(value), 0, how);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const place = JSON.stringify((name + error.place).slice(0, 100)).slice(1, -1);
    throw unreadable(`\`${place}\` ${error.message}`, error.help);
  }
}
