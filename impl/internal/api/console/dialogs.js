// Signing in, and confirming a cancellation.

import {find, html, on, show} from './dom.js';
import {verdict} from './requests.js';
import {Problem, causeOf, post, session, signIn} from './server.js';
import {shortName} from './words.js';

/** @typedef {{about: string, question: string, effect: string, verb: string, done: string, failed: string, path: string, body: object}} Order */

const signInDialog = find('#sign-in', HTMLDialogElement);
const confirmDialog = find('#confirm', HTMLDialogElement);
const [yes, no] = [find('#confirm-yes', HTMLButtonElement), find('#confirm-no', HTMLButtonElement)];

let afterSignIn = () => {};
/** @type {{order: Order, then: () => void} | undefined} */
let pending;

/** @param {string} text */
const sentence = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;

/** @param {() => void} then */
export function askToSignIn(then) {
  afterSignIn = then;
  show('#sign-in-error');
  if (!signInDialog.open) signInDialog.showModal();
}

signInDialog.addEventListener('submit', async (event) => {
  event.preventDefault();
  const password = find('#password', HTMLInputElement);
  try {
    await signIn(find('#name', HTMLInputElement).value.trim(), password.value);
    password.value = '';
    signInDialog.close();
    afterSignIn();
  } catch (error) {
    show('#sign-in-error', sentence(causeOf(error)));
    password.select();
  }
});

/** Asks whether an order is meant, and if so carries it out. @param {Order} order @param {() => void} then */
export function confirmOrder(order, then) {
  const {operator, acts_as: user} = session() ?? {};
  if (!operator) return askToSignIn(() => confirmOrder(order, then));
  pending = {order, then};
  show('#confirm-title', order.question);
  show('#confirm-text', user ? `${order.effect} It is done in the name of ${shortName(user)}.` : `The operator ${operator} may only read.`);
  show('#confirm-result');
  [yes.textContent, yes.hidden, yes.ariaDisabled, no.textContent] = [order.verb, !user, 'false', 'Go back'];
  confirmDialog.showModal();
}

/** Takes back the question about what is over, whose answer could end the next of its kind unseen. @param {string} about */
export function dropOrder(about) {
  if (pending?.order.about === about) confirmDialog.close();
}

/** @param {unknown} error */
function failure(error) {
  if (!(error instanceof Problem)) return html('p', {class: 'error'}, 'The server did not answer, so this may or may not have been done.');
  return error.request ? verdict({...error.request, cause: error.message}) : html('p', {class: 'error'}, sentence(error.message));
}

on('confirm', async () => {
  const asked = pending;
  if (!asked) return;
  yes.ariaDisabled = 'true';
  const problem = await post(asked.order.path, asked.order.body).then(() => undefined, failure);
  const waiting = asked === pending && confirmDialog.open;
  show('#done', problem ? asked.order.failed : asked.order.done);
  if (waiting && problem) {
    show('#confirm-result', problem);
    [yes.ariaDisabled, no.textContent] = ['false', 'Close'];
    no.focus();
  } else if (waiting) {
    confirmDialog.close();
  }
  asked.then();
});

on('close', (_, control) => control.closest('dialog')?.close());

// The control that opened a dialog may have gone with its alert.
for (const dialog of document.querySelectorAll('dialog')) {
  dialog.addEventListener('close', () => {
    const adrift = document.activeElement === document.body || dialog.contains(document.activeElement);
    if (adrift) find('#alerts', HTMLElement).focus({preventScroll: true});
  });
}
