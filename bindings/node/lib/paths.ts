// The paths that a program or package reads.

import type { Walker } from "./walker";

export interface Path {
  text: string;
  root: "context" | "entry";
  keys: string[];
  /** The slot that each key leads to. */
  slots: number[];
  needsValue: boolean;
}

/** The paths that are read, as a tree. */
export interface Wanted {
  key: string;
  slot: number;
  /** Every object inherits a member of this name. */
  isInherited: boolean;
  needsValue: boolean;
  children: Wanted[];
  /** The root's, made on first use. */
  walker?: Walker | null;
}

function wanted(key: string, slot: number): Wanted {
  return { key, slot, isInherited: key in Object.prototype, needsValue: false, children: [] };
}

export function wantedOf(paths: Path[]): Wanted {
  const bySlot = [wanted("", 0)];
  const [root] = bySlot as [Wanted];
  for (const path of paths.filter((own) => own.root === "context")) {
    let node = root;
    for (const [index, slot] of path.slots.entries()) {
      const isNew = !bySlot[slot];
      const child = (bySlot[slot] ??= wanted(path.keys[index] ?? "", slot));
      if (isNew) node.children.push(child);
      node = child;
    }
    node.needsValue ||= path.needsValue;
  }
  return root;
}

/** The part of a tree that `NativePackage.usage` asks for. */
export function narrowed(node: Wanted, usage: string): Wanted {
  const children = node.children.filter((child) => usage[child.slot] !== "0");
  return {
    ...wanted(node.key, node.slot),
    needsValue: usage[node.slot] === "2",
    children: children.map((child) => narrowed(child, usage)),
  };
}
