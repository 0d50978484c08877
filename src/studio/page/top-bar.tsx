import { CheckIcon, ExclamationTriangleIcon, KeyboardIcon, ResetIcon } from '@radix-ui/react-icons';
import { Button, Flex, IconButton, Separator, Text, Tooltip } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import type { TrainingState } from '../protocol.js';
import type { Snapshot } from './connection.js';
import type { Controls } from './keys.js';

const PHASES: Record<TrainingState['phase'], string> = {
  starting: 'Starting the net',
  waiting: 'Waiting for strokes',
  learning: 'Learning',
  resting: 'Has learnt your strokes',
  paused: 'Paused for measuring',
  failed: 'Not learning',
};

interface IconActionProps {
  label: string;
  onClick(): void;
  disabled?: boolean;
  children: ReactNode;
}

export function IconAction({ label, ...props }: IconActionProps): ReactNode {
  return (
    <Tooltip content={label}>
      <IconButton variant="soft" color="gray" aria-label={label} {...props} />
    </Tooltip>
  );
}

function Status({ state }: { state: Snapshot }): ReactNode {
  const { training, connected, saved, unsent, problems } = state;
  const phase = connected ? training.phase : 'failed';
  const waits = unsent || !saved;
  const stuck = waits && (!connected || problems.length > 0);
  return (
    <Flex align="center" gap="4" className="status">
      <Text size="2" className="phase" data-phase={phase} title={training.adapter}>
        <span role="status">{PHASES[phase]}</span>
        {training.step > 0 && <Text color="gray">step {training.step.toLocaleString('en')}</Text>}
      </Text>
      <Text size="2" color={stuck ? 'amber' : 'gray'} className="saving">
        {stuck ? <ExclamationTriangleIcon /> : <CheckIcon opacity={waits ? 0 : 1} />}
        {stuck ? 'Not saved' : waits ? 'Saving' : 'Saved'}
      </Text>
    </Flex>
  );
}

interface TopBarProps {
  state: Snapshot;
  controls: Controls;
  onMeasure(): void;
  onSaveModel(): void;
  onReport(): void;
}

export function TopBar({ state, controls, onMeasure, onSaveModel, onReport }: TopBarProps): ReactNode {
  const { progress, report } = state.measuring;
  return (
    <header className="top-bar">
      <h1>
        rsnet <Text color="gray">studio</Text>
      </h1>
      <Text size="2" color="gray" truncate title={state.folder} className="folder">
        {state.folder.split(/[\\/]/).at(-1)}
      </Text>
      <Status state={state} />
      <IconAction label="Undo" disabled={!state.canUndo} onClick={() => controls.travel('undo')}>
        <ResetIcon />
      </IconAction>
      <IconAction label="Redo" disabled={!state.canRedo} onClick={() => controls.travel('redo')}>
        <ResetIcon className="mirrored" />
      </IconAction>
      <IconAction label="Keys" onClick={controls.showHelp}>
        <KeyboardIcon />
      </IconAction>
      <Separator orientation="vertical" mx="1" />
      <Button variant="soft" color="gray" highContrast onClick={onSaveModel}>
        Save model
      </Button>
      {report && !progress && (
        <Button variant="soft" color="gray" highContrast onClick={onReport}>
          Reports
        </Button>
      )}
      <Button onClick={progress ? onReport : onMeasure}>
        {progress ? `Measuring, ${Math.floor(100 * progress.share)}%` : 'Measure all scans'}
      </Button>
    </header>
  );
}
