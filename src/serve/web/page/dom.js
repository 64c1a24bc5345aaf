// Building elements. Strings only ever become text nodes, so no name can turn into markup.

/** @typedef {Node | string} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, classes = "", ...children) {
  const element = document.createElement(tag);

  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

/** @type {(href: string, classes: string, ...children: Child[]) => HTMLAnchorElement} */
export const anchor = (href, classes, ...children) =>
  Object.assign(make("a", classes, ...children), { href });

/** @type {(classes: string, text: string, onclick: () => void) => HTMLButtonElement} */
export const button = (classes, text, onclick) =>
  Object.assign(make("button", classes, text), { type: "button", onclick });

/** @type {(id: string) => HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) =>
  make("section", "card", make("h2", "", title), ...children);

/** @type {(text: string) => HTMLElement} */
export const note = (text) => make("p", "note", text);

/** @type {(pairs: [string, string][]) => HTMLElement} */
export const facts = (pairs) =>
  make("dl", "facts", ...pairs.map(([term, value]) =>
    make("div", "", make("dt", "", term), make("dd", "", value))));

/**
 * On a phone each row becomes a paragraph, whose cells are labelled with their headings.
 * @type {(headings: string[], rows: Child[][]) => HTMLElement}
 */
export function table(headings, rows) {
  /** @type {(child: Child, column: number) => HTMLElement} */
  const cell = (child, column) => {
    const element = make("td", "", ...(child === "" ? [] : [child]));

    element.dataset.heading = headings[column];
    return element;
  };

  return make("table", "",
    make("thead", "", make("tr", "", ...headings.map((heading) => make("th", "", heading)))),
    make("tbody", "", ...rows.map((row) => make("tr", "", ...row.map(cell)))));
}

/** @type {(node: Node, text: string) => void} */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @type {(element: Element, model: Element) => void} */
function copyAttributes(element, model) {
  for (const name of element.getAttributeNames())
    if (!model.hasAttribute(name)) element.removeAttribute(name);
  for (const { name, value } of Array.from(model.attributes))
    if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

/**
 * Makes the parent's children look like these, and keeps the nodes that it can: a link that was
 * replaced could not be clicked, and would lose the focus. A node that is kept keeps its handlers.
 * @type {(parent: Element, ...children: Node[]) => void}
 */
export function patch(parent, ...children) {
  children.forEach((fresh, index) => {
    const old = parent.childNodes[index];

    if (!old) {
      parent.append(fresh);
    } else if (old instanceof Text && fresh instanceof Text) {
      setText(old, fresh.data);
    } else if (old instanceof Element && fresh instanceof Element &&
               old.tagName === fresh.tagName) {
      copyAttributes(old, fresh);
      patch(old, ...Array.from(fresh.childNodes));
    } else {
      old.replaceWith(fresh);
    }
  });
  while (parent.childNodes.length > children.length) parent.childNodes[children.length].remove();
}

/**
 * Gives the parent these very nodes, and does not move one that is there already: a control that
 * was moved would lose the focus and the finger on it.
 * @type {(parent: Element, ...children: (Node | false | null)[]) => void}
 */
export function arrange(parent, ...children) {
  const wanted = children.flatMap((child) => (child ? [child] : []));

  for (const old of Array.from(parent.childNodes)) if (!wanted.includes(old)) old.remove();
  wanted.forEach((child, index) => {
    const there = parent.childNodes[index] || null;

    if (there !== child) parent.insertBefore(child, there);
  });
}
