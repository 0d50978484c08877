import { EraserIcon, EyeNoneIcon, HandIcon, Pencil1Icon } from '@radix-ui/react-icons';
import { PlusIcon, ScissorsIcon, TargetIcon, TrashIcon } from '@radix-ui/react-icons';
import { Button, Flex, IconButton, Kbd, SegmentedControl, Slider, Text, TextField } from '@radix-ui/themes';
import { useState, type ReactNode } from 'react';
import type { Overlay } from '../protocol.js';
import { BRUSH, cssColour, type Tool } from './choices.js';
import type { Connection, Snapshot } from './connection.js';
import type { Controls } from './keys.js';

const TOOLS: { tool: Tool; name: string; shortcut: string; icon: ReactNode }[] = [
  { tool: 'eraser', name: 'Eraser', shortcut: 'E', icon: <EraserIcon /> },
  { tool: 'cut', name: 'Part two grains', shortcut: 'P', icon: <ScissorsIcon /> },
  { tool: 'move', name: 'Move', shortcut: 'V', icon: <HandIcon /> },
];

const OVERLAYS: Record<Overlay, string> = { mask: 'Mask', grains: 'Grains', unsure: 'Unsure' };

interface ChoiceProps {
  name: string;
  icon: ReactNode;
  shortcut?: string;
  pressed?: boolean;
  onClick(): void;
}

function Choice({ name, icon, shortcut, pressed, onClick }: ChoiceProps): ReactNode {
  return (
    <button className="choice" aria-pressed={pressed} aria-keyshortcuts={shortcut} onClick={onClick}>
      {icon}
      <span className="name">{name}</span>
      {shortcut && <Kbd aria-hidden>{shortcut}</Kbd>}
    </button>
  );
}

/** Enter, or leaving the field, takes the name. Escape gives none. */
function NameField({ name = '', onDone }: { name?: string; onDone(name?: string): void }): ReactNode {
  return (
    <TextField.Root
      autoFocus
      aria-label="Name of the class"
      placeholder="Name, such as void"
      maxLength={60}
      defaultValue={name}
      onFocus={({ currentTarget }) => currentTarget.select()}
      onBlur={({ currentTarget: { value } }) => onDone(value.trim() === name ? undefined : value.trim())}
      onKeyDown={({ key, currentTarget }) => {
        if (key === 'Escape') currentTarget.value = name;
        if (key === 'Escape' || key === 'Enter') currentTarget.blur();
      }}
    />
  );
}

interface PaintProps {
  state: Snapshot;
  controls: Controls;
  connection: Connection;
}

function Classes({ state: { classes }, controls: { choices, choose }, connection }: PaintProps): ReactNode {
  const [naming, setNaming] = useState<number>();
  const named = async (label: number, name?: string): Promise<void> => {
    setNaming(undefined);
    if (!name) return;
    if (label < classes.length) return void connection.send({ kind: 'renameClass', label, name });
    const { refusals } = await connection.send({ kind: 'addClass', name });
    if (refusals.length === 0) choose({ label });
  };
  const small = { size: '1', variant: 'ghost', color: 'gray' } as const;
  return (
    <>
      {classes.map(({ name, painted }, label) =>
        label === naming ? (
          <NameField key={label} name={name} onDone={(typed) => void named(label, typed)} />
        ) : (
          <div key={label} className="class">
            <Choice
              name={name}
              icon={<span className="swatch" style={{ background: cssColour(label) }} />}
              shortcut={label < 9 ? `${label + 1}` : undefined}
              pressed={choices.tool === 'brush' && choices.label === label}
              onClick={() => choose({ label })}
            />
            <span className="actions">
              {label > 1 && label === classes.length - 1 && !painted && (
                <IconButton
                  {...small}
                  aria-label={`Remove ${name}`}
                  onClick={() => void connection.send({ kind: 'removeClass', label })}
                >
                  <TrashIcon />
                </IconButton>
              )}
              <IconButton {...small} aria-label={`Rename ${name}`} onClick={() => setNaming(label)}>
                <Pencil1Icon />
              </IconButton>
            </span>
          </div>
        ),
      )}
      {naming === classes.length ? (
        <NameField onDone={(typed) => void named(classes.length, typed)} />
      ) : (
        <Choice name="Add a class" icon={<PlusIcon />} onClick={() => setNaming(classes.length)} />
      )}
    </>
  );
}

export function PaintPanel({ searching, ...props }: PaintProps & { searching: boolean }): ReactNode {
  const { choices, choose, suggest } = props.controls;
  return (
    <section>
      <h2>Paint</h2>
      <Classes {...props} />
      <hr />
      {TOOLS.map(({ tool, ...shown }) => (
        <Choice key={tool} {...shown} pressed={choices.tool === tool} onClick={() => choose({ tool })} />
      ))}
      <Flex align="center" gap="3" className="brush" role="group" aria-label="Brush size">
        <Text size="2" color="gray">
          Brush
        </Text>
        <Slider
          size="1"
          // Radix gives the thumb no name of its own.
          ref={(slider) => slider?.querySelector('[role=slider]')?.setAttribute('aria-label', 'Brush size')}
          min={BRUSH.least}
          max={BRUSH.most}
          value={[choices.brush]}
          onValueChange={([brush]) => choose({ brush })}
        />
        <Text size="2" color="gray" className="figure">
          {choices.brush}
        </Text>
      </Flex>
      <Button variant="soft" loading={searching} onClick={suggest} aria-keyshortcuts="W">
        <TargetIcon /> Show me where to paint
      </Button>
    </section>
  );
}

export function ShowPanel({ controls: { choices, choose } }: { controls: Controls }): ReactNode {
  return (
    <section>
      <h2>What the net sees</h2>
      <SegmentedControl.Root
        aria-label="What the net sees"
        value={choices.overlay}
        onValueChange={(overlay) => choose({ overlay: overlay as Overlay })}
      >
        {Object.entries(OVERLAYS).map(([overlay, name]) => (
          <SegmentedControl.Item key={overlay} value={overlay} aria-label={name}>
            {name}
          </SegmentedControl.Item>
        ))}
      </SegmentedControl.Root>
      <Choice
        name="Hide"
        icon={<EyeNoneIcon />}
        shortcut="H"
        pressed={choices.hidden}
        onClick={() => choose({ hidden: !choices.hidden })}
      />
    </section>
  );
}
