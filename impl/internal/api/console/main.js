// Joins the stream and the lists to the page.

import {card, membersTable} from './alerts.js';
import {askToSignIn, confirmOrder, dropOrder} from './dialogs.js';
import {find, html, on, patch, show} from './dom.js';
import {deviceTable, groupKey, groupList} from './groups.js';
import {Listing} from './listing.js';
import {plot} from './plot.js';
import {ladder, requestList} from './requests.js';
import {sessionEvents, signOut} from './server.js';
import {showSigns} from './signs.js';
import {toggle, unlock} from './siren.js';
import {Stream} from './stream.js';
import {clockTime, counted, serviceName, shortName} from './words.js';

/** @import {Entry} from './alerts.js' */
/** @import {Alert, Exchange} from './types.js' */

const CARDS = 50;

const stream = new Stream(streamChanged);
const live = () => stream.link === 'live';

/** @type {Map<string, Entry>} */
const entries = new Map();
let lastNumber = 0;
let cards = CARDS;
let lastLink = stream.link;
/** @type {Exchange | undefined} The request that the operator has picked. Until then the ladder follows the latest. */
let picked;
/** @type {Alert | undefined} The alert whose members are listed. */
let examined;

const membersDialog = find('#members', HTMLDialogElement);
const refusedOnly = find('#refused-only', HTMLInputElement);
const requestsPanel = find('#requests', HTMLElement);

const groups = new Listing(find('#groups', HTMLElement), {
  path: 'groups', every: 1000, wanted: live, none: 'This server controls no group.', render: groupList,
});
const devices = new Listing(find('#devices', HTMLElement), {
  path: 'devices', every: 5000, wanted: live, none: 'No device is signed on.', render: deviceTable,
});
const requests = new Listing(requestsPanel, {
  path: 'requests', every: 2000, wanted: live, none: 'There has been none since the server started.',
  parameters: () => ({refused: String(refusedOnly.checked)}),
  render(/** @type {Exchange[]} */ items) {
    const shown = picked ? (items.find(({id}) => id === picked?.id) ?? picked) : items[0];
    show('#ladder .content', shown && ladder(shown));
    return requestList(items, shown);
  },
});
const members = new Listing(membersDialog, {
  path: 'alerts/members', every: 1000, wanted: () => membersDialog.open, none: 'No other member is known here.', render: membersTable,
  parameters: () => ({service: examined?.service ?? '', group: examined?.group ?? '', user: examined?.user ?? '', called: examined?.called ?? ''}),
});

function refreshLists() {
  for (const listing of [groups, devices, requests]) listing.refresh();
}

/** An alert keeps its number while it lasts. One that is sent again is new again. */
function followAlerts() {
  for (const key of entries.keys()) {
    if (stream.alerts.has(key)) continue;
    entries.delete(key);
    dropOrder(key);
  }
  if (entries.size === 0) lastNumber = 0;
  for (const [key, alert] of stream.alerts) {
    const old = entries.get(key);
    const raised = old?.alert.raised !== alert.raised;
    entries.set(key, {alert, number: old?.number ?? ++lastNumber, fresh: raised || Boolean(old?.fresh)});
    if (!raised) continue;
    if (!old) membersDialog.close(); // It would hide the card. The other dialogs are small.
    show('#done'); // It may say that this user's alert has been cancelled.
    show('#announcement', `Emergency alert from ${shortName(alert.user)} to ${shortName(alert.called ?? alert.group)} at ${clockTime(alert.raised)}.`);
  }
}

function streamChanged() {
  followAlerts();
  if (stream.link !== lastLink) {
    lastLink = stream.link;
    if (live()) refreshLists();
    if (stream.link === 'locked') askToSignIn(() => stream.retry());
  }
  render();
}

function render() {
  const latest = [...entries.values()].sort((a, b) => Date.parse(b.alert.raised) - Date.parse(a.alert.raised) || b.number - a.number);
  showSigns(stream, latest.filter(({fresh}) => fresh).length);
  show('#alerts .content',
    ...latest.slice(0, cards).map((entry) => card(entry, stream.now())),
    latest.length > cards && html('button', {type: 'button', 'data-action': 'older'}, `Show more of the ${counted(latest.length - cards, 'older alert')}`),
    latest.length === 0 && live() && html('p', {class: 'empty'}, 'An alert appears here as soon as it is raised.'));
  const area = find('#positions .content', HTMLElement);
  patch(area, plot(latest, area.clientWidth, area.clientHeight));
  const unplotted = latest.filter(({alert}) => !alert.position).length;
  show('#unplotted', unplotted > 0 && `${counted(unplotted, 'alert')} without one`);
}

on('acknowledge', () => {
  for (const entry of entries.values()) entry.fresh = false;
  find('#alerts', HTMLElement).focus();
  render();
});

on('older', () => {
  cards += CARDS;
  render();
});

on('members', (key) => {
  examined = stream.alerts.get(key);
  if (!examined) return;
  show('#members-title', `Who has the alert of ${shortName(examined.user)}`);
  membersDialog.showModal();
  members.reset();
});

on('cancel-alert', (key) => {
  const alert = entries.get(key)?.alert;
  if (!alert) return;
  const {service, group, user, called} = alert;
  confirmOrder({
    about: key, question: `Cancel the alert of ${shortName(user)}?`, verb: 'Cancel alert',
    done: `Cancelled the alert of ${shortName(user)}`, failed: `Could not cancel the alert of ${shortName(user)}`,
    effect: called
      ? `It ends with that user’s emergency toward ${shortName(called)}, and both are told in ${serviceName(service)}.`
      : `The members of ${shortName(group)} are told in ${serviceName(service)} that it is over.`,
    path: 'alerts/cancel', body: {service, group, user, called},
  }, refreshLists);
});

on('cancel-emergency', (key) => {
  const group = groups.items.find((group) => groupKey(group) === key);
  if (!group) return;
  confirmOrder({
    about: key, question: `End the emergency of ${shortName(group.id)}?`, verb: 'End emergency',
    done: `Ended the emergency of ${shortName(group.id)}`, failed: `Could not end the emergency of ${shortName(group.id)}`,
    effect: `Its members are told in ${serviceName(group.service)}, and its call goes back to normal priority. Its alerts stay.`,
    path: 'groups/cancel-emergency', body: {service: group.service, group: group.id},
  }, refreshLists);
});

on('request', (id) => {
  picked = requests.items.find((request) => request.id === id);
  requests.render();
});

requestsPanel.addEventListener('keydown', (event) => {
  const row = event.target instanceof Element && event.target.closest('.requests li');
  if (!row || !['ArrowUp', 'ArrowDown'].includes(event.key)) return;
  event.preventDefault();
  const button = (event.key === 'ArrowUp' ? row.previousElementSibling : row.nextElementSibling)?.querySelector('button');
  button?.focus();
  button?.click();
});

refusedOnly.addEventListener('change', () => {
  picked = undefined;
  requests.rewind();
});

on('sign-in', () => askToSignIn(() => stream.retry()));
on('sign-out', signOut);
on('sound', () => toggle().then(render));
for (const touch of ['pointerup', 'keydown']) {
  document.addEventListener(touch, ({target}) => target !== find('#sound', HTMLElement) && unlock());
}
document.addEventListener('visibilitychange', refreshLists);
sessionEvents.addEventListener('change', render);
addEventListener('resize', render);
setInterval(render, 1000);
stream.run();
