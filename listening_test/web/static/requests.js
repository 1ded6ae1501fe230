// Asking the server, and telling its refusals from faults that pass.

const STALL_MS = 20_000;
const PASSING = ["offline", "busy", "too_slow", "server_unsaved"];

export class Refusal extends Error {
  get passes() {
    return PASSING.includes(this.message);
  }
}

/** @param {number} ms */
export function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** A slow answer is fine, as long as it keeps coming.
 * @param {string} address
 * @param {{token?: string, body?: object, signal?: AbortSignal,
 *   progress?: (share: number) => void}} options */
export async function fetchBlob(address, { token = "", body, signal, progress }) {
  const stopper = new AbortController();
  const stop = () => stopper.abort();
  let timer = setTimeout(stop, STALL_MS);
  signal?.addEventListener("abort", stop);
  try {
    const response = await fetch(address, {
      method: body ? "POST" : "GET",
      headers: { "X-Sitting": token, ...(body && { "Content-Type": "application/json" }) },
      body: body && JSON.stringify(body),
      signal: stopper.signal,
    });
    // Anything but our own refusal, such as a proxy's page, counts as a lost connection.
    if (!response.ok) throw new Refusal((await response.json()).error ?? "offline");
    const reader = /** @type {ReadableStream} */ (response.body).getReader();
    const parts = [];
    // A proxy may leave the length out.
    const length = Number(response.headers.get("Content-Length")) || Infinity;
    let received = 0;
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      parts.push(part.value);
      received += part.value.length;
      progress?.(Math.min(1, received / length));
      clearTimeout(timer);
      timer = setTimeout(stop, STALL_MS);
    }
    return new Blob(parts);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal("offline");
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", stop);
  }
}

/** @param {string} address @param {{token?: string, body?: object}} options */
export async function fetchJson(address, options = {}) {
  const text = await (await fetchBlob(address, options)).text();
  try {
    return JSON.parse(text);
  } catch {
    throw new Refusal("offline");
  }
}

/** Tries until it succeeds, or is refused for good.
 * @template Result
 * @param {() => Promise<Result>} attempt @param {(reason: string) => void} waiting */
export async function persisting(attempt, waiting = () => {}) {
  for (let pauseMs = 200; ; pauseMs = Math.min(2 * pauseMs, 3000)) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Refusal && error.passes)) throw error;
      waiting(error.message);
      await sleep(pauseMs * (1 + Math.random() / 2));
    }
  }
}

/** A browser may forbid storage, and the test then runs without it.
 * @param {() => Storage} storage @param {string} key @param {string | null} [value] */
export function stored(storage, key, value) {
  try {
    if (value === null) storage().removeItem(key);
    else if (value !== undefined) storage().setItem(key, value);
    return storage().getItem(key);
  } catch {
    return null;
  }
}
