import { Button, Select, Text } from '@radix-ui/themes';
import type { ReactNode } from 'react';
import type { Edge, ScanState } from '../protocol.js';
import type { Connection } from './connection.js';
import type { Controls } from './keys.js';
import { rounded } from './pixel-size.js';

const EDGES: Record<Edge, string> = { top: 'Top', right: 'Right', bottom: 'Bottom', left: 'Left' };
const ALL_SCANS = 'all';

interface ScanPanelProps {
  scan: ScanState;
  scans: ScanState[];
  controls: Controls;
  connection: Connection;
  onPixelSize(): void;
}

function describeSpecimen({ specimen, outline, surveyed }: ScanState): string {
  if (specimen === 'drawn') return 'Your outline';
  if (outline) return 'Found';
  return specimen === 'find' && !surveyed ? 'Looking' : 'Whole scan';
}

export function ScanPanel({ scan, scans, controls, connection, onPixelSize }: ScanPanelProps): ReactNode {
  const disabled = scan.fault !== undefined;
  const unsized = !scan.mmPerPx;
  const setTop = (value: string): void => {
    const [chosen, top] = value === ALL_SCANS ? [scans, scan.top] : [[scan], value as Edge];
    void connection.send({ kind: 'top', scans: chosen.map(({ id }) => id), top });
  };
  return (
    <section>
      <h2>This scan</h2>
      <div className="settings">
        <Text as="label" size="2" color="gray" htmlFor="pixel-size">
          Pixel size
        </Text>
        <Button
          id="pixel-size"
          variant="soft"
          color={unsized ? 'amber' : 'gray'}
          highContrast={!unsized}
          disabled={disabled}
          onClick={onPixelSize}
        >
          {scan.mmPerPx ? `${rounded(scan.mmPerPx)} mm` : 'Not set'}
        </Button>

        <Text
          as="label"
          size="2"
          color="gray"
          htmlFor="top-edge"
          title="The edge that was on top when the concrete was cast"
        >
          Top edge
        </Text>
        <Select.Root value={scan.top} onValueChange={setTop} disabled={disabled}>
          <Select.Trigger id="top-edge" variant="soft" color="gray" />
          <Select.Content position="popper">
            {Object.entries(EDGES).map(([edge, name]) => (
              <Select.Item key={edge} value={edge}>
                {name}
              </Select.Item>
            ))}
            {scans.some(({ top, fault }) => top !== scan.top && !fault) && (
              <>
                <Select.Separator />
                <Select.Item value={ALL_SCANS}>{EDGES[scan.top]} in all scans</Select.Item>
              </>
            )}
          </Select.Content>
        </Select.Root>

        <Text as="label" size="2" color="gray" htmlFor="specimen">
          Specimen
        </Text>
        <Button
          id="specimen"
          variant="soft"
          color="gray"
          highContrast
          disabled={disabled}
          onClick={() => controls.choose({ tool: 'outline' })}
        >
          {describeSpecimen(scan)}
        </Button>
      </div>
    </section>
  );
}
