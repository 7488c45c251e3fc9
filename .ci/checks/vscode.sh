# The extension for VS Code.
source "$(dirname "$0")/../lib.sh"

cd editors/vscode
npm ci
npm run lint
npm run package -- --out "$scratch/wenn.vsix"
