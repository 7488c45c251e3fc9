// Draws a report. Whatever a rule or a link holds is only ever added as text.

import type { Report, Row, Tree } from "./engine";

export function element(
  tag: string,
  className: string,
  ...children: (Node | string)[]
): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

function statusOf(tree: Tree): string {
  return tree.status === "value" ? JSON.stringify(tree.value) : tree.status;
}

function branch(tree: Tree): HTMLElement {
  const notes = (tree.reads ?? []).map(({ path, value }) => `${path} = ${JSON.stringify(value)}`);
  if (tree.bucket) notes.push(`in bucket ${tree.bucket.slot}`);
  if (tree.error) notes.push(tree.error);
  return element(
    "li",
    "",
    element("b", tree.status, statusOf(tree)),
    tree.text,
    ...notes.map((note) => element("p", "", note)),
    element("ul", "", ...(tree.children ?? []).map(branch)),
  );
}

/** More than this would stall the page. The count above the table is of all entries. */
const [MAX_ROWS, MAX_COLUMNS] = [500, 20];

function table(rows: Row[]): HTMLElement {
  const cells = rows.map(({ entry }) => new Map(Object.entries(entry ?? {})));
  const keys = [...new Set(cells.flatMap((row) => [...row.keys()]))].slice(0, MAX_COLUMNS);
  const lines = rows.map(({ result, tree }, index) => {
    const why = element("button", "", String(result));
    why.title = "Show why";
    why.addEventListener("click", () => byId("tree").replaceChildren(branch(tree)));
    const values = keys.map((key) =>
      element("td", "", JSON.stringify(cells[index]?.get(key)) ?? ""),
    );
    return element("tr", tree.status, element("td", "", why), ...values);
  });
  return element(
    "table",
    "",
    element("tr", "", ...["matches", ...keys].map((key) => element("th", "", key))),
    ...lines,
  );
}

export function draw({ problems, run }: Report): void {
  const matching = run?.rows?.filter((row) => row.result === true).length;
  const summary = run?.tree
    ? statusOf(run.tree)
    : run?.rows
      ? `${matching} of ${run.rows.length} entries`
      : "Cannot run";
  byId("result").replaceChildren(
    element("span", run ? (run.tree?.status ?? "") : "error", summary),
  );
  byId("problems").replaceChildren(
    ...problems.map(({ editor, severity, message, help }) =>
      element("li", severity, `${severity} in the ${editor}: ${message}. `, element("i", "", help)),
    ),
  );
  byId("rows").replaceChildren(...(run?.rows ? [table(run.rows.slice(0, MAX_ROWS))] : []));
  byId("tree").replaceChildren(...(run?.tree ? [branch(run.tree)] : []));
  byId("bytecode").textContent = run?.bytecode ?? "";
}
