// Works the form that creates or uses a passkey. Where this cannot run, the form stays hidden and the page's other way on remains.
(() => {
  const form = document.querySelector("form[data-passkey]");
  if (!window.PublicKeyCredential) return;
  const creating = form.dataset.passkey === "create";
  const failed = document.getElementById("passkey-failed");

  const decode = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
  const encode = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");

  const publicKey = JSON.parse(form.dataset.options);
  publicKey.challenge = decode(publicKey.challenge);
  for (const named of [publicKey.user, publicKey.allowCredentials, publicKey.excludeCredentials].flat()) {
    if (named) named.id = decode(named.id);
  }

  let asking;
  async function ask(quietly) {
    asking?.abort();
    const { signal } = (asking = new AbortController());
    failed.hidden = true;
    try {
      const credential = await navigator.credentials[creating ? "create" : "get"]({ publicKey, signal });
      const response = { transports: credential.response.getTransports?.() };
      for (const part of ["clientDataJSON", ...(creating ? ["attestationObject"] : ["authenticatorData", "signature", "userHandle"])]) {
        if (credential.response[part]) response[part] = encode(credential.response[part]);
      }
      form.elements.credential.value = JSON.stringify({ id: credential.id, rawId: encode(credential.rawId), type: credential.type, response });
      form.querySelector("button").disabled = true;
      form.submit();
    } catch {
      failed.hidden = quietly || signal.aborted;
    }
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    ask(false);
  });
  form.hidden = false;
  document.getElementById("passkey-unsupported").hidden = true;
  // The customer has just pressed approve. A browser that wants a press of its own refuses this, and the button remains.
  if (!creating) ask(true);
})();
