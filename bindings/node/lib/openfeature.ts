// A provider for OpenFeature's server SDK, which must be installed beside wenn.

import {
  type ErrorCode,
  type EvaluationContext,
  type JsonValue,
  OpenFeatureEventEmitter,
  type Provider,
  ProviderEvents,
  type ResolutionDetails,
} from "@openfeature/server-sdk";

import type { WennError } from "./errors";
import type { OnExposure } from "./exposures";
import { LivePackage } from "./live";
import { Package } from "./package";

/** JSON has no bigint, and a number would lose digits. So such an integer becomes a string. */
function asJson(value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  if (Array.isArray(value)) return value.map(asJson);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, asJson(member)]));
}

/** Answers from the package in `folder`, and follows its edits unless `watch` is false. */
export class WennProvider implements Provider {
  readonly metadata = { name: "wenn" };
  readonly runsOn = "server";
  readonly events = new OpenFeatureEventEmitter();
  readonly #open: () => LivePackage | Package;
  #source: LivePackage | Package;
  #isClosed = false;
  #isStale = false;
  /** The version that the last event was about. */
  #announced: Package;

  constructor(
    folder: string | URL,
    { watch = true, onExposure }: { watch?: boolean; onExposure?: OnExposure } = {},
  ) {
    this.#open = () => {
      if (watch) return new LivePackage(folder, this.#announce.bind(this), onExposure);
      return onExposure ? Package.load(folder).onExposure(onExposure) : Package.load(folder);
    };
    this.#source = this.#open();
    this.#announced = this.#current();
  }

  #current(): Package {
    return this.#source instanceof LivePackage ? this.#source.current : this.#source;
  }

  initialize(): Promise<void> {
    if (this.#isClosed) [this.#source, this.#isClosed] = [this.#open(), false];
    this.#announced = this.#current();
    return Promise.resolve();
  }

  onClose(): Promise<void> {
    if (this.#source instanceof LivePackage) this.#source.close();
    this.#isClosed = true;
    return Promise.resolve();
  }

  #announce(error?: WennError): void {
    if (this.#isStale && !error) this.events.emit(ProviderEvents.Ready);
    this.#isStale = error !== undefined;
    if (error) return this.events.emit(ProviderEvents.Stale, { message: error.message });
    const flagsChanged = this.#announced.changedFlags(this.#current());
    this.#announced = this.#current();
    this.events.emit(ProviderEvents.ConfigurationChanged, { flagsChanged });
  }

  #resolve<T>(key: string, fallback: T, context: EvaluationContext): Promise<ResolutionDetails<T>> {
    const found = this.#current().get(key, context, fallback);
    const { errorCode, version = "", allocation = "", arm, ...details } = found;
    if (errorCode) return Promise.resolve({ ...details, errorCode: errorCode as ErrorCode });
    if (typeof details.value === "object") details.value = asJson(details.value) as T;
    const flagMetadata = { version, ...(arm === undefined ? {} : { allocation, arm }) };
    return Promise.resolve({ ...details, flagMetadata });
  }

  resolveBooleanEvaluation(
    key: string,
    fallback: boolean,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<boolean>> {
    return this.#resolve(key, fallback, context);
  }

  resolveStringEvaluation(
    key: string,
    fallback: string,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<string>> {
    return this.#resolve(key, fallback, context);
  }

  resolveNumberEvaluation(
    key: string,
    fallback: number,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<number>> {
    return this.#resolve(key, fallback, context);
  }

  resolveObjectEvaluation<T extends JsonValue>(
    key: string,
    fallback: T,
    context: EvaluationContext,
  ): Promise<ResolutionDetails<T>> {
    return this.#resolve(key, fallback, context);
  }
}
