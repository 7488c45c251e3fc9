// A packed addon runs only where it was built. Saying so makes npm refuse it elsewhere.

import { execSync } from "node:child_process";

const libc = process.report.getReport().header.glibcVersionRuntime ? "glibc" : "musl";
const linux = process.platform === "linux" ? `"libc[0]=${libc}"` : "";
execSync(`npm pkg set "os[0]=${process.platform}" "cpu[0]=${process.arch}" ${linux}`);
