// Starts `planspec lsp` and lets VS Code talk to it over standard input and output.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function activate() {
  const command = vscode.workspace.getConfiguration("planspec").get("path");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "planspec" }));
  // Naming a transport would add `--stdio` to the arguments.
  client = new LanguageClient("planspec", "planspec", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `"${command} lsp" did not start. Install planspec with its "lsp" extra, or set "planspec.path".`,
    );
  }
}

function deactivate() {
  return client?.isRunning() ? client.stop() : undefined;
}

module.exports = { activate, deactivate };
