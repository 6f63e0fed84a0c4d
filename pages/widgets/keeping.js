// Holds the token of the visitor's work. Session storage is this tab's, and outlasts a reload;
// local storage lets a new tab go on from the last one.

const KEY = "pathscope.work";

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY)) ?? {};
  } catch {
    return {}; // storage is turned off
  }
}

function store(own, shared) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(own));
    localStorage.setItem(KEY, JSON.stringify(shared));
    return true;
  } catch {
    return false;
  }
}

export default function ({ data, setStateValue }) {
  if (data.question) {
    setStateValue("answer", { ...stored(), question: data.question });
  } else if (data.forgets) {
    store({ wasForgotten: true }, {});
    location.reload(); // the server frees a connection's uploaded files when it ends
  } else {
    const work = { token: data.token, hadUploads: data.hasUploads };
    if (store(work, work)) document.cookie = `${data.cookie}=1; path=/; max-age=604800; SameSite=Lax`;
  }
}
