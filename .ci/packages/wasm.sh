# The npm package of the WebAssembly modules, and the playground.
source "$(dirname "$0")/../rehearsal.sh"

use_wasm_target
cd bindings/wasm
rm -rf dist site
npm ci
npm run build
bundle_crate_licences
npm pack --pack-destination "$scratch"
cp LICENSE-* site
npm_licences codemirror >> site/LICENSE-THIRD-PARTY
npm_licences @codemirror/lang-json >> site/LICENSE-THIRD-PARTY
has_licence_of @codemirror/view site
tar -czf "$scratch/wenn-playground-$version.tar.gz" site

npm_install_alone "$scratch"/*.tgz
has_licences node_modules/wenn-wasm
has_licence_of jsonschema node_modules/wenn-wasm
code_blocks js node_modules/wenn-wasm/README.md > example.mjs
node example.mjs | grep -x true
cp -R "$root/bindings/wasm/test/released" .
for program in released/*; do node "$program"; done
keep npm "$scratch"/*.tgz
keep downloads "$scratch"/*.tar.gz
