import { addStyle, RED, RESOURCES } from '../../shared/editor/red';
import { Connection } from './connection';
import css from './scope.css';
import { ScopeView } from './view';

const TAB = 'redpitaya-scope';

/** The Scope tab. */
export class ScopeSidebar {
  private readonly view: ScopeView;

  constructor() {
    addStyle('scope', css);
    const settings = RED.settings as unknown as { apiRootUrl?: string; get(key: string): unknown };
    const connection = new Connection(settings.apiRootUrl ?? '', () => settings.get('auth-tokens'));
    this.view = new ScopeView(connection, (source) => {
      const dark = document.documentElement.classList.contains('nr-theme-dark');
      const query = new URLSearchParams({ source, theme: dark ? 'dark' : 'light' });
      window.open(`${RESOURCES}/scope.html?${query}`, '_blank', 'noopener');
    });
    RED.sidebar.addTab({
      id: TAB,
      name: 'Scope',
      label: 'scope',
      iconClass: 'fa fa-area-chart',
      content: this.view.element,
      enableOnEdit: true,
    });
  }

  reveal(nodeId: string): void {
    this.view.choose(nodeId);
    RED.sidebar.show(TAB);
  }

  remove(): void {
    this.view.close();
    RED.sidebar.removeTab(TAB);
  }
}
