// The options and results of the API.

/** An object, or JSON text. */
export type Context = object | string;

/** An integer beyond 2^53 is a bigint. A timestamp or a duration is a string. */
export type Value = null | boolean | number | bigint | string | Value[] | { [key: string]: Value };

/** A number counts milliseconds since 1970, as `Date.now()` does. A string is RFC 3339. */
export type Instant = Date | number | string;

export interface CompileOptions {
  schema?: object | boolean;
  entrySchema?: object | boolean;
  /** The default is `expression`, which may give any type. */
  kind?: "expression" | "when" | "query" | "trace";
  bucketHash?: "xxh3" | "fnv1a";
  dialect?: "core" | "extended";
  unchecked?: boolean;
}

/** What an expression may read besides the context. */
export interface Inputs {
  entry?: object;
  now?: Instant;
  qualifiers?: Record<string, boolean>;
  resolving?: { variable?: string; qualifier?: string };
}

export interface PackageOptions {
  now?: Instant;
  /** Whether to validate the context against the package's schemas. The default is true.
   * `"read-paths"` validates only the values that each qualifier or variable reads. */
  validate?: boolean | "read-paths";
}

/** Where neither list is given, everything is resolved. */
export interface ResolveOptions extends PackageOptions {
  qualifiers?: readonly string[];
  variables?: readonly string[];
}

/** Why a rule gave its answer: as a drawing in 80 columns, and as data. */
export interface Explanation {
  text: string;
  tree: Record<string, Value>;
}

/** Answers by id, and an explanation for each that a trace policy matched. */
export interface Resolution {
  qualifiers: Record<string, boolean>;
  variables: Record<string, Value>;
  traces: Explanation[];
}

/** One claim, as `wenn prove --json` prints it. */
export interface Proof {
  kind: "qualifier" | "variable" | "assertion";
  id: string;
  verdict: "proved" | "refuted" | "unknown";
  witness?: { context: Record<string, Value>; now: string };
  old?: Value;
  new?: Value;
  error?: Value;
  /** The share of ids that a changed rollout moves, from 0 to 1. */
  share?: number;
  reason?: string;
}

/** A flag's value, with OpenFeature's reason, variant and error code. */
export interface Details<T> {
  value: T;
  reason: "STATIC" | "TARGETING_MATCH" | "SPLIT" | "DEFAULT" | "ERROR";
  variant?: string;
  /** That of the package. It is absent beside an error. */
  version?: string;
  /** Present, with `arm`, if an arm gave the value. */
  allocation?: string;
  arm?: string;
  errorCode?:
    | "FLAG_NOT_FOUND"
    | "TYPE_MISMATCH"
    | "INVALID_CONTEXT"
    | "TARGETING_KEY_MISSING"
    | "PARSE_ERROR"
    | "GENERAL";
  errorMessage?: string;
}

/** That an allocation's arm decided an answer. */
export interface Exposure {
  time: string;
  /** The flag that was asked for, which may have the arm through another. */
  flag: string;
  allocation: string;
  arm: string;
  unit: Value;
  version: string;
  /** All flags were asked for at once. */
  bulk?: true;
}
