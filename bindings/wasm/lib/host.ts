// Takes the place of the Node package's `host.ts`.

import type {
  Given,
  Native,
  NativePackage,
  NativeProgram,
  Options,
} from "../../node/lib/native.js";
import { call } from "./engine.js";

let lastId = 0;
const collected = new FinalizationRegistry<number>((id) => call("free", id));

/** Something that the engine keeps for as long as JavaScript does. */
class Held {
  readonly id = ++lastId;

  constructor(maker: string, argument: unknown, options?: Options) {
    call(maker, this.id, argument, undefined, options);
    collected.register(this, this.id);
  }

  boundTo(): undefined {
    return undefined;
  }

  paths(): string {
    return call("paths", this.id) as string;
  }

  qualifiers(): string[] {
    return call("qualifiers", this.id) as string[];
  }
}

class Program extends Held implements NativeProgram {
  constructor(source: string, options: Options) {
    super("compile", source, options);
  }

  evaluate(context: Given, options: Options): boolean | string {
    return call("evaluate", this.id, null, context, options) as boolean | string;
  }

  explain(context: Given, options: Options): string {
    return call("explain", this.id, null, context, options) as string;
  }
}

class Package extends Held implements NativePackage {
  declaredKeys(): string[] {
    return call("declaredKeys", this.id) as string[];
  }

  usage(qualifiers: readonly string[], variables: readonly string[]): string {
    return call("usage", this.id, [qualifiers, variables]) as string;
  }

  version(): string {
    return call("version", this.id) as string;
  }

  changedFlags(next: Package): string[] {
    return call("changedFlags", this.id, next.id) as string[];
  }

  takeExposures(isBulk: boolean): string {
    return call("takeExposures", this.id, isBulk) as string;
  }

  hasSchemas(): boolean {
    return call("hasSchemas", this.id) as boolean;
  }

  variables(): string[] {
    return call("variables", this.id) as string[];
  }

  lint(): string {
    return call("lint", this.id) as string;
  }

  prove(assertions: string[]): string {
    return call("prove", this.id, assertions) as string;
  }

  proveSame(next: Package): string {
    return call("proveSame", this.id, next.id) as string;
  }

  details(key: string | undefined, context: Given, options: Options): string {
    return call("details", this.id, key, context, options) as string;
  }

  qualifier(id: string, context: Given, options: Options): boolean {
    return call("qualifier", this.id, id, context, options) as boolean;
  }

  variable(id: string, context: Given, options: Options): string {
    return call("variable", this.id, id, context, options) as string;
  }

  resolve(context: Given, options: Options): string {
    return call("resolve", this.id, null, context, options) as string;
  }

  explain(isVariable: boolean, id: string, context: Given, options: Options): string {
    return call("explain", this.id, [isVariable, id], context, options) as string;
  }

  reducer(): never {
    throw new TypeError("the WebAssembly module has no reduction: use the package for Node");
  }

  numbered(): never {
    throw new TypeError("only a bound function numbers its values");
  }
}

export function pathOf(): never {
  throw new TypeError("WebAssembly has no folders: use `Package.fromFiles`");
}

export const native: Omit<Native, "Reducer" | "Watcher"> = {
  check: (source, options) => call("check", 0, source, undefined, options) as string,
  lint: pathOf,
  Program,
  Package: { load: pathOf, fromFiles: (files) => new Package("fromFiles", files) },
};
