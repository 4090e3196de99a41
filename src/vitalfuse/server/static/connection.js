// Talking to the server. Paths are relative, so that the page also works behind a proxy.

const SILENCE_MS = 4000; // the server sends at least every 2 s
const RETRY_MS = 1500;

// A token in the link's fragment never reaches a log, and is taken out of the address bar.
const linked = location.hash.match(/^#token=(.+)/);
if (linked) {
  setToken(decodeURIComponent(linked[1]));
  history.replaceState(null, "", location.pathname);
}

export function setToken(token) {
  sessionStorage.setItem("token", token);
}

const token = () => encodeURI(sessionStorage.getItem("token") ?? "");

export function get(path) {
  const headers = token() ? { Authorization: `Bearer ${token()}` } : {};
  return fetch(path, { headers, signal: AbortSignal.timeout(10_000) });
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Calls `on.history`, then `on.snapshot` each second, until it calls `on.offline` or `on.locked` and starts over.
export async function follow(seconds, on) {
  for (;; await pause(RETRY_MS)) {
    const response = await get(`v1/history?seconds=${seconds}`).catch(() => null);
    if (response?.status === 401) {
      on.locked(Boolean(token()));
      continue;
    }
    const past = response?.ok && (await response.json().catch(() => null));
    if (past) {
      on.history(past.seconds);
      await listen(on.snapshot);
    }
    on.offline();
  }
}

function listen(onSnapshot) {
  const url = new URL("v1/stream", location.href.replace(/^http/, "ws"));
  url.search = new URLSearchParams({ waves: true, ...(token() && { token: token() }) });
  return new Promise((resolve) => {
    const socket = new WebSocket(url);
    const end = () => {
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve();
    };
    let watchdog = setTimeout(end, SILENCE_MS);
    socket.onclose = end;
    socket.onmessage = (event) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(end, SILENCE_MS);
      onSnapshot(JSON.parse(event.data));
    };
  });
}
