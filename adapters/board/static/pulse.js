// The stream of one beat a second. A stream that is silent for long counts as lost, even if it is still open.

import { request } from "./api.js";

const SILENCE_MILLISECONDS = 8000;
const RETRY_MILLISECONDS = 1500;

export async function followPulse(onBeat, onLoss) {
  for (;;) {
    // A browser allows six connections to a host, so tabs that nobody sees give theirs up.
    while (document.hidden)
      await new Promise((go) => document.addEventListener("visibilitychange", go, { once: true }));
    try {
      await readBeats(onBeat);
    } catch (error) {
      onLoss(error);
      await new Promise((go) => setTimeout(go, RETRY_MILLISECONDS));
    }
  }
}

async function readBeats(onBeat) {
  const stop = new AbortController();
  let watchdog;
  const wind = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => stop.abort(), SILENCE_MILLISECONDS);
  };
  try {
    wind();
    const response = await request("GET", "pulse", { signal: stop.signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unread = "";
    while (!document.hidden) {
      const { value, done } = await reader.read();
      if (done) return;
      wind();
      const messages = (unread + value).split("\n\n");
      unread = messages.pop();
      if (messages.length) onBeat(JSON.parse(messages.at(-1).slice("data: ".length)));
    }
  } finally {
    clearTimeout(watchdog);
    stop.abort();
  }
}
