// The page's state, in the part of its address that no server sees.

import { EDITORS, type Page } from "./engine";

export function fragmentOf(page: Page): string {
  return `#${new URLSearchParams(page)}`;
}

export function pageOf(fragment: string): Page | undefined {
  const fields = new URLSearchParams(fragment.slice(1));
  if (!fields.has("rule")) return undefined;
  return Object.fromEntries(EDITORS.map((name) => [name, fields.get(name) ?? ""])) as Page;
}
