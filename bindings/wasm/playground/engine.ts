// The engine's answers to the playground. `src/editor.rs` writes them.

import { call } from "../lib/engine";

export const EDITORS = ["rule", "context", "schema", "entries"] as const;
export type Name = (typeof EDITORS)[number];
export type Page = Record<Name, string>;
type Span = [number, number];

export interface Problem {
  editor: Name;
  span: Span;
  severity: "error" | "warning";
  message: string;
  help: string;
  fix: { span: Span; text: string } | null;
}

export interface Tree {
  text: string;
  status: string;
  value?: unknown;
  error?: string;
  reads?: { path: string; value: unknown }[];
  bucket?: { slot: number };
  children?: Tree[];
}

export interface Row {
  entry: unknown;
  result: boolean | string;
  tree: Tree;
}

export interface Report {
  problems: Problem[];
  styles: { span: Span; style: string }[];
  run: { bytecode: string; tree?: Tree; rows?: Row[] } | null;
}

interface Assistance {
  completions: {
    label: string;
    type: string;
    detail: string;
    info: string;
    text: string;
    span: Span;
  }[];
  hover: { span: Span; paragraphs: string[] } | null;
}

export function report(page: Page): Report {
  return call("assist", 0, page) as Report;
}

export function assist(page: Page, at: number): Assistance {
  return call("assist", 0, { ...page, at }) as Assistance;
}
