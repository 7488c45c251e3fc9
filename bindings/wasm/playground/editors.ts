// CodeMirror, with the engine's completions, hovers, colours and underlines.

import {
  type CompletionContext,
  type CompletionResult,
  autocompletion,
  insertCompletionText,
} from "@codemirror/autocomplete";
import { json } from "@codemirror/lang-json";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { type Extension, StateEffect, StateField } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  type Tooltip,
  hoverTooltip,
  keymap,
} from "@codemirror/view";
import { minimalSetup } from "codemirror";

import { type Name, type Page, type Problem, type Report, assist } from "./engine";
import { byId, element } from "./outcome";

const recolour = StateEffect.define<DecorationSet>();
const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, { effects, changes }) =>
    effects.find((effect) => effect.is(recolour))?.value ?? old.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

function complete(page: Page, context: CompletionContext): CompletionResult | null {
  const typed = context.matchBefore(/[\w.["']/);
  if (!typed && !context.explicit) return null;
  const options = assist(page, context.pos).completions.map(
    ({ text, span: [from, to], info, ...shown }) => ({
      ...shown,
      info: info || undefined,
      apply: (view: EditorView) => view.dispatch(insertCompletionText(view.state, text, from, to)),
    }),
  );
  return { from: context.matchBefore(/\w*/)?.from ?? context.pos, options };
}

function hover(page: Page, at: number): Tooltip | null {
  const found = assist(page, at).hover;
  if (!found) return null;
  const dom = element("div", "hover", ...found.paragraphs.map((text) => element("p", "", text)));
  return { pos: found.span[0], end: found.span[1], create: () => ({ dom }) };
}

export function createEditor(name: Name, page: () => Page, onChange: () => void): EditorView {
  const language: Extension =
    name === "rule"
      ? [
          colours,
          autocompletion({ override: [(context) => complete(page(), context)] }),
          hoverTooltip((_, at) => hover(page(), at)),
        ]
      : json();
  const extensions = [
    minimalSetup,
    language,
    keymap.of(lintKeymap),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": name }),
    EditorView.updateListener.of((update) => update.docChanged && onChange()),
  ];
  return new EditorView({ extensions, parent: byId(name) });
}

function underline({ span: [from, to], severity, message, help, fix }: Problem): Diagnostic {
  const actions = fix
    ? [
        {
          name: `Change to ${fix.text}`,
          apply: (view: EditorView) =>
            view.dispatch({ changes: { from: fix.span[0], to: fix.span[1], insert: fix.text } }),
        },
      ]
    : [];
  return { from, to, severity, message: `${message}\n${help}`, actions };
}

export function mark(name: Name, view: EditorView, { problems, styles }: Report): void {
  const marks =
    name === "rule"
      ? styles.map(({ span, style }) => Decoration.mark({ class: style }).range(...span))
      : [];
  view.dispatch(
    setDiagnostics(view.state, problems.filter(({ editor }) => editor === name).map(underline)),
    { effects: recolour.of(Decoration.set(marks)) },
  );
}
