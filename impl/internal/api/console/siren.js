// The sound of an alert that awaits acknowledgement, and of a lost server.

const TUNES = {alert: {notes: [880, 660, 880, 660], every: 2000}, lost: {notes: [330, 220], every: 10_000}};
const NOTE = 0.18;

/** @type {AudioContext | undefined} */
let context;
let muted = false;
let played = -Infinity;

export const audible = () => !muted && context?.state === 'running';

/** A browser lets a page sound only after it has been touched. */
export async function unlock() {
  await (context ??= new AudioContext()).resume();
}

export async function toggle() {
  muted = audible();
  await unlock();
}

/** Plays a tune, unless one has been played lately. @param {keyof TUNES} name */
export function sound(name) {
  const {notes, every} = TUNES[name];
  if (!context || !audible() || performance.now() - played < every) return;
  played = performance.now();
  const tone = new OscillatorNode(context, {type: 'triangle'});
  const start = context.currentTime;
  notes.forEach((pitch, i) => tone.frequency.setValueAtTime(pitch, start + i * NOTE));
  tone.connect(new GainNode(context, {gain: 0.3})).connect(context.destination);
  tone.start(start);
  tone.stop(start + notes.length * NOTE);
}
