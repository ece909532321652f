// A panel that keeps one page of a list up to date.

import {find, html, patch} from './dom.js';
import {causeOf, request} from './server.js';

/** @import {Child} from './dom.js' */

const PAGE = 50;

/** @template T */
export class Listing {
  /** @type {T[]} */
  items = [];

  #options;
  #content;
  #footer;
  #filter;
  /** @type {string[]} The cursor of each page up to this one, but for the first. */
  #trail = [];
  #next = '';
  #problem = '';
  #loaded = false;
  #asked = 0;
  #timer = 0;

  /**
   * @param {HTMLElement} panel
   * @param {object} options
   * @param {string} options.path
   * @param {number} options.every Milliseconds from an answer to the next request.
   * @param {() => boolean} options.wanted
   * @param {string} options.none What to say of an empty list.
   * @param {(items: T[]) => Child} options.render
   * @param {() => Record<string, string>} [options.parameters]
   */
  constructor(panel, options) {
    this.#options = options;
    this.#content = find('.content', HTMLElement, panel);
    this.#footer = find('footer', HTMLElement, panel);
    this.#filter = find('input[type=search]', HTMLInputElement, panel);
    this.#filter.addEventListener('input', () => this.rewind());
    this.#footer.addEventListener('click', ({target}) => {
      if (!(target instanceof HTMLButtonElement) || target.ariaDisabled === 'true') return;
      if (target.name === 'next') this.#trail.push(this.#next);
      else this.#trail.pop();
      this.#next = '';
      this.#content.scrollTop = 0;
      this.refresh();
    });
  }

  /** Starts on another list. */
  reset() {
    this.#filter.value = this.#problem = this.#next = '';
    this.items = [];
    this.#loaded = false;
    this.rewind();
    this.render();
  }

  rewind() {
    this.#trail = [];
    this.refresh();
  }

  async refresh() {
    const {path, every, wanted, parameters} = this.#options;
    const asked = ++this.#asked;
    clearTimeout(this.#timer);
    if (wanted() && !document.hidden) {
      const query = new URLSearchParams({...parameters?.(), limit: String(PAGE), after: this.#trail.at(-1) ?? '', match: this.#filter.value.trim()});
      /** @type {import('./types.js').Page<T> | string} */
      const answer = await request(`${path}?${query}`).then((response) => response.json()).catch(causeOf);
      if (asked !== this.#asked) return;
      if (typeof answer === 'string') this.#problem = answer;
      else [this.items, this.#next, this.#problem, this.#loaded] = [answer.items, answer.next ?? '', '', true];
      this.render();
    }
    this.#timer = setTimeout(() => this.refresh(), every);
  }

  render() {
    const {render, none} = this.#options;
    const empty = this.#filter.value || this.#trail.length > 0 ? 'Nothing matches.' : none;
    patch(this.#content, this.items.length > 0 ? render(this.items) : this.#loaded && html('p', {class: 'empty'}, empty));
    const paged = this.#trail.length > 0 || this.#next !== '';
    this.#footer.hidden = !paged && !this.#problem;
    patch(this.#footer,
      html('span', {class: 'error'}, this.#problem && `Not up to date: ${this.#problem}.`),
      paged && html('span', {class: 'quiet'}, `Page ${this.#trail.length + 1}`),
      paged && html('button', {type: 'button', name: 'previous', 'aria-disabled': String(this.#trail.length === 0)}, 'Previous'),
      paged && html('button', {type: 'button', name: 'next', 'aria-disabled': String(!this.#next)}, 'Next'));
  }
}

/** @param {string[]} headings @param {Child[]} rows */
export const table = (headings, rows) =>
  html('table', {}, html('thead', {}, html('tr', {}, ...headings.map((heading) => html('th', {scope: 'col'}, heading)))), html('tbody', {}, ...rows));
