// The lists of groups and of devices.

import {html} from './dom.js';
import {table} from './listing.js';
import {session} from './server.js';
import {chip, clockTime, counted, name, serviceTag, shortName} from './words.js';

/** @import {Call, Device, Group, Participant} from './types.js' */

/** @param {Group} group */
export const groupKey = (group) => `${group.service} ${group.id}`;

/** @param {Participant} participant */
const called = ({user, alias}) => (alias ? [name(user), ' as ', name(alias)] : [name(user)]);

/** @param {Call} call */
function callOf({joined, participants, transmitting = []}) {
  const others = participants.filter(({user}) => !transmitting.some((sender) => sender.user === user));
  return html('ul', {class: 'chips call', 'aria-label': 'In the call'},
    html('li', {class: 'quiet'}, `Call of ${joined}`),
    ...transmitting.map((p) => html('li', {'data-key': p.user}, chip('good', '▶', html('b', {}, ...called(p)), ' transmitting'))),
    ...others.map((p) => html('li', {'data-key': p.user}, chip('plain', '', ...called(p)))),
    joined > participants.length && html('li', {class: 'quiet'}, 'and more'));
}

/** @param {{by?: string}} condition */
const startedBy = ({by}) => (by ? [' by ', name(by)] : []);

/** @param {Group} group */
function groupRow(group) {
  const {emergency, imminent_peril: peril, regrouped_into: above} = group;
  return html('li', {'data-key': groupKey(group), class: emergency && 'emergency'},
    html('div', {class: 'line'},
      html('h3', {}, name(group.id), ' ', serviceTag(group.service)),
      html('span', {class: 'quiet'}, group.chat ? 'Chat · ' : '', `${group.affiliated} of ${group.members} affiliated`)),
    Boolean(emergency || peril || above || group.alerts) && html('div', {class: 'line'},
      html('div', {class: 'chips'},
        emergency && chip('bad', '▲', html('b', {}, 'Emergency'), ...startedBy(emergency)),
        peril && chip('doubt', '◆', html('b', {}, 'Imminent peril'), ...startedBy(peril)),
        group.alerts > 0 && chip('bad', '!', counted(group.alerts, 'alert')),
        above && chip('plain', '', 'part of ', name(above))),
      emergency && session()?.read_only === false && html('button',
        {type: 'button', 'data-action': 'cancel-emergency', 'data-about': groupKey(group), 'aria-label': `End emergency of ${shortName(group.id)}`},
        'End emergency')),
    group.call && callOf(group.call));
}

/** @param {Group[]} groups */
export const groupList = (groups) => html('ul', {class: 'rows'}, ...groups.map(groupRow));

/** @param {Device} device */
const deviceRow = (device) =>
  html('tr', {'data-key': `${device.user} ${device.client} ${device.service}`},
    html('th', {scope: 'row'}, name(device.user)),
    html('td', {}, html('bdi', {}, device.organization)),
    html('td', {}, serviceTag(device.service)),
    html('td', {title: device.client}, device.fixed ? 'Fixed' : `Signed on${device.expires ? ` until ${clockTime(device.expires)}` : ''}`),
    html('td', {class: 'mono quiet'}, device.address),
    html('td', {}, ...device.groups.flatMap((group, i) => [i > 0 && ', ', name(group)])),
    html('td', {}, device.undelivered > 0 ? chip('doubt', '…', `${device.undelivered} waiting`) : html('span', {class: 'quiet'}, 'None waiting')));

/** @param {Device[]} devices */
export const deviceTable = (devices) => table(['User', 'Organisation', 'Service', 'Device', 'Address', 'Affiliated to', 'Notices'], devices.map(deviceRow));
