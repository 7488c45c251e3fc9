// Builds the library into `dist` and the playground into `site`. With `--serve`, serves that.

import { execSync } from "node:child_process";
import { cpSync } from "node:fs";
import { resolve } from "node:path";

import { build, context } from "esbuild";

const TARGET = "wasm32-unknown-unknown";
const run = (command) => execSync(command, { stdio: ["ignore", "pipe", "inherit"] });

if (!run("rustup target list --installed").includes(TARGET)) run(`rustup target add ${TARGET}`);
run(`cargo build --package wenn-wasm --target ${TARGET} --profile small`);
const built = JSON.parse(run("cargo metadata --no-deps --format-version 1")).target_directory;

/** The API is the Node package's own source, on another host. */
const host = {
  name: "host",
  setup: (build) =>
    build.onResolve({ filter: /^\.\/host$/ }, () => ({ path: resolve("lib/host.ts") })),
};
const shared = { bundle: true, format: "esm", target: "es2022", plugins: [host] };
await build({ ...shared, entryPoints: ["lib/index.ts"], outdir: "dist" });
await build({
  ...shared,
  entryPoints: ["playground/main.ts", "playground/style.css"],
  outdir: "site",
  minify: true,
});
cpSync("playground/index.html", "site/index.html");
for (const folder of ["dist", "site"])
  cpSync(`${built}/${TARGET}/small/wenn_wasm.wasm`, `${folder}/wenn.wasm`);

if (process.argv.includes("--serve")) {
  const { port } = await (await context({})).serve({ servedir: "site", host: "127.0.0.1" });
  console.log(`The playground is at http://127.0.0.1:${port}/`);
}
