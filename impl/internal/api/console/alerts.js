// The card of an alert, and the list of its members.

import {html, svg} from './dom.js';
import {table} from './listing.js';
import {session} from './server.js';
import {keyOf} from './stream.js';
import {chip, clockTime, coordinates, counted, name, serviceTag, shortName, span} from './words.js';

/** @import {Alert, Member, Position, Reach, Receipt} from './types.js' */

/** @typedef {{alert: Alert, number: number, fresh: boolean}} Entry An alert, with its number on the plot and whether it awaits acknowledgement. */

/** @type {Record<Receipt, [tone: 'bad' | 'doubt' | 'good', sign: string, brief: string, meaning: string]>} */
const RECEIPTS = {
  'received': ['good', '✓', 'received', 'A device accepted the notice.'],
  'received-in-call': ['good', '✓', 'received in a call', 'A device accepted a call that told of it.'],
  'passed-on': ['doubt', '→', 'passed on', 'The member’s own server has it. No device’s answer is known here.'],
  'waiting': ['doubt', '…', 'no answer yet', 'It is on its way, or is being sent again.'],
  'unconfirmed': ['doubt', '?', 'unconfirmed', 'Nothing is on its way, and no answer is on record.'],
  'refused': ['bad', '✕', 'refused', 'It was refused, and is not being sent again.'],
  'no-device': ['bad', '✕', 'no device', 'No device is signed on in this service.'],
  'not-affiliated': ['bad', '✕', 'not affiliated', 'No device of the member’s is affiliated to the group.'],
};

/** @param {Member} member @param {import('./dom.js').Child[]} who */
function receipt({receipt, status}, ...who) {
  const [tone, sign, brief] = RECEIPTS[receipt];
  return chip(tone, sign, ...who, brief, status ? ` (${status})` : '');
}

/** @param {Member[]} members */
export const membersTable = (members) =>
  table(['Member', 'Alert', 'Meaning'], members.map((member) =>
    html('tr', {'data-key': member.user},
      html('th', {scope: 'row'}, name(member.user)), html('td', {}, receipt(member)), html('td', {class: 'quiet'}, RECEIPTS[member.receipt][3]))));

/** @param {Reach} reach */
function reachOf({members, received, passed_on: passedOn, missing = [], elsewhere = []}) {
  const share = (/** @type {number} */ count) => `${(100 * count) / Math.max(members, 1)}%`;
  const unlisted = members - received - passedOn - missing.length;
  return html('div', {class: 'reach'},
    html('p', {},
      html('strong', {}, `Received by ${received.toLocaleString('en')} of ${counted(members, 'member')}`),
      passedOn > 0 && html('span', {class: 'quiet'}, ` · passed on for ${passedOn.toLocaleString('en')}, unconfirmed`)),
    svg('svg', {class: 'bar', 'aria-hidden': 'true'},
      svg('rect', {class: 'passed', width: share(received + passedOn), height: '100%'}), svg('rect', {class: 'had', width: share(received), height: '100%'})),
    html('ul', {class: 'chips', 'aria-label': 'Not received'},
      ...missing.map((member) => html('li', {'data-key': member.user}, receipt(member, html('b', {}, name(member.user)), ' '))),
      ...elsewhere.map((group) => html('li', {'data-key': group}, chip('doubt', '?', html('b', {}, name(group)), ' is on another server'))),
      unlisted > 0 && html('li', {class: 'quiet'}, `and ${unlisted.toLocaleString('en')} more`)));
}

/** @param {Position} position @param {string} who */
function place(position, who) {
  const link = session()?.map_link?.replaceAll('{lat}', position.latitude.toFixed(6)).replaceAll('{lon}', position.longitude.toFixed(6));
  return html('dd', {},
    html('span', {class: 'mono'}, coordinates(position)), ' ',
    link && html('a', {href: link, target: '_blank', rel: 'noopener noreferrer', 'aria-label': `Map of the position of ${who}`}, 'Map\u00a0↗'));
}

/** @param {Entry} entry @param {number} now */
export function card({alert, number, fresh}, now) {
  const key = keyOf(alert);
  const who = shortName(alert.user);
  const button = (/** @type {string} */ action, /** @type {string} */ text, /** @type {string} */ label) =>
    html('button', {type: 'button', 'data-action': action, 'data-about': key, 'aria-label': label}, text);
  return html('article', {class: fresh ? 'card fresh' : 'card', 'data-key': key, 'aria-label': `Alert ${number}, from ${who}`},
    html('header', {},
      html('span', {class: 'number'}, number),
      html('div', {class: 'who'},
        html('h3', {}, name(alert.user), alert.alias && html('span', {class: 'alias'}, ' as ', name(alert.alias)), fresh && html('span', {class: 'new'}, 'New')),
        html('p', {class: 'quiet'}, alert.organization && html('bdi', {class: 'organization'}, alert.organization), html('bdi', {}, alert.user))),
      html('div', {class: 'age'},
        html('strong', {}, span(now - Date.parse(alert.raised))),
        html('span', {class: 'quiet'}, 'ago, at ', html('time', {datetime: alert.raised}, clockTime(alert.raised))))),
    html('dl', {},
      html('div', {}, html('dt', {}, alert.called ? 'Private, to' : 'Group'), html('dd', {}, name(alert.called ?? alert.group), ' ', serviceTag(alert.service))),
      html('div', {}, html('dt', {}, 'Position'), alert.position ? place(alert.position, who) : html('dd', {}, chip('doubt', '?', 'not known')))),
    html('footer', {},
      reachOf(alert.reach),
      html('div', {class: 'actions'},
        button('members', 'Members', `Members for the alert of ${who}`),
        session()?.read_only === false && button('cancel-alert', 'Cancel alert', `Cancel alert of ${who}`))));
}
