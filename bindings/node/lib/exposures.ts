// Hands a package's exposures to a listener.

import { type NativePackage, decode } from "./native";
import type { Exposure } from "./types";

export type OnExposure = (exposure: Exposure) => unknown;

function warn(error: unknown): void {
  console.warn("wenn: `onExposure` failed:", error);
}

export class Listener {
  /** A call that is part of another leaves its exposures to that one. */
  #isAsking = false;

  constructor(
    private readonly loaded: NativePackage,
    private readonly onExposure: OnExposure,
  ) {}

  /** Runs `ask`, and tells of its exposures if `isUsed` holds of its answer. */
  after<T, Options extends object>(
    options: Options | undefined,
    ask: (options: Options) => T,
    { isBulk = false, isUsed }: { isBulk?: boolean; isUsed?: (answer: T) => boolean } = {},
  ): T {
    const keeping = { ...options, _keepsExposures: true } as Options;
    if (this.#isAsking) return ask(keeping);
    let answer: T;
    this.#isAsking = true;
    try {
      answer = ask(keeping);
    } finally {
      this.#isAsking = false;
    }
    const exposures = decode(this.loaded.takeExposures(isBulk)) as Exposure[];
    if (isUsed?.(answer) ?? true) exposures.forEach((exposure) => this.#tell(exposure));
    return answer;
  }

  #tell(exposure: Exposure): void {
    try {
      const outcome = this.onExposure(exposure);
      if (outcome instanceof Promise) outcome.catch(warn);
    } catch (error) {
      warn(error);
    }
  }
}
