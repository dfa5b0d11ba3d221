const TOKEN_KEY = "paddock-token";
const PATIENCE_MS = 12000;

export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY),
  set: (value) => sessionStorage.setItem(TOKEN_KEY, value),
  forget: () => sessionStorage.removeItem(TOKEN_KEY),
};

// Gives {status, data} or {status, error}. The status is 0 if the index does not answer.
export async function call(path, method = "GET", body = undefined) {
  const headers = body ? { "Content-Type": "application/json" } : {};
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  try {
    const response = await fetch(`api/v1/${path}`, {
      method, headers, body: body && JSON.stringify(body), signal: AbortSignal.timeout(PATIENCE_MS),
    });
    const { status } = response;
    const text = (await response.text()).trim();
    if (!response.ok) return { status, error: text || `status ${status}` };
    const isJson = response.headers.get("Content-Type")?.includes("json");
    return { status, data: isJson ? JSON.parse(text) : text };
  } catch {
    return { status: 0, error: "the index does not answer" };
  }
}

// Reads one service's routes in turn, and spares it the rest once it proves out of reach.
export async function readAll(paths) {
  const answers = {};
  let failure;
  for (const [name, path] of Object.entries(paths)) {
    answers[name] = failure ?? await call(path);
    if ([0, 401, 403, 502].includes(answers[name].status)) failure = answers[name];
  }
  return answers;
}
