// Requests to the API, and the operator's session.

/** @import {Exchange, Session} from './types.js' */

const PATIENCE = 12_000;
const TOKEN = 'mayday-token';

/** An answer that is not a success. */
export class Problem extends Error {
  /** @param {number} status @param {{error?: string, request?: Exchange}} body */
  constructor(status, body) {
    super(body.error ?? `the server answered ${status}`);
    this.status = status;
    this.request = body.request;
  }
}

/** @param {unknown} error */
export const needsSignIn = (error) => error instanceof Problem && error.status === 401;

/** @param {unknown} error */
export const causeOf = (error) => (error instanceof Problem ? error.message : 'the server does not answer');

/** @type {Session | undefined} */
let current;
/**
 * The password is kept in memory alone. It renews the session after the server has restarted, when nobody may be there to type.
 * @type {string | undefined}
 */
let basic;
/** @type {Promise<void> | undefined} */
let renewal;

/** Fires `change` when the session does. */
export const sessionEvents = new EventTarget();

export const session = () => current;

/** @param {Session | undefined} next */
function adopt(next) {
  current = next;
  sessionEvents.dispatchEvent(new Event('change'));
}

function forget() {
  basic = undefined;
  sessionStorage.removeItem(TOKEN);
  adopt(current && {...current, operator: undefined, acts_as: undefined});
}

/** @param {string} path @param {RequestInit} init @param {string | undefined} authorization */
async function send(path, init, authorization) {
  const headers = new Headers(init.headers);
  if (authorization) headers.set('Authorization', authorization);
  // Without the browser's own credentials, a 401 brings up no prompt of the browser's.
  const response = await fetch(`api/v1/${path}`, {signal: AbortSignal.timeout(PATIENCE), ...init, headers, credentials: 'omit'});
  if (!response.ok) throw new Problem(response.status, await response.json().catch(() => ({})));
  return response;
}

/** @param {string} authorization */
async function begin(authorization) {
  /** @type {Session} */
  const {token, ...begun} = await (await send('session', {method: 'POST'}, authorization)).json();
  basic = authorization;
  sessionStorage.setItem(TOKEN, token ?? '');
  adopt(begun);
}

async function renew() {
  try {
    if (basic) await begin(basic);
    else forget();
  } catch (error) {
    if (!needsSignIn(error)) throw error;
    forget();
  } finally {
    setTimeout(() => (renewal = undefined));
  }
}

/** @param {string} path @param {RequestInit} [init] */
export async function request(path, init = {}) {
  const token = sessionStorage.getItem(TOKEN);
  try {
    return await send(path, init, token ? `Bearer ${token}` : undefined);
  } catch (error) {
    if (!needsSignIn(error) || !token) throw error;
  }
  await (renewal ??= renew());
  return send(path, init, basic); // In a cluster, this may reach a node that does not know the new token either.
}

/** @param {string} path @param {object} body */
export const post = (path, body) => request(path, {method: 'POST', headers: {'Content-Type': 'application/json'}, body: JSON.stringify(body)});

/** @param {AbortSignal} signal */
export async function readSession(signal) {
  adopt(await (await request('session', {signal})).json());
}

/** @param {string} name @param {string} password */
export const signIn = (name, password) => begin(`Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${name}:${password}`)))}`);

/** Loads the page afresh, so that nothing of the site stays on it. */
export async function signOut() {
  basic = undefined;
  await request('session', {method: 'DELETE', signal: AbortSignal.timeout(2000)}).catch(() => {});
  forget();
  location.reload();
}
