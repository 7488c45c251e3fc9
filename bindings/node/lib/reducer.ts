// Reducing a rule to what is still unknown, and printing it as SQL.

import { optionBytes } from "./crossing";
import { type NativeReducer, calling, decode } from "./native";
import { type Program, compile } from "./program";
import type { CompileOptions, Context, Inputs } from "./types";

export interface ReducerOptions {
  /** Paths of `context`, or `env.now`, that stay in the expression. `entry` always does. */
  unknown?: readonly string[];
  /** The SQL column of a path, such as `{ "entry.shop.city": "city" }`. */
  columns?: Readonly<Record<string, string>>;
}

export interface SqlOptions extends Pick<Inputs, "now"> {
  /** Throw where rows would need a recheck. */
  exact?: boolean;
}

/** The rows that `where` selects and `recheck` passes are those for which the rule is true. */
export interface Sql {
  where: string;
  params: (string | number | bigint)[];
  recheck: Program | null;
  orderBy: string | null;
  limit: number | null;
}

interface Reply extends Pick<Sql, "where" | "params"> {
  recheck: string | null;
  options: CompileOptions;
  order_by?: string | null;
  limit?: number | null;
}

/** An expression or a variable, to be reduced for one context after another. */
export class Reducer {
  readonly #native: NativeReducer;

  /** @internal */
  constructor(native: NativeReducer) {
    this.#native = native;
  }

  /** The expression that is left when all that is known has been evaluated. */
  reduce(context: Context, options?: Pick<Inputs, "now">): string {
    return calling(() => this.#native.reduce(optionBytes({ ...options, context })));
  }

  sql(context: Context, engine: "duckdb" | "postgres" | "sqlite", options?: SqlOptions): Sql {
    const text = calling(() => this.#native.sql(optionBytes({ ...options, context, engine })));
    const reply = decode(text) as Reply;
    return {
      where: reply.where,
      params: reply.params,
      recheck: reply.recheck === null ? null : compile(reply.recheck, reply.options),
      orderBy: reply.order_by ?? null,
      limit: reply.limit ?? null,
    };
  }
}
