import { Theme } from '@radix-ui/themes';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { App } from './app.js';
import { Connection } from './connection.js';

// The state comes with the page and is drawn at once, so that the first drag paints.
const root = document.getElementById('studio')!;
const connection = new Connection(JSON.parse(root.dataset.state!));
flushSync(() =>
  createRoot(root).render(
    <Theme appearance="dark" accentColor="indigo" grayColor="slate" panelBackground="solid">
      <App connection={connection} />
    </Theme>,
  ),
);
