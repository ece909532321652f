// Follows the alerts, and knows whether it still can.

import {causeOf, needsSignIn, readSession, request} from './server.js';

/** @import {Alert, AlertID} from './types.js' */

/** Three heartbeats. A connection can hang for many minutes before the browser calls it broken. */
const SILENCE = 6000;
const RETRY = 1000;

/** @param {AlertID} alert */
export const keyOf = (alert) => [alert.service, alert.group, alert.user, alert.called ?? ''].join(' ');

export class Stream {
  /** @type {Map<string, Alert>} */
  alerts = new Map();
  /** @type {'connecting' | 'live' | 'lost' | 'locked'} */
  link = 'connecting';
  cause = '';
  /** When the server was last heard, by its own clock, or zero. */
  heard = 0;

  #skew = 0;
  #lastID = '';
  #changed;
  #wake = () => {};

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
  }

  /** The server's time, so that a wrong clock here does not age an alert. */
  now() {
    return Date.now() + this.#skew;
  }

  /** Tries again at once, if it is waiting to. */
  retry() {
    this.#wake();
  }

  async run() {
    for (;;) {
      const error = await this.#listen().catch((/** @type {unknown} */ error) => error);
      this.link = needsSignIn(error) ? 'locked' : 'lost';
      this.cause = causeOf(error);
      this.#changed();
      await new Promise((resolve) => {
        this.#wake = () => resolve(undefined);
        setTimeout(resolve, RETRY);
      });
    }
  }

  /** EventSource can send no Authorization, and does not notice silence. */
  async #listen() {
    const control = new AbortController();
    const watch = () => setTimeout(() => control.abort(), SILENCE);
    let watchdog = watch();
    try {
      await readSession(control.signal);
      const response = await request('events', {signal: control.signal, headers: this.#lastID ? {'Last-Event-ID': this.#lastID} : {}});
      const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
      for (let text = '', chunk; (chunk = await reader?.read())?.value !== undefined; ) {
        clearTimeout(watchdog);
        watchdog = watch();
        text += chunk?.value;
        if (!chunk?.value?.includes('\n')) continue; // A snapshot is one line, which may come in hundreds of chunks.
        const events = text.split('\n\n');
        text = events.pop() ?? '';
        for (const event of events) this.#take(event);
        this.#changed();
      }
    } finally {
      clearTimeout(watchdog);
      control.abort();
    }
  }

  /** @param {string} event */
  #take(event) {
    const fields = new Map(event.split('\n').map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 2)]));
    const data = JSON.parse(fields.get('data') ?? 'null');
    switch (fields.get('event')) {
      case 'snapshot':
        this.alerts = new Map(/** @type {Alert[]} */ (data).map((alert) => [keyOf(alert), alert]));
        break;
      case 'alert':
        this.alerts.set(keyOf(data), data);
        break;
      case 'cancelled':
        this.alerts.delete(keyOf(data));
        break;
      case 'heartbeat':
        this.link = 'live';
        this.heard = Date.parse(data.time);
        this.#skew = this.heard - Date.now();
    }
    this.#lastID = fields.get('id') ?? this.#lastID;
  }
}
