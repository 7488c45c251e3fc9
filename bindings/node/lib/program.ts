// One expression.

import { SHARED } from "./bytes";
import { callBound, given, optionBytes } from "./crossing";
import type { Diagnostic } from "./errors";
import { type NativeProgram, calling, decode } from "./native";
import { native } from "./host";
import { type Path, type Wanted, wantedOf } from "./paths";
import type { CompileOptions, Context, Explanation, Inputs, Value } from "./types";

/** A compiled expression. */
class Program {
  readonly paths: readonly string[];
  readonly qualifiers: readonly string[];
  readonly #native: NativeProgram;
  readonly #wanted: Wanted;
  readonly #bound: (() => boolean | string) | undefined;

  constructor(
    readonly source: string,
    options?: CompileOptions,
  ) {
    this.#native = calling(() => new native.Program(source, optionBytes(options)));
    const paths = JSON.parse(this.#native.paths()) as Path[];
    this.#wanted = wantedOf(paths);
    this.#bound = this.#native.boundTo(SHARED);
    this.paths = paths.map((path) => path.text);
    this.qualifiers = this.#native.qualifiers();
  }

  /** The expression's value. Only the paths in use are read from the context. */
  evaluate(context: Context, inputs?: Inputs): Value {
    const isQuick = !inputs && typeof context !== "string";
    const reply =
      (isQuick ? callBound(this.#bound, context, this.#wanted) : undefined) ??
      calling(() => this.#native.evaluate(given(context, this.#wanted), optionBytes(inputs)));
    return typeof reply === "boolean" ? reply : (decode(reply) as Value);
  }

  explain(context: Context, inputs?: Inputs): Explanation {
    return decode(
      calling(() => this.#native.explain(given(context, this.#wanted), optionBytes(inputs))),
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
  return JSON.parse(calling(() => native.check(source, optionBytes(options)))) as Diagnostic[];
}
