// A package that follows the edits to its files.

import type { WennError } from "./errors";
import type { OnExposure } from "./exposures";
import { type NativePackage, type NativeWatcher, calling } from "./native";
import { native, pathOf } from "./host";
import { Package } from "./package";

const MILLISECONDS_BETWEEN_LOOKS = 100;

/** Watches a folder and those that it extends. It does not keep the process alive. */
export class LivePackage {
  /** The last version that loaded. Take it anew for each request. */
  current: Package;
  /** Why the files as they now stand do not load, if they do not. */
  error: WennError | undefined;
  readonly #watcher: NativeWatcher;
  readonly #onExposure: OnExposure | undefined;
  readonly #timer: ReturnType<typeof setInterval>;

  /** `onReload` is called after each swap, and with the error for each edit that does not load. */
  constructor(
    folder: string | URL,
    onReload: (error?: WennError) => void = warn,
    onExposure?: OnExposure,
  ) {
    this.#onExposure = onExposure;
    this.#watcher = calling(() => new native.Watcher(pathOf(folder)));
    this.current = this.#packageOf(this.#watcher.take() as unknown as NativePackage);
    this.#timer = setInterval(() => {
      if (this.#look()) onReload(this.error);
    }, MILLISECONDS_BETWEEN_LOOKS).unref();
  }

  #packageOf(loaded: NativePackage): Package {
    const rules = new Package(loaded);
    return this.#onExposure ? rules.onExposure(this.#onExposure) : rules;
  }

  /** Says whether there was news. */
  #look(): boolean {
    try {
      const loaded = calling(() => this.#watcher.take());
      if (!loaded) return false;
      [this.current, this.error] = [this.#packageOf(loaded), undefined];
    } catch (error) {
      this.error = error as WennError;
    }
    return true;
  }

  /** Stops watching. `current` stays usable. */
  close(): void {
    clearInterval(this.#timer);
    this.#watcher.stop();
  }
}

function warn(error?: WennError): void {
  if (error) process.emitWarning(`an edit does not load:\n${error.message}`, "WennWarning");
}
