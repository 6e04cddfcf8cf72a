// For the pages of a journey that waits for the customer. Each works without it.

// Warns before the time is up, and leaves the page when it is. It sends nothing by itself.
(() => {
  const warning = document.getElementById("timeout-warning");
  const end = Date.now() + warning.dataset.left * 1000; // by the clock, because timers stop while a device sleeps
  let warned = false;
  const timer = setInterval(check, 1000);
  function check() {
    const left = (end - Date.now()) / 1000;
    if (left <= 0) {
      clearInterval(timer);
      document.querySelector("main").remove();
      location.replace(warning.dataset.journey);
    } else if (left <= warning.dataset.warn && !warned) {
      warned = true;
      warning.showModal?.();
    }
  }
  warning.querySelector("[type=button]")?.addEventListener("click", () => warning.close());
  check();
})();

// Keeps what is ticked while the customer asks for more time, changes language or reads a file.
(() => {
  const form = document.querySelector("#accounts")?.closest("form");
  if (!form) return;
  const key = form.action + form.elements.digest.value;
  const boxes = [...form.querySelectorAll("[type=radio], [type=checkbox]")];
  try {
    JSON.parse(sessionStorage.getItem(key))?.forEach((ticked, i) => (boxes[i].checked = ticked));
    addEventListener("pagehide", () => sessionStorage.setItem(key, JSON.stringify(boxes.map((box) => box.checked))));
  } catch {
    // The browser allows no storage, so the customer ticks again.
  }
})();

// Searches a long list of accounts. One that is chosen always stays in it.
(() => {
  const finder = document.getElementById("finder");
  if (!finder) return;
  const plain = (text) => text.toLowerCase().replace(/\s/g, "").replace(/[٠-٩]/g, (digit) => digit.charCodeAt(0) - 0x660);
  const accounts = [...document.querySelectorAll(".many .tile")].map((tile) => ({
    tile,
    box: tile.querySelector("input"),
    text: plain([...tile.querySelectorAll(".title, .number")].map((part) => part.textContent).join("|")),
  }));
  const search = finder.querySelector("[type=search]");
  const all = finder.querySelector("button");
  const found = () => accounts.filter((account) => account.text.includes(plain(search.value)));
  function show() {
    const matches = found();
    for (const account of accounts) account.tile.hidden = !account.box.checked && !matches.includes(account);
    finder.querySelector("#found").textContent = matches.length;
    if (!all) return;
    finder.querySelector("#chosen").textContent = accounts.filter((account) => account.box.checked).length;
    all.textContent = matches.some((account) => !account.box.checked) || !matches.length ? all.dataset.select : all.dataset.clear;
  }
  all?.addEventListener("click", () => {
    const tick = found().some((account) => !account.box.checked);
    for (const account of found()) account.box.checked = tick;
    show();
  });
  finder.closest("form").addEventListener("input", show);
  finder.hidden = false;
  show();
})();
