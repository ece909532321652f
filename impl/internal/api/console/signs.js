// What stays in view whatever is scrolled: the alarm, the state of the link, and who is signed in.

import {find, html, show} from './dom.js';
import {session} from './server.js';
import {audible, sound} from './siren.js';
import {clockTime, counted, name, shortName, span} from './words.js';

/** @import {Stream} from './stream.js' */

const LINKS = {connecting: '○ Connecting', live: '● Live', lost: '✕ Server lost', locked: '✕ Not signed in'};

/** @param {Stream} stream */
function showLink(stream) {
  const {link, heard, cause} = stream;
  const down = link === 'lost' || link === 'locked';
  document.body.dataset.link = link;
  show('#link', LINKS[link]);
  find('#lost', HTMLElement).hidden = !down;
  show('#lost-title', down && (link === 'lost' ? 'No connection to the server' : 'Sign in to see the alerts'));
  show('#lost-detail',
    heard > 0 && `What you see is from ${clockTime(heard)}, ${span(stream.now() - heard)} ago. `,
    'New alerts will not appear. ',
    link === 'lost' && `Trying again: ${cause}.`);
}

/** @param {Stream} stream @param {number} fresh How many alerts await acknowledgement. */
function showAlarm({alerts, link}, fresh) {
  const outstanding = counted(alerts.size, 'emergency alert');
  const [state, text] =
    alerts.size > 0 ? [fresh > 0 ? 'fresh' : 'alert', `▲ ${outstanding}${link === 'live' ? '' : ' when last heard'}`]
    : link === 'live' ? ['calm', '✓ No alert is outstanding']
    : ['unknown', '? Whether there are alerts is not known'];
  find('#alarm', HTMLElement).dataset.state = state;
  show('#alarm-text', text);
  show('#alarm-new', fresh > 0 && `${fresh} new`);
  find('#acknowledge', HTMLElement).hidden = fresh === 0;
  document.title = [link !== 'live' && LINKS[link], alerts.size > 0 && `▲ ${outstanding}`, 'Mayday'].filter(Boolean).join(' · ');
}

function showOperator() {
  const {operator, acts_as: user, read_only: readOnly} = session() ?? {};
  show('#domain', session()?.domain);
  show('#operator',
    html('span', {}, operator, user && shortName(user) !== operator && html('span', {class: 'quiet'}, ' as ', name(user)), readOnly && html('span', {class: 'tag'}, 'Read-only')),
    !readOnly && html('button', {type: 'button', 'data-action': operator ? 'sign-out' : 'sign-in'}, operator ? 'Sign out' : 'Sign in'));
}

/** @param {Stream} stream @param {number} fresh */
export function showSigns(stream, fresh) {
  showLink(stream);
  showAlarm(stream, fresh);
  showOperator();
  show('#clock', clockTime(stream.now()));
  show('#sound', audible() ? 'Sound is on' : 'Sound is off');
  find('#sound', HTMLElement).classList.toggle('silent', !audible());
  if (fresh > 0) sound('alert');
  else if (stream.link !== 'live' && stream.heard > 0) sound('lost');
}
