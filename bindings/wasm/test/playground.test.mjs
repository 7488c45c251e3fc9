// The playground in headless Chromium. With SCREENSHOTS set to a folder, pictures are left there.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { after, test } from "node:test";

import { context } from "esbuild";
import { chromium } from "playwright-core";

const server = await context({});
const { port } = await server.serve({ servedir: "site", host: "127.0.0.1", port: 0 });
const home = `http://127.0.0.1:${port}/`;
const executablePath = [process.env.CHROMIUM, "/usr/bin/chromium"].find(
  (path) => path && existsSync(path),
);
const browser = await chromium.launch({ executablePath });
after(() => Promise.all([browser.close(), server.dispose()]));

async function visit(t, address = home, width = 1100) {
  const page = await browser.newPage({ viewport: { width, height: 640 } });
  const slips = [];
  page.on("pageerror", (error) => slips.push(error.message));
  page.on("request", (request) => request.url().startsWith(home) || slips.push(request.url()));
  t.after(() => assert.deepEqual(slips, []));
  await page.goto(address);
  await page.waitForSelector("#result span");
  return page;
}

const shows = (page, id, text) => page.locator(id, { hasText: text }).waitFor();
const picture = (page, name) =>
  process.env.SCREENSHOTS && page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });

test("a rule is typed, completed and explained by keyboard", async (t) => {
  const page = await visit(t);
  await shows(page, "#tree", "context.seats = 25");
  await page.click("summary");
  assert.match(await page.textContent("#bytecode"), /context\.seats/);
  await picture(page, "playground");
  await page.focus("#share");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Control+a");
  await page.keyboard.type("'😀' != '' && context.user.ti");
  await shows(page, ".cm-tooltip-autocomplete [aria-selected]", "tier");
  // CodeMirror ignores Enter for a moment after the list changes.
  await page.waitForTimeout(1000);
  await page.keyboard.press("Enter");
  await page.keyboard.type(" == 'free'");
  await shows(page, "#tree", "'free'");
  await shows(page, "#result", "false");
  await shows(await visit(t, page.url()), "#rule", "'😀' != '' && context.user.tier == 'free'");
});

test("a mistake is underlined and has a fix", async (t) => {
  const page = await visit(t);
  await page.selectOption("#examples", "A mistake");
  await shows(page, ".cm-lintRange-error", /^teir$/);
  await page.hover(".cm-lintRange-error");
  await page.click(".cm-diagnosticAction");
  await shows(page, "#result", "true");
});

test("a query filters a table at a phone's width", async (t) => {
  const page = await visit(t, home, 360);
  await page.selectOption("#examples", "A query");
  await shows(page, "#result", "1 of 3 entries");
  await page.click("tr.true button");
  await shows(page, "#tree", "entry.seats = 10");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await picture(page, "phone");
});

test("in a browser, an entry point fetches its own module and no other", async (t) => {
  const library = await context({});
  t.after(() => library.dispose());
  const address = `http://127.0.0.1:${(await library.serve({ servedir: "dist", host: "127.0.0.1", port: 0 })).port}/`;
  for (const [entry, module] of [
    ["index", "wenn"],
    ["packages", "packages"],
    ["expressions", "expressions"],
  ]) {
    const [page, fetched] = [await browser.newPage(), []];
    await page.goto(address);
    page.on("request", (request) => request.url().endsWith(".wasm") && fetched.push(request.url()));
    const answer = await page.evaluate(async (script) => {
      const { compile, init } = await import(script);
      await init();
      return compile("context.n + 1").evaluate({ n: 1 });
    }, `${address}${entry}.js`);
    assert.deepEqual([answer, fetched], [2, [`${address}${module}.wasm`]]);
  }
});

test("text from a link stays text", async (t) => {
  const markup = "<img src=x onerror=alert(1)>";
  const state = {
    rule: `entry.a == "${markup}"`,
    entries: JSON.stringify([{ a: markup, [markup]: 1 }]),
  };
  const page = await visit(t, `${home}#${new URLSearchParams(state)}`);
  await page.click("tr.true button");
  await shows(page, "#tree", markup);
  assert.equal(await page.locator("#outcome img").count(), 0);
});
