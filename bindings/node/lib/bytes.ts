// What the writers of contexts have in common. `encode.ts` describes the format.

/** The bytes that bound functions read. Nearly every context fits. */
export const SHARED = new Uint8Array(64 * 1024);

export const enum Tag {
  Null,
  False,
  True,
  Present,
  KnownKey,
  SmallInt,
  Int,
  Uint,
  Double,
  Text,
  List,
  Map,
}
