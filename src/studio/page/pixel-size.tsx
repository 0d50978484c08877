import { RulerHorizontalIcon } from '@radix-ui/react-icons';
import { Button, Checkbox, Dialog, Flex, Select, Text, TextField } from '@radix-ui/themes';
import { useState, type ReactNode } from 'react';
import type { ScanState } from '../protocol.js';
import { Modal } from './dialogs.js';

const MM_PER_INCH = 25.4;

export const rounded = (value: number): number => Number(value.toPrecision(4));

/** A decimal comma counts as a point, unless it could as well part thousands. */
function parse(text: string): number | undefined {
  const value = /^[1-9]\d{0,2},\d{3}$/.test(text.trim()) ? NaN : Number(text.replace(',', '.'));
  return value > 0 && value < Infinity ? value : undefined;
}

interface PixelSizeProps {
  scan: ScanState;
  scans: ScanState[];
  /** The pixels of a line that was drawn along a ruler. */
  ruled?: number;
  beforeMeasuring?: boolean;
  onRuler(): void;
  onSet(scans: number[], mmPerPx: number | null): void;
  onClose(): void;
}

export function PixelSizeDialog(props: PixelSizeProps): ReactNode {
  const { scan, scans, ruled, beforeMeasuring, onRuler, onSet, onClose } = props;
  const units: Record<string, (value: number) => number> = ruled
    ? {
        mm: (length) => length / ruled,
        cm: (length) => (10 * length) / ruled,
        inches: (length) => (MM_PER_INCH * length) / ruled,
      }
    : {
        'mm a pixel': (size) => size,
        'µm a pixel': (size) => size / 1000,
        dpi: (dots) => MM_PER_INCH / dots,
      };
  const [unit, setUnit] = useState(Object.keys(units)[0]);
  const [text, setText] = useState(!ruled && scan.mmPerPx ? `${Number(scan.mmPerPx.toPrecision(6))}` : '');
  // The others that have no size yet, or else all.
  const others = scans.filter(({ id, fault }) => id !== scan.id && !fault);
  const unsized = others.filter(({ mmPerPx }) => !mmPerPx);
  const further = unsized.length > 0 ? unsized : others;
  const [shared, setShared] = useState(unsized.length > 0);

  const value = parse(text);
  const mmPerPx = value && units[unit](value);
  const chosen = [scan, ...(shared ? further : [])].map(({ id }) => id);
  return (
    <Modal title="Pixel size" width="460px" onClose={onClose}>
      <Dialog.Description size="2" color="gray" mb="4">
        {ruled
          ? `How long is the line that you drew? It spans ${Math.round(ruled)} pixels.`
          : beforeMeasuring
            ? `To measure ${scan.name}, rsnet needs the size of its pixels, which the file does not state.`
            : `The size of a pixel of ${scan.name}.`}
      </Dialog.Description>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (mmPerPx) onSet(chosen, mmPerPx);
        }}
      >
        <Flex direction="column" gap="3">
          <Flex gap="2">
            <TextField.Root
              autoFocus
              className="grows"
              inputMode="decimal"
              aria-label={ruled ? 'Length of the line' : 'Pixel size'}
              aria-invalid={text !== '' && !value}
              value={text}
              onChange={({ target }) => setText(target.value)}
            />
            <Select.Root value={unit} onValueChange={setUnit}>
              <Select.Trigger aria-label="Unit" />
              <Select.Content position="popper">
                {Object.keys(units).map((name) => (
                  <Select.Item key={name} value={name}>
                    {name}
                  </Select.Item>
                ))}
              </Select.Content>
            </Select.Root>
          </Flex>
          <Text size="2" color={text !== '' && !mmPerPx ? 'amber' : 'gray'} role="status">
            {mmPerPx
              ? `The scan is then ${rounded(scan.width * mmPerPx)} × ${rounded(scan.height * mmPerPx)} mm.`
              : 'Type a number above 0, such as 0.05 or 1200.'}
          </Text>
          {further.length > 0 && (
            <Text as="label" size="2" className="tick">
              <Checkbox checked={shared} onCheckedChange={(checked) => setShared(checked === true)} />
              {unsized.length > 0 ? 'The same for all scans that have none' : 'The same for all scans'}
            </Text>
          )}
          <Flex gap="2" mt="2" wrap="wrap">
            <Button type="button" variant="soft" color="gray" highContrast onClick={onRuler}>
              <RulerHorizontalIcon /> Draw along a ruler
            </Button>
            {scan.ownMmPerPx && scan.ownMmPerPx !== scan.mmPerPx && (
              <Button
                type="button"
                variant="soft"
                color="gray"
                highContrast
                onClick={() => onSet([scan.id], null)}
              >
                From the file
              </Button>
            )}
            <Button type="submit" ml="auto" disabled={!mmPerPx}>
              {beforeMeasuring ? 'Set and measure' : 'Set'}
            </Button>
          </Flex>
        </Flex>
      </form>
    </Modal>
  );
}
