// The scope as a page of its own. Like the editor's page it holds no data, and asks for that with the editor's login.
import { Connection } from './connection';
import { element } from './dom';
import css from './scope.css';
import { ScopeView } from './view';

const root = location.pathname.slice(0, location.pathname.lastIndexOf('/resources/'));
/** Where the editor keeps its login. */
const TOKEN_KEY = `auth-tokens${root.replaceAll('/', '-')}`;

const query = new URLSearchParams(location.search);
const isDark =
  (query.get('theme') ?? (matchMedia('(prefers-color-scheme: dark)').matches && 'dark')) === 'dark';
document.documentElement.classList.toggle('rp-dark', isDark);

const view = new ScopeView(
  new Connection(`${root}/`, () => JSON.parse(localStorage.getItem(TOKEN_KEY) ?? 'null')),
);
view.choose(query.get('source') ?? '');
document.head.append(element('style', '', css));
document.body.append(view.element);
