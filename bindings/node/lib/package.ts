// Packages.

import { SHARED } from "./bytes";
import { Mode, callBound, given, optionBytes } from "./crossing";
import type { KnownKeys } from "./encode";
import type { Diagnostic } from "./errors";
import { Listener, type OnExposure } from "./exposures";
import { type Found, failed, typed } from "./flags";
import { type Given, type NativePackage, calling, decode } from "./native";
import { native, pathOf } from "./host";
import { type Path, type Wanted, narrowed, wantedOf } from "./paths";
import { Reducer, type ReducerOptions } from "./reducer";
import type {
  Context,
  Details,
  Explanation,
  PackageOptions,
  Proof,
  Resolution,
  ResolveOptions,
  Value,
} from "./types";

const EVERYTHING = -1;
/** Added to a variable's position, it asks for the details as well as the value. */
const DETAILS = 1 << 30;

/** `undefined` leaves the complaint to the general call. */
function modeOf(validate: unknown): Mode | undefined {
  if (validate === "read-paths") return Mode.ReadPaths;
  if (typeof validate === "boolean") return validate ? Mode.Whole : Mode.Nothing;
  return undefined;
}

type Named = Pick<ResolveOptions, "qualifiers" | "variables">;

function named(isVariable: boolean, id: string): Named {
  return isVariable ? { variables: [id] } : { qualifiers: [id] };
}

function positionsOf(names: readonly string[], first = 0): ReadonlyMap<string, number> {
  return new Map(names.map((name, position) => [name, first + position]));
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
  /** A hash of the paths and contents of its files. */
  readonly version: string;
  readonly #native: NativePackage;
  readonly #wanted: Wanted;
  /** The keys that its schemas name, if it has any schemas. */
  readonly #known: KnownKeys | undefined;
  readonly #bound: (() => number | string) | undefined;
  readonly #positions: ReadonlyMap<string, number>;
  readonly #qualifierPositions: ReadonlyMap<string, number>;
  /** The details that have a number, where their value cannot be changed. */
  readonly #found: Found[] = [];
  readonly #values: (Value | (() => Value))[] = [];
  readonly #allIds: [Ids, Ids];

  /** @internal */
  constructor(loaded: NativePackage) {
    this.#native = loaded;
    this.version = loaded.version();
    this.#wanted = wantedOf(JSON.parse(loaded.paths()) as Path[]);
    this.#known = loaded.hasSchemas() ? positionsOf(loaded.declaredKeys()) : undefined;
    this.#bound = loaded.boundTo(SHARED);
    this.qualifiers = Object.freeze(loaded.qualifiers());
    this.variables = Object.freeze(loaded.variables());
    this.#positions = positionsOf(this.variables);
    this.#qualifierPositions = positionsOf(this.qualifiers, this.variables.length);
    this.#allIds = [new Ids(this.qualifiers), new Ids(this.variables)];
  }

  static load(folder: string | URL): Package {
    return new Package(calling(() => native.Package.load(pathOf(folder))));
  }

  /** Paths use `/` and start at the package's folder. */
  static fromFiles(files: Record<string, string>): Package {
    return new Package(calling(() => native.Package.fromFiles(files)));
  }

  /** The same package, which calls `listener` when an allocation's arm decides an answer. */
  onExposure(listener: OnExposure): Package {
    return new ListeningPackage(this.#native, listener);
  }

  /** @internal */
  changedFlags(next: Package): string[] {
    return this.#native.changedFlags(next.#native);
  }

  /** Its warnings. A package with errors does not load. */
  lint(): Diagnostic[] {
    return JSON.parse(calling(() => this.#native.lint())) as Diagnostic[];
  }

  qualifier(id: string, context: Context, options?: PackageOptions): boolean {
    const quick = this.#quickly(this.#qualifierPositions.get(id), context, options);
    if (typeof quick === "number") return quick === 1;
    return calling(() =>
      this.#native.qualifier(
        id,
        this.#given(context, options, { qualifiers: [id] }),
        optionBytes(options),
      ),
    );
  }

  variable(id: string, context: Context, options?: PackageOptions): Value {
    const quick = this.#quickly(this.#positions.get(id), context, options);
    if (typeof quick === "number") return this.#numbered(quick);
    return decode(
      quick ||
        calling(() =>
          this.#native.variable(
            id,
            this.#given(context, options, { variables: [id] }),
            optionBytes(options),
          ),
        ),
    ) as Value;
  }

  /** Resolves many ids at one instant, with each qualifier evaluated once. */
  resolve(context: Context, options?: ResolveOptions): Resolution {
    const quick = this.#quickly(EVERYTHING, context, options);
    if (typeof quick === "string" && quick !== "") {
      const { length } = this.qualifiers;
      return {
        qualifiers: this.#allIds[0].with((index) => quick.charCodeAt(index) === 1),
        variables: this.#allIds[1].with((index) =>
          this.#numbered(quick.charCodeAt(length + index)),
        ),
        traces: [],
      };
    }
    const reply = calling(() =>
      this.#native.resolve(this.#given(context, options, options), optionBytes(options)),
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

  /** A flag, of the type that `fallback` has. It never throws: on an error, see the details. */
  get<T>(
    key: string,
    context: Context | undefined,
    fallback: T,
    options?: PackageOptions,
  ): Details<T> {
    try {
      const position = this.#positions.get(key);
      const question = position === undefined ? undefined : position + DETAILS;
      const quick = this.#quickly(question, context ?? {}, options, "read-paths");
      if (typeof quick === "number") return typed(this.#numberedDetails(quick), fallback);
      const found = quick
        ? decode(quick)
        : this.#details((key as string | undefined) ?? "", context, options);
      return typed(found as Found, fallback);
    } catch (error) {
      return failed(fallback, error);
    }
  }

  /** Every variable, with each failure in its own place. */
  getAll(context?: Context, options?: PackageOptions): Record<string, Details<Value>> {
    try {
      const all = Object.entries(
        this.#details(undefined, context, options) as Record<string, Found>,
      );
      return Object.fromEntries(all.map(([key, found]) => [key, typed<Value>(found, null)]));
    } catch {
      // Some value cannot be read, and only the flags that read it may fail.
      const at = { ...options, now: options?.now ?? new Date() };
      return this.#allIds[1].with((index) =>
        this.get<Value>(this.variables[index] ?? "", context, null, at),
      );
    }
  }

  #details(key: string | undefined, context?: Context, given?: PackageOptions): unknown {
    const options = { ...given, validate: given?.validate ?? ("read-paths" as const) };
    const ids = key === undefined ? undefined : named(this.#positions.has(key), key);
    return decode(
      calling(() =>
        this.#native.details(key, this.#given(context ?? {}, options, ids), optionBytes(options)),
      ),
    );
  }

  /** A variable with all that it refers to. A query becomes a condition on `entry`. Not in WebAssembly. */
  reducer(variable: string, options?: ReducerOptions): Reducer {
    return new Reducer(calling(() => this.#native.reducer(variable, optionBytes(options))));
  }

  /** That each assertion always holds or, without any, that nothing can fail. */
  prove(...assertions: string[]): Proof[] {
    return decode(calling(() => this.#native.prove(assertions))) as Proof[];
  }

  /** That `next` gives each qualifier and variable the value that this package does. */
  proveSame(next: Package): Proof[] {
    return decode(calling(() => this.#native.proveSame(next.#native))) as Proof[];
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
        this.#native.explain(
          isVariable,
          id,
          this.#given(context, options, named(isVariable, id)),
          optionBytes(options),
        ),
      ),
    ) as Explanation;
  }

  /** If some value cannot be read, it tries again with only the paths that `ids` read. */
  #given(context: Context, options: PackageOptions | undefined, ids: Named | undefined): Given {
    const known = (options?.validate ?? true) === true ? this.#known : undefined;
    try {
      return given(context, this.#wanted, known);
    } catch (error) {
      if (known || !(ids?.qualifiers ?? ids?.variables)) throw error;
      const usage = this.#native.usage(ids.qualifiers ?? [], ids.variables ?? []);
      return given(context, narrowed(this.#wanted, usage));
    }
  }

  /** `undefined` where the context or the options need the general call. */
  #quickly(
    question: number | undefined,
    context: Context,
    options?: PackageOptions,
    usually: true | "read-paths" = true,
  ): number | string | undefined {
    if (question === undefined || typeof context === "string") return undefined;
    if (options) for (const key in options) if (key !== "validate") return undefined;
    const mode = modeOf(options?.validate ?? usually);
    if (mode === undefined) return undefined;
    const known = mode === Mode.Whole ? this.#known : undefined;
    return callBound(this.#bound, context, this.#wanted, question, mode, known, !known);
  }

  #numberedDetails(number: number): Found {
    const found = this.#found[number] ?? (decode(this.#native.numbered(number)) as Found);
    if (typeof found.value !== "object") this.#found[number] = found;
    return found;
  }

  /** A list or an object is made anew each time, since its receiver may change it. */
  #numbered(number: number): Value {
    const known = this.#values[number];
    if (known !== undefined) return typeof known === "function" ? known() : known;
    const reply = this.#native.numbered(number);
    const value = decode(reply) as Value;
    this.#values[number] = typeof value === "object" ? () => decode(reply) as Value : value;
    return value;
  }
}

/** A class of its own, so that a package without a listener pays nothing. */
class ListeningPackage extends Package {
  readonly #listener: Listener;

  constructor(loaded: NativePackage, listener: OnExposure) {
    super(loaded);
    this.#listener = new Listener(loaded, listener);
  }

  override qualifier(id: string, context: Context, options?: PackageOptions): boolean {
    return this.#listener.after(options, (all) => super.qualifier(id, context, all));
  }

  override variable(id: string, context: Context, options?: PackageOptions): Value {
    return this.#listener.after(options, (all) => super.variable(id, context, all));
  }

  override resolve(context: Context, options?: ResolveOptions): Resolution {
    return this.#listener.after(options, (all) => super.resolve(context, all));
  }

  override get<T>(
    key: string,
    context: Context | undefined,
    fallback: T,
    options?: PackageOptions,
  ): Details<T> {
    const isUsed = (details: Details<T>): boolean => !details.errorCode;
    return this.#listener.after(options, (all) => super.get(key, context, fallback, all), {
      isUsed,
    });
  }

  override getAll(context?: Context, options?: PackageOptions): Record<string, Details<Value>> {
    return this.#listener.after(options, (all) => super.getAll(context, all), { isBulk: true });
  }
}
