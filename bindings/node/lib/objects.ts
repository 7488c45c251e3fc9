// What a JavaScript value is to a rule: what `value.key` and `JSON.stringify` would make of it.

export type Members = Record<string, unknown>;

/** Unlike `instanceof`, this also knows a Date or a Map from another realm. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

/** A value, once `toJSON` has had its say. A Date keeps its own form. */
export function unwrapped(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  const { toJSON } = value as Members;
  return typeof toJSON === "function" && tagOf(value) !== "Date"
    ? (toJSON as () => unknown).call(value)
    : value;
}

/** Whether a value has members by name. */
export function isMap(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  if (Object.getPrototypeOf(value) === Object.prototype) return true;
  return ["Object", "Map"].includes(tagOf(value));
}

function isRealMap(value: object): value is Map<unknown, unknown> {
  return Object.getPrototypeOf(value) !== Object.prototype && tagOf(value) === "Map";
}

/** The prototypes of an object, up to but without the `Object.prototype` of its realm. */
function* ownClasses(value: object): Generator<object> {
  let above = Object.getPrototypeOf(value) as object | null;
  while (above !== null && !Object.hasOwn(above, "isPrototypeOf")) {
    yield above;
    above = Object.getPrototypeOf(above) as object | null;
  }
}

/** `undefined` for a missing member. What every object inherits, such as `toString`, is missing. */
export function memberOf(map: object, key: string): unknown {
  if (isRealMap(map)) return map.get(key);
  if (!(key in Object.prototype) || Object.hasOwn(map, key)) return (map as Members)[key];
  const isDefined = [...ownClasses(map)].some((above) => Object.hasOwn(above, key));
  return isDefined && key !== "constructor" ? (map as Members)[key] : undefined;
}

/**
 * The own keys, and what the object's classes add other than methods. With `declared`, of the
 * added keys only those that a schema names.
 */
export function keysOf(map: object, declared: ReadonlyMap<string, unknown> | undefined): unknown[] {
  if (isRealMap(map)) return [...map.keys()];
  const keys = Object.keys(map);
  if (Object.getPrototypeOf(map) === Object.prototype) return keys;
  const added = [...ownClasses(map)].flatMap((above) =>
    Object.entries(Object.getOwnPropertyDescriptors(above))
      .filter(([key, { value }]) => typeof value !== "function" && (declared?.has(key) ?? true))
      .map(([key]) => key),
  );
  return [...new Set([...keys, ...added])];
}
