# The extension. Only VS Code can run it, so this checks what it holds.
source "$(dirname "$0")/../rehearsal.sh"

cd editors/vscode
npm ci
npm_licences vscode-languageclient > LICENSE-THIRD-PARTY
npm run package -- --out "$scratch/wenn-$version.vsix"

enter_empty_folder
python3 -m zipfile --extract "$scratch"/*.vsix .
has_licences extension
has_licence_of vscode-jsonrpc extension
node --check "extension/$(node --print 'require("./extension/package.json").main')"
keep downloads "$scratch"/*.vsix
