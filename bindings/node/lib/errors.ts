/** One error or warning. */
export interface Diagnostic {
  code: string;
  severity: "error" | "warning";
  message: string;
  help: string;
  /** The file, within its package. */
  path: string | null;
  /** Start and end, as indices into the expression or into the file's text. */
  span: [number, number] | null;
  /** The diagnostic with its source line and underline. */
  rendered: string;
}

/** A failure to compile, load or evaluate. `code` and `span` are those of the first diagnostic. */
export class WennError extends Error {
  override readonly name = "WennError";
  readonly code: string;
  readonly span: [number, number] | null;

  constructor(
    readonly phase: "compile" | "runtime",
    /** All diagnostics, with source lines and underlines. It is also the `message`. */
    readonly rendered: string,
    readonly diagnostics: [Diagnostic, ...Diagnostic[]],
  ) {
    super(rendered);
    this.code = diagnostics[0].code;
    this.span = diagnostics[0].span;
  }
}

/** For a JavaScript value that cannot be part of a context. */
export function unreadable(message: string, help: string): WennError {
  const code = "invalid-context";
  const rendered = `error[${code}]: ${message}\n  = help: ${help}`;
  return new WennError("runtime", rendered, [
    { code, severity: "error", message, help, path: null, span: null, rendered },
  ]);
}
