// Ties the editors, the outcome, the examples and the link together.

import type { EditorView } from "@codemirror/view";

import { init } from "../lib/index";
import { createEditor, mark } from "./editors";
import { EDITORS, type Name, type Page, report } from "./engine";
import { EXAMPLES } from "./examples";
import { fragmentOf, pageOf } from "./link";
import { byId, draw } from "./outcome";

const PAUSE_MS = 80;
const views = new Map<Name, EditorView>();
const examples = byId("examples") as HTMLSelectElement;
let timer: number | undefined;

function page(): Page {
  return Object.fromEntries(
    [...views].map(([name, view]) => [name, view.state.doc.toString()]),
  ) as Page;
}

function tell(notice: string): void {
  byId("notice").textContent = notice;
}

function refresh(): void {
  const found = report(page());
  views.forEach((view, name) => mark(name, view, found));
  draw(found);
  tell("");
  history.replaceState(null, "", fragmentOf(page()));
}

function refreshSoon(): void {
  clearTimeout(timer);
  timer = window.setTimeout(refresh, PAUSE_MS);
}

function show(next: Page | undefined): void {
  if (next)
    views.forEach((view, name) =>
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: next[name] } }),
    );
}

await init().catch((error: unknown) => {
  tell(`The engine did not load: ${String(error)}`);
  throw error;
});
for (const name of EDITORS) views.set(name, createEditor(name, page, refreshSoon));
examples.append(...Object.keys(EXAMPLES).map((name) => new Option(name)));
examples.addEventListener("change", () => show(EXAMPLES[examples.value]));
window.addEventListener("hashchange", () => show(pageOf(location.hash)));
byId("share").addEventListener("click", () => {
  refresh();
  // Only a secure origin has a clipboard.
  Promise.resolve()
    .then(() => navigator.clipboard.writeText(location.href))
    .then(
      () => tell("Copied"),
      () => tell("Copy the link from the address bar"),
    );
});
const linked = pageOf(location.hash);
if (linked) examples.selectedIndex = -1;
show(linked ?? EXAMPLES[examples.value]);
refreshSoon();
