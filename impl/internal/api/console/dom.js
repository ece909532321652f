// Builds elements, and brings the page into line with them. Text only ever becomes
// text nodes, so no name can be taken for markup.

/**
 * @typedef {Node | string | number | false | undefined} Child
 * @typedef {Record<string, string | number | boolean | undefined>} Attributes
 */

/** A child that is left out still holds a place, so that its siblings keep theirs. @param {Child} child */
const nodeOf = (child) => (child instanceof Node ? child : document.createTextNode(child === false ? '' : String(child ?? '')));

/** @param {Element} element @param {Attributes} attributes @param {Child[]} children */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...children.map(nodeOf));
  return element;
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export const svg = (tag, attributes, ...children) => fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/**
 * Finds an element that the page must have.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @param {ParentNode} [within]
 */
export function find(selector, kind, within = document) {
  const element = within.querySelector(selector);
  if (element instanceof kind) return element;
  throw new Error(`the page has no ${selector}`);
}

/** @param {string} selector @param {Child[]} children */
export const show = (selector, ...children) => patch(find(selector, HTMLElement), ...children);

/**
 * Gives an element these children. Nodes that have the same `data-key` or place as before
 * are kept, and with them the focus, the selection and the scrolling.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, ...children) {
  const hadFocus = parent !== document.activeElement && parent.contains(document.activeElement);
  reconcile(parent, children.map(nodeOf));
  // The focus goes to the section and never to a neighbour, whose button the next key would press.
  if (hadFocus && !parent.contains(document.activeElement)) {
    const section = parent.closest('[tabindex], dialog');
    if (section instanceof HTMLElement) section.focus({preventScroll: true});
  }
}

/** @param {Node[]} nodes */
function keyed(nodes) {
  let place = 0;
  return new Map(nodes.map((node) => [`${node.nodeName} ${(node instanceof Element && node.getAttribute('data-key')) || place++}`, node]));
}

/** @param {Element} parent @param {Node[]} wanted */
function reconcile(parent, wanted) {
  const old = keyed([...parent.childNodes]);
  const nodes = [...keyed(wanted)].map(([key, node]) => update(old.get(key), node));
  const staying = new Set(nodes);
  for (const node of [...parent.childNodes]) {
    if (!staying.has(node)) node.remove();
  }
  let next = parent.firstChild;
  for (const node of nodes) {
    // To move a node takes its focus, so the others move round that one.
    if (node === next || (node.parentNode === parent && node.contains(document.activeElement))) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** @param {Node | undefined} node @param {Node} model */
function update(node, model) {
  if (!node) return model;
  if (node instanceof Element && model instanceof Element) {
    for (const name of node.getAttributeNames()) {
      if (!model.hasAttribute(name)) node.removeAttribute(name);
    }
    for (const {name, value} of model.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    }
    reconcile(node, [...model.childNodes]);
  } else if (node.nodeValue !== model.nodeValue) {
    node.nodeValue = model.nodeValue;
  }
  return node;
}

/**
 * Runs a function when a control with the `data-action` is used, with the control's `data-about`.
 * @param {string} action
 * @param {(about: string, control: HTMLElement) => void} run
 */
export function on(action, run) {
  document.addEventListener('click', ({target}) => {
    const control = target instanceof Element && target.closest(`[data-action="${action}"]`);
    if (control instanceof HTMLElement && control.ariaDisabled !== 'true') run(control.dataset.about ?? '', control);
  });
}
