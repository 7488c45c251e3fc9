// Builds the library into `dist` and the playground into `site`.
// With `--serve`, builds only what the playground needs, and serves it.

import { execSync } from "node:child_process";
import { cpSync } from "node:fs";
import { resolve } from "node:path";

import { build, context } from "esbuild";

const TARGET = "wasm32-unknown-unknown";
const MODULES = [
  { entry: "index", file: "wenn.wasm", features: "authoring" },
  { entry: "packages", file: "packages.wasm", features: "packages" },
  { entry: "expressions", file: "expressions.wasm", features: "" },
];
const serves = process.argv.includes("--serve");
const run = (command) => execSync(command, { stdio: ["ignore", "pipe", "inherit"] });

if (!run("rustup target list --installed").includes(TARGET)) run(`rustup target add ${TARGET}`);
const built = JSON.parse(run("cargo metadata --no-deps --format-version 1")).target_directory;

/** The API is the Node package's own source, on another host. */
const host = {
  name: "host",
  setup: (build) =>
    build.onResolve({ filter: /^\.\/host$/ }, () => ({ path: resolve("lib/host.ts") })),
};
const shared = { bundle: true, format: "esm", target: "es2022", plugins: [host] };
const cargo = `cargo build --package wenn-wasm --target ${TARGET} --profile small`;
for (const { entry, file, features } of serves ? MODULES.slice(0, 1) : MODULES) {
  run(`${cargo} --no-default-features --features=${features}`);
  await build({ ...shared, entryPoints: [`lib/${entry}.ts`], outdir: "dist" });
  cpSync(`${built}/${TARGET}/small/wenn_wasm.wasm`, `dist/${file}`);
}

await build({
  ...shared,
  entryPoints: ["playground/main.ts", "playground/style.css"],
  outdir: "site",
  minify: true,
});
cpSync("playground/index.html", "site/index.html");
cpSync("dist/wenn.wasm", "site/wenn.wasm");

if (serves) {
  const { port } = await (await context({})).serve({ servedir: "site", host: "127.0.0.1" });
  console.log(`The playground is at http://127.0.0.1:${port}/`);
}
