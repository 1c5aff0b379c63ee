// The scope also runs on a page without jQuery. Text is only ever set as text.

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function labelled<Own extends HTMLElement>(own: Own, label: string): Own {
  own.title = label;
  own.setAttribute('aria-label', label);
  return own;
}

export function button(text: string, title: string, onClick: () => void): HTMLButtonElement {
  return Object.assign(element('button', '', text), { type: 'button', title, onclick: onClick });
}

/** Controls that stay together in the bar. */
export const group = (className: string, ...parts: HTMLElement[]): HTMLElement =>
  element('div', `rp-scope-group ${className}`, ...parts);

export type Options = [value: string | number, text: string][];

/** Leaves an unchanged list alone, since that may be open. Keeps the choice if it is still on offer. */
export function setOptions(menu: HTMLSelectElement, options: Options): void {
  const key = JSON.stringify(options);
  if (menu.dataset.options === key) return;
  const chosen = menu.value;
  menu.dataset.options = key;
  menu.replaceChildren(...options.map(([value, text]) => new Option(text, String(value))));
  if (options.some(([value]) => String(value) === chosen)) menu.value = chosen;
}

export function select(label: string, options: Options = []): HTMLSelectElement {
  const menu = labelled(element('select'), label);
  setOptions(menu, options);
  return menu;
}

export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

export function download(content: Blob, extension: string): void {
  const stamp = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const href = URL.createObjectURL(content);
  Object.assign(element('a'), { href, download: `scope-${stamp}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
