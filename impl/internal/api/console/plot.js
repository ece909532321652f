// The positions of the alerts, to scale and north up, with no map under them.

import {svg} from './dom.js';
import {shortName} from './words.js';

/** @import {Entry} from './alerts.js' */

const METRES_PER_DEGREE = 111_195;
/** Even one position is shown with this much ground around it, in metres. */
const LEAST_EXTENT = 400;
const MARGIN = 44;
/** Pins that are nearer than this, in pixels, are drawn as one. */
const CROWDED = 24;
const MAX_NAMED = 12;

/** @param {number[]} values */
function extent(values) {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  return {middle: (least + most) / 2, size: most - least};
}

/** The greatest of 1, 2, 5, 10, 20 and so on that is within a length. @param {number} length */
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([5, 2].find((factor) => factor * power <= length) ?? 1);
}

/** @param {Entry[]} entries @param {number} width @param {number} height */
function project(entries, width, height) {
  const placed = entries.flatMap((entry) => (entry.alert.position ? [{entry, ...entry.alert.position}] : []));
  const first = placed[0];
  if (!first) return undefined;
  const shrink = Math.cos((extent(placed.map((p) => p.latitude)).middle * Math.PI) / 180);
  // Longitudes are taken from the first, the short way round, as an incident may span the 180th meridian.
  const ground = placed.map(({entry, latitude, longitude}) => ({
    entry, east: (((longitude - first.longitude + 540) % 360) - 180) * METRES_PER_DEGREE * shrink, north: latitude * METRES_PER_DEGREE,
  }));
  const [across, up] = [extent(ground.map((p) => p.east)), extent(ground.map((p) => p.north))];
  const scale = Math.min((width - 2 * MARGIN) / Math.max(across.size, LEAST_EXTENT), (height - 2 * MARGIN) / Math.max(up.size, LEAST_EXTENT));
  /** @type {{entry: Entry, x: number, y: number, others: number}[]} */
  const pins = [];
  for (const {entry, east, north} of ground) {
    const [x, y] = [width / 2 + (east - across.middle) * scale, height / 2 - (north - up.middle) * scale];
    const near = pins.find((pin) => Math.hypot(pin.x - x, pin.y - y) < CROWDED);
    if (near) near.others++;
    else pins.push({entry, x, y, others: 0});
  }
  return {pins, scale};
}

/** @param {number} step @param {number} width @param {number} height */
function grid(step, width, height) {
  let path = '';
  for (let x = 16; x < width; x += step) path += `M${x.toFixed(1)} 0V${height}`;
  for (let y = height - 16; y > 0; y -= step) path += `M0 ${y.toFixed(1)}H${width}`;
  return svg('path', {class: 'grid', d: path});
}

/** @param {Entry[]} entries @param {number} width @param {number} height */
export function plot(entries, width, height) {
  const view = Math.min(width, height) > 2 * MARGIN ? project(entries, width, height) : undefined;
  const frame = {class: 'plot', viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': 'A plot of the positions that the alerts give'};
  if (!view) return svg('svg', frame, grid(64, width, height), svg('text', {x: width / 2, y: height / 2, class: 'note'}, 'No positions'));
  const metres = roundLength(110 / view.scale);
  const step = metres * view.scale;
  return svg('svg', frame,
    grid(step, width, height),
    svg('path', {class: 'rule', d: `M16 ${height - 22}v6h${step}v-6M${width - 22} 44v-16m-4 6l4-6l4 6`}),
    svg('text', {x: 24 + step, y: height - 15}, metres < 1000 ? `${metres} m` : `${metres / 1000} km`),
    svg('text', {x: width - 22, y: 22, class: 'note'}, 'N'),
    ...view.pins.map(({entry, x, y, others}) => {
      const leftwards = x > width * 0.7;
      const label = [view.pins.length <= MAX_NAMED && shortName(entry.alert.user).slice(0, 24), others > 0 && `+${others}`].filter(Boolean).join(' ');
      return svg('g', {class: 'pin', 'data-key': entry.number, transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})`},
        svg('circle', {class: 'halo', r: 19}), svg('circle', {r: 12}), svg('text', {class: 'digit', y: 4}, entry.number),
        svg('text', {class: 'label', x: leftwards ? -24 : 24, y: 4, 'text-anchor': leftwards ? 'end' : 'start'}, label));
    }));
}
