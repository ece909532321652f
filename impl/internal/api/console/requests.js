// The list of recent requests, and the ladder of one.

import {html} from './dom.js';
import {chip, clockTime, name, serviceName} from './words.js';

/** @import {Exchange, Role, Rung} from './types.js' */

/** @type {Role[]} */
const LANES = ['client', 'participating', 'controlling'];

/** Keeps a line from breaking at the hyphen of an indicator. @param {string} summary */
const words = (summary) => summary.split(' ').flatMap((word, i) => [i > 0 && ' ', html('span', {class: 'word'}, word)]);

/** @param {Exchange} request */
const answer = ({refused, status}) => (refused ? chip('bad', '✕', status) : chip('good', '✓', status));

/** @param {Exchange} request */
const parties = ({sender, about, source, operator}) =>
  [sender ? name(sender) : source, operator && ` by the operator ${operator}`, about && ' → ', about && name(about)];

/** One stop for the Tab key, within which the arrows move. @param {Exchange[]} requests @param {Exchange | undefined} shown */
export function requestList(requests, shown) {
  const stop = requests.find(({id}) => id === shown?.id) ?? requests[0];
  return html('ul', {class: 'requests'}, ...requests.map((request) =>
    html('li', {'data-key': request.id},
      html('button', {
        type: 'button', 'data-action': 'request', 'data-about': request.id, tabindex: request === stop ? 0 : -1, 'aria-current': String(request.id === shown?.id),
      },
      html('time', {class: 'mono quiet', datetime: request.time}, clockTime(request.time)),
      answer(request),
      html('span', {}, ...parties(request)),
      html('span', {class: 'mono quiet'}, ...words(request.summary))))));
}

/** Puts the steps that follow one another in a clause under its number. @param {string[]} steps */
function byClause(steps) {
  /** @type {{clause: string, steps: string[]}[]} */
  const runs = [];
  for (const step of steps) {
    const clause = step.slice(0, Math.max(0, step.lastIndexOf(' ')));
    if (runs.at(-1)?.clause !== clause) runs.push({clause, steps: []});
    runs.at(-1)?.steps.push(step);
  }
  return runs;
}

/** @param {Rung} rung @param {string | undefined} refusing */
const stepsOf = (rung, refusing) =>
  html('div', {class: 'steps mono'},
    ...byClause(rung.steps).map(({clause, steps}) =>
      html('span', {}, html('b', {}, clause.replace(`${rung.to} `, '')), ...steps.flatMap((step) => {
        const label = step.slice(clause.length).trim();
        return [' ', step === refusing ? html('mark', {}, `✕ ${label} refused`) : label];
      }))),
    rung.abridged && html('span', {}, 'Steps from the middle are left out.'),
    rung.steps.length === 0 && rung.sent_by && html('span', {}, `Sent by ${rung.sent_by}`));

/** @param {Rung} rung @param {string | undefined} refusing */
function rungOf(rung, refusing) {
  const [from, to] = [LANES.indexOf(rung.from), LANES.indexOf(rung.to)];
  const way = from === to ? 'round' : from < to ? 'rightwards' : 'leftwards';
  return html('li', {},
    html('div', {class: 'lanes'},
      html('div', {class: `arrow ${way} from-${Math.min(from, to)} across-${Math.abs(from - to)}${/^[4-6]/.test(rung.summary) ? ' failure' : ''}`},
        html('span', {class: 'unseen'}, `From ${rung.from} to ${rung.to}: `),
        html('span', {}, ...words(rung.summary), rung.count > 1 && html('b', {}, ` ×${rung.count}`)),
        rung.user && html('span', {class: 'quiet'}, name(rung.user), rung.count > 1 && ' first'))),
    stepsOf(rung, refusing));
}

/** The answer, and what decided on it. @param {Exchange} request */
export const verdict = (request) =>
  html('p', {class: request.refused ? 'verdict refused' : 'verdict'},
    answer(request), ' ',
    html('strong', {}, request.status < 400 && request.refused ? 'No effect' : request.refused ? 'Refused' : 'Answered', ' at ', html('span', {class: 'mono'}, request.step)),
    request.warning && ` · warning ${request.warning}`, request.cause && html('span', {}, ' · ', html('bdi', {}, request.cause)));

/** @param {Exchange} request */
export const ladder = (request) =>
  html('div', {class: 'ladder', 'data-key': request.id},
    html('p', {}, html('strong', {}, ...parties(request)),
      html('span', {class: 'quiet'}, request.service && ` · ${serviceName(request.service)}`, ` · ${clockTime(request.time)} · from ${request.source}`)),
    verdict(request),
    request.ladder.length === 0
      ? html('p', {class: 'quiet'}, 'It was answered before it reached a procedure.')
      : html('ol', {},
        html('li', {class: 'heads', 'aria-hidden': 'true'},
          html('div', {class: 'lanes'}, ...LANES.map((lane) => html('span', {}, lane))), html('div', {class: 'steps'}, 'Steps that it ran')),
        ...request.ladder.map((rung) => rungOf(rung, request.refused && request.status >= 400 ? request.step : undefined))));
