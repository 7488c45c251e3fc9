// Starts `wenn lsp` for the files of rule packages.

import { type ExtensionContext, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

export async function activate(context: ExtensionContext): Promise<void> {
  const command = workspace.getConfiguration("wenn").get("path", "wenn");
  // By name, since VS Code knows no TOML language unless another extension adds it.
  const documentSelector = ["**/*.toml", "**/*.schema.json"].map((pattern) => ({
    scheme: "file",
    pattern,
  }));
  const client = new LanguageClient("wenn", { command, args: ["lsp"] }, { documentSelector });
  context.subscriptions.push(client);
  await client.start();
}
