// What floats over the scan: the next thing to do, messages, and the zoom buttons.
import { Cross2Icon, EnterFullScreenIcon, ExclamationTriangleIcon } from '@radix-ui/react-icons';
import { InfoCircledIcon, MinusIcon, PlusIcon } from '@radix-ui/react-icons';
import { Button, IconButton, Kbd, Spinner } from '@radix-ui/themes';
import { useState, type ReactNode } from 'react';
import type { ScanState } from '../protocol.js';
import type { Connection, Snapshot } from './connection.js';
import { ZOOM_FACTOR, type Controls } from './keys.js';
import { IconAction } from './top-bar.js';
import type { Viewer } from './viewer.js';

const DISCONNECTED =
  'The studio does not answer. If it still runs, new strokes are sent when the connection is back. If it has stopped, start it again and open its new address.';

interface HintProps {
  state: Snapshot;
  scan: ScanState;
  controls: Controls;
  connection: Connection;
}

function hintFor({ state, scan, controls: { choices, choose }, connection }: HintProps): ReactNode {
  const action = (name: string, onClick: () => void): ReactNode => (
    <Button size="1" variant="soft" color="gray" highContrast onClick={onClick}>
      {name}
    </Button>
  );
  const setSpecimen = (outline: 'find' | 'whole'): void =>
    void connection.send({ kind: 'specimen', scan: scan.id, outline });

  if (!scan.surveyed) {
    return (
      <>
        <Spinner /> Reading the scan
      </>
    );
  }
  switch (choices.tool) {
    case 'cut':
      return 'Draw a line between two merged grains, from one side to the other.';
    case 'ruler':
      return 'Drag along a ruler, or across anything whose length you know.';
    case 'newOutline':
      return 'Click the specimen’s corners, and the first again to close. Shift draws freely.';
    case 'outline':
      return (
        <>
          Drag the outline.
          {action('Draw anew', () => choose({ tool: 'newOutline' }))}
          {action('Let rsnet find it', () => setSpecimen('find'))}
          {action('Whole scan', () => setSpecimen('whole'))}
          <Button size="1" onClick={() => choose({ tool: 'brush' })}>
            Done
          </Button>
        </>
      );
  }
  const unpainted = state.classes.findIndex(({ painted }) => !painted);
  if (unpainted >= 0) {
    const guessing = state.training.step === 0 && state.revisions.guesses > 0;
    return (
      <>
        <span>
          {guessing && 'This mask is a first guess. '}
          {unpainted < 9 ? (
            <>
              Press <Kbd>{unpainted + 1}</Kbd> and paint
            </>
          ) : (
            'Paint'
          )}{' '}
          a few strokes on {state.classes[unpainted].name}.
        </span>
      </>
    );
  }
  return (
    choices.overlay === 'unsure' && !choices.hidden && 'The brighter the yellow, the less sure the net is.'
  );
}

export function Hint(props: HintProps): ReactNode {
  const { fault } = props.scan;
  if (fault) {
    return (
      <div className="fault" role="alert">
        <ExclamationTriangleIcon width={28} height={28} />
        {fault}
      </div>
    );
  }
  const hint = hintFor(props);
  return <div role="status">{hint && <div className="hint">{hint}</div>}</div>;
}

export function Messages({ state, connection }: { state: Snapshot; connection: Connection }): ReactNode {
  const [dismissed, setDismissed] = useState<string[]>([]);
  const { connected, refusal, problems, notices } = state;
  const urgent = [...(connected ? problems : [DISCONNECTED]), ...(refusal ? [refusal] : [])];
  const shown = [...new Set([...urgent, ...notices])].filter((text) => !dismissed.includes(text));
  const dismiss = (text: string): void =>
    text === refusal ? connection.update({ refusal: undefined }) : setDismissed([...dismissed, text]);
  return (
    <div className="messages" role="alert">
      {shown.slice(0, 3).map((text) => (
        <div key={text} className="message" data-urgent={urgent.includes(text)}>
          {urgent.includes(text) ? <ExclamationTriangleIcon /> : <InfoCircledIcon />}
          <span>{text}</span>
          <IconButton
            size="1"
            variant="ghost"
            color="gray"
            aria-label="Dismiss"
            onClick={() => dismiss(text)}
          >
            <Cross2Icon />
          </IconButton>
        </div>
      ))}
    </div>
  );
}

export function ZoomButtons({ viewer }: { viewer?: Viewer }): ReactNode {
  return (
    <div className="zoom">
      <IconAction label="Zoom out" onClick={() => viewer?.zoom(1 / ZOOM_FACTOR)}>
        <MinusIcon />
      </IconAction>
      <IconAction label="Zoom in" onClick={() => viewer?.zoom(ZOOM_FACTOR)}>
        <PlusIcon />
      </IconAction>
      <IconAction label="Show the whole scan" onClick={() => viewer?.fit()}>
        <EnterFullScreenIcon />
      </IconAction>
    </div>
  );
}
