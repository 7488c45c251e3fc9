// Goes over a whole context with code that is written for its schema.
//
// It settles only what `typeof` and `===` can: types, required keys, and the strings of an `enum`.
// Every other value is a doubt, which it writes for the Rust half to judge. It never refuses a
// context: it gives up, and the general call then finds the error.

import { isPlainCode, madeFrom, usual } from "./walker";

/** What a schema asks of one value. */
export interface Part {
  number: number;
  /** Any value of these types will do. */
  types: (keyof typeof TESTS)[];
  /** So will these strings. */
  texts: string[];
  /** Absent unless an object can be taken member by member. */
  members?: Member[];
  others?: Part | null;
  /** Absent unless a list can be taken item by item. */
  items?: Part | null;
}

type Member = [key: string, isRequired: boolean, part: Part];

/** What a checker hands on to. It writes to `SHARED`, as the checker itself does. */
export interface DoubtSink {
  length: number;
  /** False if the value cannot be written. */
  doubt(part: number, value: unknown, depth: number): boolean;
}

/** False if it gives up. */
export type Checker = (sink: DoubtSink, context: unknown) => boolean;

const TESTS = {
  null: (value: string) => `${value} === null`,
  boolean: (value: string) => `typeof ${value} === "boolean"`,
  integer: (value: string) => `Number.isSafeInteger(${value})`,
  number: (value: string) => `Number.isFinite(${value})`,
  string: (value: string) => `typeof ${value} === "string" && ${value}.isWellFormed()`,
};

const ANYTHING: Part = { number: 0, types: ["null", "boolean", "number", "string"], texts: [] };

/** A `switch` passes over its cases in turn. */
const MAX_MEMBERS = 100;
/** V8 does not optimise a very long function, so longer code gets one of its own. */
const MAX_INLINE_CHARACTERS = 6000;

function doubt(sink: DoubtSink, part: number, value: unknown, depth: number): boolean {
  const end = usual(sink.length, part, value);
  if (end === 0) return sink.doubt(part, value, depth);
  sink.length = end;
  return true;
}

/** `null` where the host forbids making code. */
export function checkerOf(root: Part): Checker | null {
  const functions: string[] = [];

  /** Statements that return false to give up. Keys and texts enter them only as JSON strings. */
  function code(part: Part, depth: number): string {
    const value = `value${String(depth)}`;
    const sure = [
      ...part.types.map((type) => TESTS[type](value)),
      ...part.texts.map((text) => `${value} === ${JSON.stringify(text)}`),
    ];
    const ways = sure.length > 0 ? [`if (${sure.join(" || ")}) {}`] : [];
    if (part.members && part.members.length <= MAX_MEMBERS)
      ways.push(`if (${isPlainCode(value)}) { ${members(part.members, part.others, depth)} }`);
    if (part.items !== undefined)
      ways.push(
        `if (Array.isArray(${value}) && ${value}.toJSON === undefined) { ${items(part.items, depth)} }`,
      );
    ways.push(
      `if (!doubt(sink, ${String(part.number)}, ${value}, ${String(depth)})) return false;`,
    );
    return ways.join(" else ");
  }

  function inFunction(body: string, depth: number): string {
    const call = `check${String(functions.length)}(sink, value${String(depth)})`;
    functions.push(`function ${call} { ${body} return true; }`);
    return `if (!${call}) return false;`;
  }

  function items(item: Part | null, depth: number): string {
    return `for (let index = 0; index < value${String(depth)}.length; index++) {
      const value${String(depth + 1)} = value${String(depth)}[index];
      ${code(item ?? ANYTHING, depth + 1)}
    }`;
  }

  function members(named: Member[], others: Part | null | undefined, depth: number): string {
    const [object, value] = [`value${String(depth)}`, `value${String(depth + 1)}`];
    let room = MAX_INLINE_CHARACTERS;
    const cases = named.map(([key, isRequired, part]) => {
      const body = code(part, depth + 1);
      room -= body.length;
      const inner = room < 0 && (part.members ?? part.items) ? inFunction(body, depth + 1) : body;
      return `case ${JSON.stringify(key)}: ${isRequired ? "missing--;" : ""} ${inner} continue;`;
    });
    return `let missing = ${String(named.filter(([, isRequired]) => isRequired).length)};
    for (const key in ${object}) {
      const ${value} = ${object}[key];
      if (${value} === undefined) continue;
      switch (key) { ${cases.join("\n")} }
      if (!key.isWellFormed()) return false;
      ${inFunction(code(others ?? ANYTHING, depth + 1), depth + 1)}
    }
    if (missing !== 0) return false;`;
  }

  const whole = code(root, 0);
  // A `for` also takes what every object inherits, should somebody have added to that.
  const body = `${functions.join("\n")}
  return (sink, value0) => { for (const _ in NOTHING) return false; ${whole} return true; };`;
  return madeFrom({ doubt, NOTHING: {} }, body) as Checker | null;
}
