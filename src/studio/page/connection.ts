// The page's line to the server: its state as it changes, and edits, which wait here until they have arrived.
import { messageOf } from '../../errors.js';
import type { Edit, EditBatch, EditReply, StudioState } from '../protocol.js';

const RETRY_MS = 1000;
/** Browsers let a request outlive its page only up to 64 KiB. */
const BATCH_BYTES = 48_000;

export interface Snapshot extends StudioState {
  connected: boolean;
  unsent: boolean;
  canUndo: boolean;
  canRedo: boolean;
  /** Why the last request was turned down. */
  refusal?: string;
}

interface Queued {
  readonly number: number;
  readonly edit: Edit;
  readonly resolve: (reply: EditReply) => void;
}

class Refusal extends Error {}

/** A reload keeps its undo. A duplicated tab inherits the storage, but must not share that. */
function tabName(): string {
  const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
  const name = (navigation?.type === 'reload' && sessionStorage.getItem('tab')) || crypto.randomUUID();
  sessionStorage.setItem('tab', name);
  return name;
}

async function post<Reply>(path: string, value: unknown): Promise<Reply> {
  const body = JSON.stringify(value);
  const response = await fetch(path, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body,
    keepalive: path === 'edits' && body.length < BATCH_BYTES,
  });
  if (response.ok) return response.json();
  // A studio that was started again has another token.
  throw new (response.status === 403 ? Error : Refusal)(await response.text());
}

export class Connection {
  snapshot: Snapshot;
  private readonly tab = tabName();
  private readonly listeners = new Set<() => void>();
  private readonly queue: Queued[] = [];
  /** From the clock, so that it goes on rising after a reload. */
  private number = Date.now();
  private events?: EventSource;
  private sending = false;

  constructor(state: StudioState) {
    this.snapshot = { ...state, connected: true, unsent: false, canUndo: false, canRedo: false };
    this.listen();
    document.addEventListener('visibilitychange', () => this.listen());
    addEventListener('pagehide', () => this.queue.length > 0 && void this.deliver(this.nextBatch()));
    addEventListener('beforeunload', (event) => {
      if (this.queue.length > 0 && !this.snapshot.connected) event.preventDefault();
    });
    // An empty batch asks what can be undone.
    void this.deliver([]);
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  send(edit: Edit): Promise<EditReply> {
    return new Promise((resolve) => {
      this.queue.push({ number: ++this.number, edit, resolve });
      void this.flush();
    });
  }

  /** Gives undefined if the request failed, and the page then shows why. */
  async ask<Reply>(path: string, value: unknown = {}): Promise<Reply | undefined> {
    this.update({ refusal: undefined });
    return post<Reply>(path, value).catch(
      (error: unknown) => void this.update({ refusal: messageOf(error) }),
    );
  }

  update(change: Partial<Snapshot>): void {
    this.snapshot = { ...this.snapshot, ...change };
    this.listeners.forEach((listener) => listener());
  }

  /** A browser allows six connections to a server, so a tab that is not seen gives its own up. */
  private listen(): void {
    this.events?.close();
    if (document.hidden) return;
    this.events = new EventSource('events');
    this.events.onmessage = ({ data }) => this.update({ ...JSON.parse(data), connected: true });
    this.events.onerror = () => this.update({ connected: false });
  }

  private nextBatch(): Queued[] {
    let bytes = 0;
    return this.queue.filter(
      (one, index) => (bytes += JSON.stringify(one).length) < BATCH_BYTES || index === 0,
    );
  }

  private async flush(): Promise<void> {
    if (this.sending) return;
    this.sending = true;
    this.update({ unsent: true });
    while (this.queue.length > 0) {
      const batch = this.nextBatch();
      const reply = await this.deliver(batch);
      if (reply) this.queue.splice(0, batch.length).forEach(({ resolve }) => resolve(reply));
      else await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.sending = false;
    this.update({ unsent: false });
  }

  /** Gives undefined if the server cannot be reached. */
  private async deliver(edits: Queued[]): Promise<EditReply | undefined> {
    const reply = await post<EditReply>('edits', { tab: this.tab, edits } satisfies EditBatch).catch(
      (error: unknown): EditReply | undefined => {
        if (!(error instanceof Refusal)) return undefined;
        const { canUndo, canRedo, revisions } = this.snapshot;
        return { revision: revisions.strokes, canUndo, canRedo, refusals: [error.message] };
      },
    );
    if (!reply) this.update({ connected: false });
    else this.update({ canUndo: reply.canUndo, canRedo: reply.canRedo, refusal: reply.refusals[0] });
    return reply;
  }
}
