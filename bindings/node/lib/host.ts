// All that needs Node. The WebAssembly build puts its own file in the place of this one.

import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

import type { Native } from "./native";

/** The build writes `addon.js`, which finds the addon beside it or in this platform's own package. */
export const native = createRequire(__filename)("./addon.js") as Native;

export function pathOf(folder: string | URL): string {
  return typeof folder === "string" && !folder.startsWith("file:") ? folder : fileURLToPath(folder);
}
