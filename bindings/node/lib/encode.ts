// Writes JavaScript values as bytes for the Rust half: whole, or only along the paths in use.
//
// A value is a tag and its content, little-endian. A string, list or map has its length in bytes
// first, and a map holds keys and values in turn. A context is a run of slot numbers, each with its
// value. If it is to be validated, the whole of it follows.

import { Tag } from "./bytes";
import { unreadable } from "./errors";
import { type Members, isMap, keysOf, memberOf, tagOf, unwrapped } from "./objects";
import type { Wanted } from "./paths";
import type { Sink, Walker } from "./walker";

const MAX_DEPTH = 127;
const MAX_BYTES = 16 * 1024 * 1024;

const END_OF_RUN = -1;
const UTF8 = new TextEncoder();

/** The keys that a package's schemas name, each with its number. */
export type KnownKeys = ReadonlyMap<string, number>;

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

export class Writer implements Sink {
  bytes: Uint8Array;
  #view: DataView;
  length = 0;

  /** It moves on to a larger array when this one is full. */
  constructor(readonly first: Uint8Array = new Uint8Array(256)) {
    this.bytes = first;
    this.#view = new DataView(first.buffer);
  }

  /** Empties it, and writes two words. */
  restart(first: number, second: number): void {
    if (this.bytes !== this.first) this.#use(this.first);
    this.#view.setInt32(0, first, true);
    this.#view.setInt32(4, second, true);
    this.length = 8;
  }

  #use(bytes: Uint8Array): void {
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer);
  }

  /** Gives the offset of so many new bytes. */
  #take(count: number): number {
    const at = this.length;
    this.length = at + count;
    if (this.length > this.bytes.length) this.#grow();
    return at;
  }

  #grow(): void {
    if (this.length > MAX_BYTES)
      throw new Refusal("makes the value too large", "pass less than 16 MiB");
    const larger = new Uint8Array(Math.min(2 * this.length, MAX_BYTES));
    larger.set(this.bytes);
    this.#use(larger);
  }

  #word(word: number): void {
    const at = this.#take(4);
    this.#view.setInt32(at, word, true);
  }

  /** Gives the offset of the content. */
  #tag(tag: Tag, contentBytes: number): number {
    const at = this.#take(1 + contentBytes);
    this.bytes[at] = tag;
    return at + 1;
  }

  #tagged(tag: Tag, word: number): void {
    const at = this.#tag(tag, 4);
    this.#view.setInt32(at, word, true);
  }

  #text(text: string): void {
    const { length } = text;
    const at = this.#tag(Tag.Text, 4 + length);
    const { bytes } = this;
    let all = 0;
    for (let index = 0; index < length; index++)
      all |= bytes[at + 4 + index] = text.charCodeAt(index);
    this.#view.setInt32(at, length, true);
    if (all < 0x80) return;
    // Half of a surrogate pair becomes U+FFFD.
    const encoded = UTF8.encode(text);
    this.#take(encoded.length - length);
    this.bytes.set(encoded, at + 4);
    this.#view.setInt32(at, encoded.length, true);
  }

  #number(value: number): void {
    if ((value | 0) === value) {
      this.#tagged(Tag.SmallInt, value);
    } else if (Number.isSafeInteger(value)) {
      this.#bigint(BigInt(value));
    } else {
      // Past 2^53 a number is no exact integer, so it goes as the double that it is.
      if (!Number.isFinite(value))
        throw new Refusal("is not a finite number", "pass null, or leave it out");
      const at = this.#tag(Tag.Double, 8);
      this.#view.setFloat64(at, value, true);
    }
  }

  #bigint(value: bigint): void {
    if (value < -(2n ** 63n) || value >= 2n ** 64n)
      throw new Refusal("is an integer beyond 64 bits", "pass it as a string");
    const at = this.#tag(value < 0n ? Tag.Int : Tag.Uint, 8);
    this.#view.setBigUint64(at, value, true);
  }

  #whole(value: unknown, depth: number, known: KnownKeys | undefined): void {
    if (typeof value === "string") this.#text(value);
    else if (typeof value === "number") this.#number(value);
    else if (typeof value === "boolean") this.#tag(value ? Tag.True : Tag.False, 0);
    else if (typeof value === "bigint") this.#bigint(value);
    else if (value === null || value === undefined) this.#tag(Tag.Null, 0);
    else this.#object(value, depth, known);
  }

  #object(value: object, depth: number, known: KnownKeys | undefined): void {
    const isPlain = Object.getPrototypeOf(value) === Object.prototype;
    const type = isPlain ? "Object" : Array.isArray(value) ? "Array" : tagOf(value);
    if (type === "Date") {
      if (Number.isNaN((value as Date).getTime()))
        throw new Refusal("is an invalid Date", "pass a valid one, or leave it out");
      this.#text((value as Date).toISOString().replace(/\.?0*Z$/, "Z"));
      return;
    }
    if (depth === MAX_DEPTH)
      throw new Refusal(
        "holds itself, or nests 128 or more levels deep",
        "pass a tree of modest depth",
      );
    const isList = type === "Array" || type === "Set";
    if (!isList && !isPlain && !isMap(value))
      throw new Refusal(
        `has the type ${type}, which a context cannot hold`,
        "use null, a boolean, number, bigint, string, Date, array, Set, Map or object",
      );
    const at = this.#tag(isList ? Tag.List : Tag.Map, 4);
    if (isList)
      this.#items(
        type === "Set" ? [...(value as Set<unknown>)] : (value as unknown[]),
        depth + 1,
        known,
      );
    else this.#members(value, isPlain, depth + 1, known);
    this.#view.setInt32(at, this.length - at - 4, true);
  }

  #items(list: unknown[], depth: number, known: KnownKeys | undefined): void {
    let index = 0;
    try {
      for (; index < list.length; index++) this.#whole(unwrapped(list[index]), depth, known);
    } catch (error) {
      throw within(`[${String(index)}]`, error);
    }
  }

  #members(map: object, isPlain: boolean, depth: number, known: KnownKeys | undefined): void {
    if (isPlain) {
      // V8 reads members quickest in exactly this loop.
      for (const key in map)
        if (Object.prototype.hasOwnProperty.call(map, key))
          this.#member(key, (map as Members)[key], depth, known);
      return;
    }
    for (const key of keysOf(map, known)) {
      if (typeof key !== "string")
        throw new Refusal("has a key that is no string", "convert the keys with `String`");
      this.#member(key, memberOf(map, key), depth, known);
    }
  }

  #member(key: string, given: unknown, depth: number, known: KnownKeys | undefined): void {
    const value = unwrapped(given);
    if (value === undefined) return;
    try {
      const number = known?.get(key);
      if (number === undefined) this.#text(key);
      else this.#tagged(Tag.KnownKey, number);
      this.#whole(value, depth, known);
    } catch (error) {
      throw within(`.${key}`, error);
    }
  }

  #slots(value: unknown, { slot, needsValue, children }: Wanted): void {
    this.#word(slot);
    const isPlain =
      !needsValue &&
      typeof value === "object" &&
      value !== null &&
      Object.getPrototypeOf(value) === Object.prototype;
    if (needsValue || (!isPlain && children.length > 0 && !isMap(value))) {
      this.#whole(value, 0, undefined);
      return;
    }
    this.#tag(Tag.Present, 0);
    for (const child of children) {
      try {
        const given =
          isPlain && !child.isInherited
            ? (value as Members)[child.key]
            : memberOf(value as object, child.key);
        const member = unwrapped(given);
        if (member !== undefined) this.#slots(member, child);
      } catch (error) {
        throw within(`.${child.key}`, error);
      }
    }
  }

  member(given: unknown, wanted: Wanted): void {
    // The context itself has been unwrapped already.
    const value = wanted.slot === 0 ? given : unwrapped(given);
    if (value !== undefined || wanted.slot === 0) this.#slots(value, wanted);
  }

  failure(place: string, error: unknown): unknown {
    return within(place, error);
  }

  /** With `known`, the whole context follows the paths in use. A rule reads the same either way. */
  context(context: unknown, wanted: Wanted, known?: KnownKeys, walker?: Walker | null): Uint8Array {
    try {
      const value = unwrapped(context);
      if (walker) walker(this, value);
      else this.#slots(value, wanted);
      this.#word(END_OF_RUN);
      if (known) this.#whole(value, 0, known);
      return this.bytes;
    } catch (error) {
      throw placed("context", error);
    }
  }

  options(options: object): Uint8Array {
    try {
      this.#whole(options, 0, undefined);
      return this.bytes;
    } catch (error) {
      throw placed("options", error);
    }
  }
}

function placed(name: string, error: unknown): unknown {
  if (!(error instanceof Refusal)) return error;
  const place = JSON.stringify((name + error.place).slice(0, 100)).slice(1, -1);
  return unreadable(`\`${place}\` ${error.message}`, error.help);
}
