// Flags with defaults.

import { WennError } from "./errors";
import type { Details, Value } from "./types";

/** As the Rust half gives it. */
export type Found = Omit<Details<Value>, "errorMessage"> & { errorDetails?: string };

export function failed<T>(value: T, error: unknown): Details<T> {
  if (!(error instanceof WennError))
    return {
      value,
      reason: "ERROR",
      errorCode: "GENERAL",
      errorMessage: error instanceof Error ? error.message : "the context cannot be read",
    };
  const errorCode = error.code === "invalid-json" ? "PARSE_ERROR" : "INVALID_CONTEXT";
  return { value, reason: "ERROR", errorCode, errorMessage: error.diagnostics[0].message };
}

/** Null and undefined as `fallback` take a flag of any type. */
export function typed<T>(found: Found, fallback: T): Details<T> {
  if (found.errorDetails !== undefined) {
    const { errorDetails, ...rest } = found;
    return { ...rest, value: fallback, errorMessage: errorDetails };
  }
  const value =
    typeof fallback === "bigint" && Number.isInteger(found.value)
      ? BigInt(found.value as number)
      : found.value;
  if (fallback === null || fallback === undefined || typeof value === typeof fallback) {
    const { reason, variant, version, allocation, arm } = found;
    const details = { value: value as T, reason, variant, version };
    return arm === undefined ? details : { ...details, allocation, arm };
  }
  const errorMessage = `the flag's type is ${typeof value}, and the default's is ${typeof fallback}`;
  return { value: fallback, reason: "ERROR", errorCode: "TYPE_MISMATCH", errorMessage };
}
