const TOKEN = 'headrace-token';
const PATIENCE_MS = 30_000;

export class SignInNeeded extends Error {}

export const rememberToken = (token) => sessionStorage.setItem(TOKEN, token);
export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** A number would round a 64-bit id. */
const keepingDigits = (_, value, context) =>
  Number.isInteger(value) && !Number.isSafeInteger(value) && context ? context.source : value;

/** Asks under `api/configs`. With a body, it is a POST. */
export async function call(path, body) {
  const headers = hasToken() ? { authorization: `Bearer ${sessionStorage.getItem(TOKEN)}` } : {};
  const post = body && { method: 'POST', body: JSON.stringify(body) };
  const response = await fetch(`api/configs${path}`, {
    headers,
    signal: AbortSignal.timeout(PATIENCE_MS),
    ...post,
  }).catch(() => {
    throw new Error('The server cannot be reached. What you see may be out of date.');
  });
  if (response.status === 401) throw new SignInNeeded('Sign in again.');
  if (!response.headers.get('content-type')?.includes('json'))
    throw new Error(`The server answered ${response.status}.`);
  const answer = JSON.parse(await response.text(), keepingDigits);
  if (!response.ok) throw new Error(answer.error);
  return answer;
}
