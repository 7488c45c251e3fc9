# The Node package, on the installed Node and on 22.
source "$(dirname "$0")/../lib.sh"

cd bindings/node
npm ci
npm run lint
npm run build:debug
npm test
npx --yes --package node@22 -- node --test test/*.test.mjs
