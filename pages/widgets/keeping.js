// Holds the token of the visitor's work. Session storage is this tab's, and outlasts a reload;
// local storage lets a new tab go on from the last one, and names the browser that they share.

const KEY = "pathscope.work";
const FORGOTTEN = "pathscope.forgotten"; // a change of it tells the other tabs

function stored() {
  try {
    const shared = JSON.parse(localStorage.getItem(KEY)) ?? {};
    return { ...(JSON.parse(sessionStorage.getItem(KEY)) ?? shared), browser: shared.browser };
  } catch {
    return {}; // storage is turned off
  }
}

function store(own, shared) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(own));
    if (shared) localStorage.setItem(KEY, JSON.stringify(shared));
    return true;
  } catch {
    return false;
  }
}

// The server has closed this tab's session, but its results are still on the screen.
function forgetToo({ key, newValue }) {
  if (key !== FORGOTTEN || !newValue) return;
  store({ token: stored().token, wasForgotten: true });
  location.reload();
}

export default function ({ data, setStateValue }) {
  // It stays when the component goes, as it does while a page is busy.
  if (!window.pathscopeListens) window.addEventListener("storage", forgetToo);
  window.pathscopeListens = true;
  const { token, browser } = data;
  if (data.question) {
    setStateValue("answer", { ...stored(), question: data.question });
  } else if (data.forgets) {
    const isStored = store({ token, wasForgotten: true }, { browser });
    if (isStored) localStorage.setItem(FORGOTTEN, Date.now());
    location.reload(); // or the browser's own memory would keep the file and the charts
  } else {
    const work = { token, hadUploads: data.hasUploads };
    if (store(work, { ...work, browser })) {
      document.cookie = `${data.cookie}=1; path=/; max-age=604800; SameSite=Lax`;
    }
  }
}
