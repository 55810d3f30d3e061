import { issuer } from "/config.js";
import { createClient } from "/keyturn/client.js";

const auth = createClient({ issuer });
const element = (id) => document.getElementById(id);

function say(text) {
  element("message").textContent = text;
}

function on(id, type, action) {
  element(id).addEventListener(type, (event) => {
    event.preventDefault();
    say("");
    action(event).catch(showError);
  });
}

function showError(error) {
  if (error.code === "otp_required") element("otp").hidden = false;
  say(error.message);
}

function showNotes(notes) {
  const items = notes.map((textContent) => Object.assign(document.createElement("li"), { textContent }));
  element("notes").replaceChildren(...items);
}

async function callApi(init) {
  const response = await auth.fetch("/api/notes", init);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error_description ?? body.message);
  showNotes(body);
}

/** Only to show off: tries the token again after the logout, as a thief would. */
async function logOutAndReplay(logOut) {
  const token = await auth.accessToken();
  await logOut();
  const replay = () => fetch("/api/notes", { headers: { authorization: `Bearer ${token}` } });
  let response = await replay();
  // This server has no Redis, so the news takes up to a fifth of a second.
  for (let tries = 0; response.ok && tries < 20; tries++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
    response = await replay();
  }
  const { error_description = "" } = await response.json();
  say(`Logged out. The API answers the old access token with ${response.status}. ${error_description}`);
}

auth.subscribe((user) => {
  element("login").hidden = user !== null;
  element("account").hidden = user === null;
  showNotes([]);
  if (user) callApi().catch(showError);
});

on("login", "submit", async ({ target, submitter }) => {
  const { email, password, otp } = Object.fromEntries(new FormData(target));
  if (submitter?.value === "register") await auth.register({ email, password });
  await auth.login({ email, password, otp });
  target.reset();
});
on("add", "submit", async ({ target }) => {
  const body = JSON.stringify({ text: target.elements.text.value });
  await callApi({ method: "POST", headers: { "content-type": "application/json" }, body });
  target.reset();
});
on("reload", "click", () => callApi());
on("clear", "click", () => callApi({ method: "DELETE" }));
on("logout", "click", () => logOutAndReplay(auth.logout));
on("logout-all", "click", () => logOutAndReplay(auth.logoutAll));

auth.restore().catch(showError);
