// Packs a build into the folder that is named, as the registry gets it: `wenn` without an addon, and
// this platform's addon as a package of its own. `wenn` names all those as optional dependencies.

import { execSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

import { NapiCli } from "@napi-rs/cli";

const LICENCES = readdirSync(".").filter((name) => name.startsWith("LICENSE-"));
const output = resolve(process.argv[2]);
// napi writes the addons' manifests only inside the project.
const [main, addons] = [join(output, "wenn"), resolve("npm")];
const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

function pack(folder, manifest) {
  for (const name of LICENCES) cpSync(name, join(folder, name));
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest, null, 2));
  execSync(`npm pack "${folder}"`, { cwd: output, stdio: "inherit" });
}

await new NapiCli().createNpmDirs({ npmDir: addons });
const optionalDependencies = {};
for (const platform of readdirSync(addons)) {
  const folder = join(addons, platform);
  const manifest = manifestIn(folder);
  optionalDependencies[manifest.name] = manifest.version;
  if (existsSync(join("dist", manifest.main))) {
    cpSync(join("dist", manifest.main), join(folder, manifest.main));
    pack(folder, { ...manifest, files: [...manifest.files, ...LICENCES] });
  }
}

cpSync("dist", join(main, "dist"), { recursive: true, filter: (path) => !path.endsWith(".node") });
cpSync("README.md", join(main, "README.md"));
const forDevelopment = { scripts: undefined, devDependencies: undefined, prettier: undefined };
pack(main, { ...manifestIn("."), ...forDevelopment, optionalDependencies });
