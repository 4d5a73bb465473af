// Requests to the board's API, and what the page knows of its user and of the dispatcher.

const ANSWER_MILLISECONDS = 20000;
const WORK_MILLISECONDS = 300000;

export const known = { session: null, pulse: null };
export const may = (right) => known.session.rights.includes(right);
export const operates = (machine) =>
  Object.values(known.session.operates).some((group) => group.includes(machine));
export const now = () => known.pulse?.now ?? Date.now() / 1000;

/** Settings of this browser. Some kiosks forbid storage; then they last until the page is left. */
const unstored = new Map();
export function remembered(key, value) {
  if (value !== undefined) unstored.set(key, value);
  try {
    if (value !== undefined) localStorage.setItem(key, value);
    return localStorage.getItem(key);
  } catch {
    return unstored.get(key);
  }
}

/** `status` is 0 if no answer came. */
export class Refused extends Error {
  constructor(status, problems) {
    super(problems.join("; "));
    Object.assign(this, { status, problems });
  }
}

export async function request(method, path, { query = {}, body, signal } = {}) {
  const isFile = body instanceof ArrayBuffer;
  const stated = Object.entries(query).filter(([, value]) => value != null && value !== "");
  let response;
  try {
    response = await fetch(`/api/${path}${stated.length ? `?${new URLSearchParams(stated)}` : ""}`, {
      method,
      body: isFile ? body : JSON.stringify(body),
      signal: signal ?? AbortSignal.timeout(method === "GET" ? ANSWER_MILLISECONDS : WORK_MILLISECONDS),
      headers: {
        "Content-Type": isFile ? "application/octet-stream" : "application/json",
        "X-Board": "1",
        "X-By": encodeURIComponent(remembered("name") ?? ""),
      },
    });
  } catch {
    const doubt = method === "GET" ? "" : "; look whether it was done before you repeat it";
    throw new Refused(0, [`the dispatcher cannot be reached${doubt}`]);
  }
  if (response.ok) return response;
  const { problems } = await response.json().catch(() => ({}));
  throw new Refused(response.status, problems ?? [`the board answered with status ${response.status}`]);
}

export const get = async (path, query) => (await request("GET", path, { query })).json();
export const post = async (path, body = {}, query = {}) =>
  (await request("POST", path, { body, query })).json();

/** Tells whatever is on the screen to look again. */
export const announceChange = () => dispatchEvent(new Event("board-change"));
