// The WebAssembly instance, and calls into it. `src/lib.rs` is the other side.

import type { Given, Options } from "../../node/lib/native.js";

interface Exports {
  memory: WebAssembly.Memory;
  reserve(buffer: number, length: number): number;
  call(now: number): number;
  reply(): number;
}

let engine: Exports | undefined;
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

/** A pointer above 2 GiB arrives negative. */
function bytesAt({ memory }: Exports, start: number, length: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(memory.buffer, start >>> 0, length);
}

export type Source = WebAssembly.Module | BufferSource;

async function download(address: URL): Promise<ArrayBuffer> {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`cannot fetch ${address.href}: status ${response.status}`);
  return response.arrayBuffer();
}

/** Each entry point spells its own `new URL(…, import.meta.url)`, since bundlers look for that. */
export async function load(source: Source | URL): Promise<void> {
  if (engine) return;
  if (source instanceof URL) source = await download(source);
  const module = source instanceof WebAssembly.Module ? source : await WebAssembly.compile(source);
  const host = {
    fill_randomly: (start: number, length: number) =>
      engine && crypto.getRandomValues(bytesAt(engine, start, length)),
  };
  const { exports } = await WebAssembly.instantiate(module, { host });
  engine ??= exports as unknown as Exports;
}

/** Half of a surrogate pair is no text to Rust, so it becomes U+FFFD, as it does in Node. */
function wellFormed(_: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value;
}

export function call(
  name: string,
  on: number,
  argument?: unknown,
  context?: Given,
  options?: Options,
): unknown {
  if (!engine) throw new TypeError("await `init()` before anything else");
  const header = JSON.stringify(
    { name, on, argument, text: typeof context === "string" },
    wellFormed,
  );
  for (const [buffer, part] of [header, context ?? "", options ?? ""].entries()) {
    const bytes = typeof part === "string" ? encoder.encode(part) : part;
    bytesAt(engine, engine.reserve(buffer, bytes.length), bytes.length).set(bytes);
  }
  const length = engine.call(Date.now());
  const reply = JSON.parse(decoder.decode(bytesAt(engine, engine.reply(), length))) as {
    ok: unknown;
    error?: string;
  };
  if (reply.error !== undefined) throw new Error(reply.error);
  return reply.ok;
}
