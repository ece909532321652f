// How names, times and places are written.

import {html} from './dom.js';
import {session} from './server.js';

/** @import {Position, Service} from './types.js' */

/** Leaves out the scheme, and the site's own domain. @param {string} uri */
export function shortName(uri) {
  const ownDomain = `@${session()?.domain}`;
  const name = uri.replace(/^sip:/, '');
  const short = name.endsWith(ownDomain) ? name.slice(0, -ownDomain.length) : name;
  try {
    const decoded = decodeURIComponent(short);
    // Characters that cannot be seen would let one name pass for another.
    return /\p{C}/u.test(decoded) ? short : decoded;
  } catch {
    return short;
  }
}

/** @param {string} uri */
export const name = (uri) => html('bdi', {title: uri}, shortName(uri));

/** @param {Service} service */
export const serviceName = (service) => ({mcptt: 'MCPTT', mcvideo: 'MCVideo'})[service];

/** @param {Service} service */
export const serviceTag = (service) => html('span', {class: 'tag'}, serviceName(service));

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** @param {string | number} time */
export const clockTime = (time) => new Date(time).toLocaleTimeString('en-GB');

/** @param {number} milliseconds */
export function span(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (hours >= 48) return `${Math.floor(hours / 24)} days`;
  if (hours > 0) return `${hours} h ${minutes % 60} min`;
  return minutes > 0 ? `${minutes} min ${String(seconds % 60).padStart(2, '0')} s` : `${seconds} s`;
}

/** @param {Position} position */
export const coordinates = ({latitude, longitude}) =>
  `${Math.abs(latitude).toFixed(5)}° ${latitude < 0 ? 'S' : 'N'}, ${Math.abs(longitude).toFixed(5)}° ${longitude < 0 ? 'W' : 'E'}`;

/**
 * A state in words, with a sign and a colour that only repeat them.
 * @param {'bad' | 'doubt' | 'good' | 'plain'} tone
 * @param {string} sign
 * @param {import('./dom.js').Child[]} words
 */
export const chip = (tone, sign, ...words) =>
  html('span', {class: `chip ${tone}`}, html('span', {'aria-hidden': 'true'}, sign), html('span', {}, ...words));
