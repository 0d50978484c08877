import { ExclamationTriangleIcon, Pencil1Icon } from '@radix-ui/react-icons';
import { Spinner } from '@radix-ui/themes';
import { memo, useEffect, useRef, type ReactNode } from 'react';
import type { ScanState } from '../protocol.js';
import type { Choose } from './choices.js';

interface ScanListProps {
  scans: ScanState[];
  current: number;
  choose: Choose;
}

function Thumbnail({ id, fault, surveyed }: ScanState): ReactNode {
  if (fault) return <ExclamationTriangleIcon width={20} height={20} role="img" aria-label="Unreadable" />;
  return surveyed ? <img src={`scans/${id}/thumbnail.jpg`} alt="" loading="lazy" /> : <Spinner />;
}

/** One stop for the Tab key, however many scans there are. The arrows go from scan to scan. */
export const ScanList = memo(function ScanList({ scans, current, choose }: ScanListProps): ReactNode {
  const chosen = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    const button = chosen.current!;
    button.scrollIntoView({ block: 'nearest' });
    if (button.parentElement!.contains(document.activeElement)) button.focus();
  }, [current]);
  const onArrow = (key: string): void => {
    const next = scans[current + Number(key === 'ArrowDown') - Number(key === 'ArrowUp')];
    if (next && next.id !== current) choose({ scan: next.id });
  };
  return (
    <nav className="scans" aria-label="Scans" onKeyDown={({ key }) => onArrow(key)}>
      {scans.map((scan) => (
        <button
          key={scan.id}
          ref={scan.id === current ? chosen : undefined}
          aria-current={scan.id === current}
          tabIndex={scan.id === current ? 0 : -1}
          title={scan.name}
          onClick={() => choose({ scan: scan.id })}
        >
          <span className="thumbnail">
            <Thumbnail {...scan} />
          </span>
          <span className="caption">
            <span>{scan.name.split('/').at(-1)}</span>
            {scan.painted && <Pencil1Icon role="img" aria-label="Painted" />}
          </span>
        </button>
      ))}
    </nav>
  );
});
