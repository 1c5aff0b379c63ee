// Puts a node's form and help together from their parts.
const fs = require('node:fs');
const path = require('node:path');

const at = (...parts) => path.join(__dirname, '..', ...parts);
const read = (...parts) => fs.readFileSync(at(...parts), 'utf8');

/** Parts of forms that follow a list in the source, which has been compiled by then. */
const FROM_LISTS = {
  formats: () =>
    require('../dist/src/files/formats')
      .FORMATS.flatMap(({ name, writing }) =>
        writing ? `<option value="${name}">${writing.label}</option>` : [],
      )
      .join('\n'),
  meters: () =>
    require('../dist/src/measure/meters')
      .METERS.map(({ name }) => `src/measure/meters/${name}/form.html`)
      .flatMap((file) => (fs.existsSync(at(file)) ? read(file) : []))
      .join(''),
};

/** `<!-- include name -->` stands for one of those, or for nodes/shared/html/name.html. */
function readHtml(type, file) {
  return read('nodes', type, file).replace(
    /<!-- include (\S+) -->/g,
    (_, name) => FROM_LISTS[name]?.() ?? read('nodes/shared/html', `${name}.html`),
  );
}

/**
 * The usual rows of a form are written short. Each names its setting, and further attributes go to the row:
 *
 *   <div input="cutoff" icon="scissors">Label [placeholder] unit, if any</div>
 *   <div select="mode" icon="play" label="Label"><option>…</option></div>
 *   <div checkbox="loop">Label</div>
 */
const SHORT_ROW = /<div\s+(input|select|checkbox)="(\w+)"([^>]*)>(.*?)<\/div>/gs;

const labelFor = (id, icon, text) => `<label for="${id}"><i class="fa fa-${icon}"></i> ${text}</label>`;

const ROW_PARTS = {
  input(id, content, { icon }) {
    const [label, placeholder, unit] = content.split(/\s*[[\]]\s*/);
    const attributes = attributesOf({ type: 'text', id, class: unit && 'rp-short', placeholder });
    return [
      labelFor(id, icon, label),
      `<input ${attributes} />`,
      unit && `<span class="rp-unit">${unit}</span>`,
    ];
  },
  select: (id, options, { icon, label }) => [
    labelFor(id, icon, label),
    `<select id="${id}" class="rp-wide">\n${options}\n</select>`,
  ],
  checkbox: (id, label) => [`<label><input type="checkbox" id="${id}" /> ${label}</label>`],
};

/** Leaves out the empty ones. */
const attributesOf = (values) =>
  Object.entries(values)
    .flatMap(([name, value]) => (value ? `${name}="${value}"` : []))
    .join(' ');

function expandRows(form, idPrefix) {
  return form.replace(SHORT_ROW, (_, kind, setting, written, content) => {
    const pairs = [...written.matchAll(/([\w-]+)="([^"]*)"/g)].map(([, name, value]) => [name, value]);
    const { icon, label, class: ownClass, ...others } = Object.fromEntries(pairs);
    const classes = ['form-row', kind === 'checkbox' && 'rp-check', ownClass].filter(Boolean).join(' ');
    const parts = ROW_PARTS[kind](idPrefix + setting, content.trim(), { icon, label }).filter(Boolean);
    return [`<div ${attributesOf({ class: classes, ...others })}>`, ...parts, '</div>'].join('\n');
  });
}

module.exports = { at, read, readHtml, expandRows };
