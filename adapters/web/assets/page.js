// Keeps the view current and sends its forms. The server draws everything: this
// only brings the document into line with a newer drawing, so that scroll, focus
// and what has been typed stay as they are.

const POLL_MS = 1000;
const BUSY_POLL_MS = 250;
const PATIENCE_MS = 8000;
const TOAST_MS = 6000;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * A form's `id` property is its field of that name, so this reads the attribute.
 * @param {Node | null} node
 */
const idOf = (node) => (node instanceof Element && node.getAttribute("id")) || "";

/**
 * Makes an element like another. What changed is marked if `mark` is set.
 * @param {Element} old
 * @param {Element} next
 * @param {boolean} mark
 */
function morph(old, next, mark) {
  if (old.hasAttribute("data-keep")) return;
  const changed = old.hasAttribute("data-watch") && old.textContent !== next.textContent;
  /** @param {string} name */
  const ours = (name) => name === "open" || name === "aria-busy";
  for (const name of old.getAttributeNames()) {
    if (!next.hasAttribute(name) && !ours(name)) old.removeAttribute(name);
  }
  // The children go first, so that a drawing that fails is not taken for current.
  morphChildren(old, next, mark);
  for (const { name, value } of next.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (changed && mark) flash(old);
}

/**
 * Pairs children by id where they have one, and otherwise in turn.
 * @param {Element} old
 * @param {Element} next
 * @param {boolean} mark
 */
function morphChildren(old, next, mark) {
  const wanted = new Set([...next.children].map(idOf));
  /** @type {Map<string, Element>} */
  const named = new Map();
  for (const child of [...old.children]) {
    const id = idOf(child);
    if (id && wanted.has(id)) named.set(id, child);
    else if (id) dropAndStep(child);
  }
  let at = old.firstChild;
  for (const node of [...next.childNodes]) {
    const id = idOf(node);
    const nameless = at && at.nodeName === node.nodeName && !idOf(at);
    const twin = id ? named.get(id) : nameless ? at : undefined;
    if (!twin) {
      old.insertBefore(node, at);
      if (mark && node instanceof Element && node.hasAttribute("data-row")) flash(node);
      continue;
    }
    // Moving an element would cost it the focus, so what stands before it goes instead.
    while (at && at !== twin && old.contains(twin)) at = dropAndStep(at);
    if (at === twin) at = at.nextSibling;
    else old.insertBefore(twin, at);
    if (twin instanceof Element) morph(twin, /** @type {Element} */ (node), mark);
    else if (twin.nodeValue !== node.nodeValue) twin.nodeValue = node.nodeValue;
  }
  while (at) at = dropAndStep(at);
}

/**
 * A form's `remove` may be its field of that name, so its parent does it.
 * @param {ChildNode} node
 */
function dropAndStep(node) {
  const after = node.nextSibling;
  node.parentNode?.removeChild(node);
  return after;
}

/** @param {Element} element */
function flash(element) {
  element.classList.add("just-changed");
  element.addEventListener("animationend", () => element.classList.remove("just-changed"), { once: true });
}

let drawings = 0;

/** @param {boolean} mark */
async function redraw(mark) {
  const turn = ++drawings;
  const response = await fetch(location.href, { signal: AbortSignal.timeout(4 * PATIENCE_MS) });
  if (response.status >= 500) throw new Error(response.statusText);
  const next = new DOMParser().parseFromString(await response.text(), "text/html");
  const live = next.getElementById("live");
  if (turn !== drawings || !live) return;
  document.title = next.title;
  const focused = document.activeElement;
  morph(byId("live"), live, mark);
  if (heir && !focused?.isConnected) handOnFocus();
}

let timer = 0;

async function poll() {
  let delay = POLL_MS;
  const { pulse, position } = byId("live").dataset;
  if (pulse && !document.hidden) {
    try {
      const response = await fetch(pulse, { signal: AbortSignal.timeout(PATIENCE_MS) });
      if (response.status === 401 || response.status === 403) return location.reload();
      if (!response.ok) throw new Error(response.statusText);
      /** @type {{position: number, behind: boolean}} */
      const now = await response.json();
      if (String(now.position) !== position) await redraw(true);
      if (now.behind) delay = BUSY_POLL_MS;
      byId("offline").hidden = true;
    } catch {
      byId("offline").hidden = false;
    }
  }
  clearTimeout(timer);
  timer = window.setTimeout(poll, delay);
}

/**
 * @param {string} question
 * @param {string} yes
 * @returns {Promise<boolean>}
 */
function confirmed(question, yes) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("confirm"));
  byId("question").textContent = question;
  byId("yes").textContent = yes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

/** @param {string} text */
function refusal(text) {
  return Object.assign(document.createElement("p"), { className: "refused", textContent: text });
}

/**
 * @param {string} action
 * @param {FormData} fields
 * @returns {Promise<Element[]>} what to show for it
 */
async function send(action, fields) {
  try {
    const response = await fetch(action, { method: "POST", body: fields });
    if (!response.ok) return [refusal(`The service answered ${response.status}. Reload the page, and see the history before you try again.`)];
    return [...new DOMParser().parseFromString(await response.text(), "text/html").body.children];
  } catch {
    return [refusal("No answer came. See the history before you try again.")];
  }
}

let toastTimer = 0;
let heir = "";

function handOnFocus() {
  (document.getElementById(heir) ?? byId("main")).focus({ preventScroll: true });
  heir = "";
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} button
 * @param {string} action
 */
async function act(form, button, action) {
  if (button.ariaBusy === "true") return;
  // The fields are read first: they name the revision that was on the screen.
  const fields = new FormData(form);
  const { confirm, tells = "" } = button.dataset;
  const question = fields.has(tells) ? confirm?.replace("{}", () => String(fields.get(tells))) : confirm;
  if (question && !(await confirmed(question, button.textContent ?? ""))) return;
  const place = byId(button.dataset.answer ?? form.dataset.answer ?? "toast");
  button.ariaBusy = "true";
  const answer = await send(action, fields);
  button.ariaBusy = null;
  place.replaceChildren(...answer);
  if (place.id === "toast") clearTimeout(toastTimer);
  if (place.querySelector(".unfold")) form.querySelector("details")?.setAttribute("open", "");
  if (!place.querySelector(".done")) return;
  if (place.id === "toast") toastTimer = window.setTimeout(() => place.replaceChildren(), TOAST_MS);
  if (button.dataset.then) {
    history.replaceState(null, "", button.dataset.then);
    await redraw(false).catch(() => {});
  }
  await poll();
  // What took the button's place comes with the next revision.
  if (button.dataset.next) heir = button.dataset.next;
  if (!button.isConnected) handOnFocus();
}

/** @param {HTMLFormElement} form */
function filter(form) {
  const query = new URLSearchParams();
  for (const [key, value] of new FormData(form)) {
    if (value) query.set(key, String(value));
  }
  history.replaceState(null, "", location.pathname + (query.size ? `?${query}` : ""));
  redraw(false).catch(() => (byId("offline").hidden = false));
}

document.addEventListener("submit", (event) => {
  const form = /** @type {HTMLFormElement} */ (event.target);
  const action = event.submitter?.getAttribute("formaction") ?? form.getAttribute("action") ?? "";
  if (form.hasAttribute("data-filter")) {
    event.preventDefault();
  } else if (event.submitter && action.startsWith("/do?")) {
    event.preventDefault();
    void act(form, event.submitter, action);
  }
});

let typingTimer = 0;

document.addEventListener("input", (event) => {
  const form = /** @type {HTMLInputElement} */ (event.target).form;
  if (form?.hasAttribute("data-filter")) {
    clearTimeout(typingTimer);
    typingTimer = window.setTimeout(() => filter(form), 150);
  }
  // An answer holds only for the fields that it was given for.
  if (form?.hasAttribute("data-fleeting")) byId(form.dataset.answer ?? "").replaceChildren();
});

document.addEventListener("click", (event) => {
  const target = /** @type {Element} */ (event.target);
  if (target.closest("#toast")) byId("toast").replaceChildren();
  if (target.closest("#theme")) {
    const root = document.documentElement.dataset;
    const dark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    localStorage.setItem("theme", (root.theme = dark ? "light" : "dark"));
  }
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(target) && !target.closest("#confirm")) menu.removeAttribute("open");
  }
});

document.addEventListener("keydown", (event) => {
  const search = document.getElementById("search");
  if (event.key === "/" && search && !(/** @type {Element} */ (event.target).matches("input, select, textarea"))) {
    event.preventDefault();
    search.focus();
  }
  if (event.key === "Escape" && !byId("confirm").hasAttribute("open")) {
    byId("toast").replaceChildren();
    for (const menu of document.querySelectorAll(".menu[open]")) menu.removeAttribute("open");
  }
});

document.addEventListener("visibilitychange", () => void poll());

const theme = localStorage.getItem("theme");
if (theme) document.documentElement.dataset.theme = theme;
timer = window.setTimeout(poll, BUSY_POLL_MS);
