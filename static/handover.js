// Reloads the hand-over page when its journey has moved on. Without it, the page refreshes itself.
(() => {
  const { ask, progress } = document.currentScript.dataset;
  let timer;
  let reloading = false;

  async function changed() {
    const reply = await fetch(ask, { signal: AbortSignal.timeout?.(10000) });
    if (reply.status === 404) return true; // the journey is gone, and the page will say so
    if (!reply.ok) throw new Error(reply.statusText);
    return (await reply.text()) !== progress;
  }

  async function check() {
    let pause = 2000;
    try {
      if ((await changed()) && !reloading) {
        reloading = true; // only once, because a second reload would cut the first short
        location.reload();
      }
    } catch {
      pause = 6000; // the device is offline, or the bank is busy
    }
    clearTimeout(timer);
    if (!reloading) timer = setTimeout(check, pause);
  }

  // A phone stops this page's timers while the app is in front.
  document.addEventListener("visibilitychange", () => document.hidden || check());
  timer = setTimeout(check, 2000);
})();
