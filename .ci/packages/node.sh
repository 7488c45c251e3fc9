# The npm package, and the package with this platform's addon that it depends on.
source "$(dirname "$0")/../rehearsal.sh"

cd bindings/node
rm -rf dist npm
npm ci
npm run build
bundle_crate_licences
node scripts/pack-for-release.mjs "$scratch"

npm_install_alone "$scratch"/*.tgz
for package in node_modules/wenn*; do has_licences "$package"; done
has_licence_of napi node_modules
cp "$root"/bindings/node/test/released/* .
for data in "$root"/tests/released/*; do node "${data##*/}.mjs" "$data"; done
keep npm "$scratch/wenn-$version.tgz"
keep npm-addons "$scratch"/wenn-*-"$version".tgz
