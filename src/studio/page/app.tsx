import { useCallback, useEffect, useLayoutEffect, useRef, useState, useSyncExternalStore } from 'react';
import type { ReactNode } from 'react';
import type { MeasuringState, SavedModel, Suggestion } from '../protocol.js';
import { firstChoices, withChange, type Choose } from './choices.js';
import type { Connection } from './connection.js';
import { HelpDialog, ModelDialog, ReportDialog } from './dialogs.js';
import { handleKey, type Controls } from './keys.js';
import { PixelSizeDialog } from './pixel-size.js';
import { ScanList } from './scan-list.js';
import { ScanPanel } from './scan-panel.js';
import { Hint, Messages, ZoomButtons } from './stage.js';
import { PaintPanel, ShowPanel } from './tool-panels.js';
import { TopBar } from './top-bar.js';
import { Viewer } from './viewer.js';

type Dialog =
  | { kind: 'help' | 'report' }
  | { kind: 'model'; model: SavedModel }
  | { kind: 'pixelSize'; ruled?: number; thenMeasure?: boolean };

export function App({ connection }: { connection: Connection }): ReactNode {
  const state = useSyncExternalStore(connection.subscribe, () => connection.snapshot);
  const [chosen, setChosen] = useState(() => firstChoices(state.scans));
  const [dialog, setDialog] = useState<Dialog>();
  const [viewer, setViewer] = useState<Viewer>();
  const [searching, setSearching] = useState(false);
  const [lastMeasured, setMeasured] = useState(1);
  const map = useRef<HTMLDivElement>(null);

  const choose: Choose = useCallback((change) => setChosen((before) => withChange(before, change)), []);
  // Another tab may have removed the class.
  const choices = { ...chosen, label: Math.min(chosen.label, state.classes.length - 1) };
  const measured = Math.min(lastMeasured, state.classes.length - 1);
  const scan = state.scans[choices.scan];
  const close = (): void => setDialog(undefined);

  useLayoutEffect(() => {
    const onRuler = (ruled: number): void => {
      choose({ tool: 'brush' });
      setDialog({ kind: 'pixelSize', ruled });
    };
    setViewer(new Viewer(map.current!, { connection, choose, onRuler }));
  }, [connection, choose]);
  useLayoutEffect(() => viewer?.update(scan, choices, state.revisions));
  useEffect(() => history.replaceState(null, '', `#${scan.id}`), [scan.id]);

  const controls: Controls = {
    choices,
    choose,
    viewer,
    classCount: state.classes.length,
    turnPage: (by) => choose({ scan: state.scans[scan.id + by]?.id ?? scan.id }),
    travel: (kind) =>
      void connection
        .send({ kind })
        .then(({ changed }) => changed === undefined || choose({ scan: changed })),
    suggest: async () => {
      if (searching) return;
      setSearching(true);
      const suggestion = await connection.ask<Suggestion>('suggestion');
      setSearching(false);
      if (suggestion) viewer?.suggest(suggestion);
    },
    showHelp: () => setDialog({ kind: 'help' }),
  };
  useLayoutEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    addEventListener('keydown', (event) => handleKey(event, controls), { signal });
    addEventListener('keyup', (event) => handleKey(event, controls), { signal });
    addEventListener('blur', () => viewer && (viewer.drags.spaceHeld = false), { signal });
    return () => listening.abort();
  });

  /** `sized` are scans whose new pixel size may not be in the state yet. */
  const measure = async (label: number, sized: number[] = []): Promise<void> => {
    const unsized = state.scans.find(({ id, fault, mmPerPx }) => !fault && !mmPerPx && !sized.includes(id));
    if (unsized) {
      choose({ scan: unsized.id });
      return setDialog({ kind: 'pixelSize', thenMeasure: true });
    }
    setMeasured(label);
    const measuring = await connection.ask<MeasuringState>('measuring', { label });
    if (!measuring) return;
    connection.update({ measuring });
    setDialog({ kind: 'report' });
  };
  const saveModel = async (): Promise<void> => {
    const model = await connection.ask<SavedModel>('model');
    if (model) setDialog({ kind: 'model', model });
  };

  return (
    <div className="studio">
      <TopBar
        state={state}
        controls={controls}
        onMeasure={() => void measure(measured)}
        onSaveModel={() => void saveModel()}
        onReport={() => setDialog({ kind: 'report' })}
      />
      <ScanList scans={state.scans} current={scan.id} choose={choose} />
      <main className="stage">
        <div
          ref={map}
          className="map"
          tabIndex={0}
          role="application"
          aria-label={`${scan.name}. Drag to paint, or move with the arrow keys and paint with Enter.`}
        />
        <Hint state={state} scan={scan} controls={controls} connection={connection} />
        <Messages state={state} connection={connection} />
        <ZoomButtons viewer={viewer} />
      </main>
      <aside className="panels" aria-label="Tools">
        <PaintPanel state={state} controls={controls} connection={connection} searching={searching} />
        <ShowPanel controls={controls} />
        <ScanPanel
          scan={scan}
          scans={state.scans}
          controls={controls}
          connection={connection}
          onPixelSize={() => setDialog({ kind: 'pixelSize' })}
        />
      </aside>

      {dialog?.kind === 'help' && <HelpDialog onClose={close} />}
      {dialog?.kind === 'model' && <ModelDialog model={dialog.model} onClose={close} />}
      {dialog?.kind === 'report' && (
        <ReportDialog
          state={state}
          measured={measured}
          onMeasure={(label) => void measure(label)}
          onStop={() => void connection.ask('measuring/stop').then(close)}
          onClose={close}
        />
      )}
      {dialog?.kind === 'pixelSize' && (
        <PixelSizeDialog
          key={scan.id}
          scan={scan}
          scans={state.scans}
          ruled={dialog.ruled}
          beforeMeasuring={dialog.thenMeasure}
          onRuler={() => (close(), choose({ tool: 'ruler' }))}
          onSet={async (scans, mmPerPx) => {
            close();
            await connection.send({ kind: 'pixelSize', scans, mmPerPx });
            if (dialog.thenMeasure) await measure(measured, scans);
          }}
          onClose={close}
        />
      )}
    </div>
  );
}
