// Feature-flag and configuration rules in a subset of CEL.

import { fileURLToPath } from "node:url";

import { type Path, type Wanted, encode, wantedOf } from "./encode";
import type { Diagnostic } from "./errors";
import {
  type ContextText,
  type NativePackage,
  type NativeProgram,
  calling,
  decode,
  native,
} from "./native";

export { type Diagnostic, WennError } from "./errors";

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
  /** Whether to validate the context against the package's schemas. The default is true. */
  validate?: boolean;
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

function optionsText(options: object | undefined): string | undefined {
  if (!options) return undefined;
  const { now } = options as { now?: unknown };
  return encode("options", typeof now === "number" ? { ...options, now: new Date(now) } : options);
}

function pathOf(folder: string | URL): string {
  return typeof folder === "string" && !folder.startsWith("file:") ? folder : fileURLToPath(folder);
}

function contextText(context: Context, wanted: Wanted | undefined): string {
  return typeof context === "string" ? context : encode("context", context, wanted);
}

/** A compiled expression. */
class Program {
  readonly paths: readonly string[];
  readonly qualifiers: readonly string[];
  readonly #native: NativeProgram;
  readonly #wanted: Wanted;

  constructor(
    readonly source: string,
    options?: CompileOptions,
  ) {
    this.#native = calling(() => new native.Program(source, optionsText(options)));
    const paths = JSON.parse(this.#native.paths()) as Path[];
    this.#wanted = wantedOf(paths);
    this.paths = paths.map((path) => path.text);
    this.qualifiers = this.#native.qualifiers();
  }

  /** The expression's value. Only the paths in use are read from the context. */
  evaluate(context: Context, inputs?: Inputs): Value {
    const reply = calling(() =>
      this.#native.evaluate(contextText(context, this.#wanted), optionsText(inputs)),
    );
    return typeof reply === "boolean" ? reply : (decode(reply) as Value);
  }

  explain(context: Context, inputs?: Inputs): Explanation {
    return decode(
      calling(() => this.#native.explain(contextText(context, this.#wanted), optionsText(inputs))),
    ) as Explanation;
  }
}

export type { Program };

/** Compiles an expression, or throws a `WennError` with every mistake in it. */
export function compile(source: string, options?: CompileOptions): Program {
  return new Program(source, options);
}

/** All errors and warnings for an expression. */
export function check(source: string, options?: CompileOptions): Diagnostic[] {
  return JSON.parse(calling(() => native.check(source, optionsText(options)))) as Diagnostic[];
}

/** All errors and warnings for a package, whether or not it would load. */
export function lint(folder: string | URL): Diagnostic[] {
  return JSON.parse(native.lint(pathOf(folder))) as Diagnostic[];
}

/** Copying an object that has all its keys is far quicker than adding them one by one. */
class Ids {
  readonly #blank: Record<string, unknown>;

  constructor(private readonly ids: readonly string[]) {
    this.#blank = Object.fromEntries(ids.map((id) => [id, null]));
  }

  with<T>(answer: (index: number) => T): Record<string, T> {
    const answers = { ...this.#blank };
    this.ids.forEach((id, index) => (answers[id] = answer(index)));
    return answers as Record<string, T>;
  }
}

/** Qualifiers, variables and catalogs. */
export class Package {
  readonly qualifiers: readonly string[];
  readonly variables: readonly string[];
  readonly #native: NativePackage;
  readonly #wanted: Wanted;
  /** The keys that its schemas name, if it has any schemas. */
  readonly #declared: ReadonlySet<string> | undefined;
  readonly #allIds: [Ids, Ids];

  private constructor(loaded: NativePackage) {
    this.#native = loaded;
    this.#wanted = wantedOf(JSON.parse(loaded.paths()) as Path[]);
    this.#declared = loaded.hasSchemas() ? new Set(loaded.declaredKeys()) : undefined;
    this.qualifiers = Object.freeze(loaded.qualifiers());
    this.variables = Object.freeze(loaded.variables());
    this.#allIds = [new Ids(this.qualifiers), new Ids(this.variables)];
  }

  static load(folder: string | URL): Package {
    return new Package(calling(() => native.Package.load(pathOf(folder))));
  }

  /** Paths use `/` and start at the package's folder. */
  static fromFiles(files: Record<string, string>): Package {
    return new Package(calling(() => native.Package.fromFiles(files)));
  }

  /** Its warnings. A package with errors does not load. */
  lint(): Diagnostic[] {
    return JSON.parse(this.#native.lint()) as Diagnostic[];
  }

  qualifier(id: string, context: Context, options?: PackageOptions): boolean {
    return calling(() =>
      this.#native.qualifier(id, this.#text(context, options), optionsText(options)),
    );
  }

  variable(id: string, context: Context, options?: PackageOptions): Value {
    return decode(
      calling(() => this.#native.variable(id, this.#text(context, options), optionsText(options))),
    ) as Value;
  }

  /** Resolves many ids at one instant, with each qualifier evaluated once. */
  resolve(context: Context, options?: ResolveOptions): Resolution {
    const reply = calling(() =>
      this.#native.resolve(this.#text(context, options), optionsText(options)),
    );
    const [digits, values, traces] = decode(reply) as [string, Value[], Explanation[]];
    const [qualifiers, variables] =
      (options?.qualifiers ?? options?.variables)
        ? [new Ids(options.qualifiers ?? []), new Ids(options.variables ?? [])]
        : this.#allIds;
    return {
      qualifiers: qualifiers.with((index) => digits[index] === "1"),
      variables: variables.with((index) => values[index] ?? null),
      traces,
    };
  }

  explainQualifier(id: string, context: Context, options?: PackageOptions): Explanation {
    return this.#explain(false, id, context, options);
  }

  explainVariable(id: string, context: Context, options?: PackageOptions): Explanation {
    return this.#explain(true, id, context, options);
  }

  #explain(
    isVariable: boolean,
    id: string,
    context: Context,
    options?: PackageOptions,
  ): Explanation {
    return decode(
      calling(() =>
        this.#native.explain(isVariable, id, this.#text(context, options), optionsText(options)),
      ),
    ) as Explanation;
  }

  /** Validation reads all of a context. A rule reads the same with it as without it. */
  #text(context: Context, options?: PackageOptions): ContextText {
    if (typeof context === "string" || !this.#declared || options?.validate === false)
      return contextText(context, this.#wanted);
    return [
      contextText(context, this.#wanted),
      encode("context", context, { declared: this.#declared }),
    ];
  }
}
