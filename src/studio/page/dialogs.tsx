import { CheckIcon, CopyIcon, Cross2Icon, DownloadIcon, ExternalLinkIcon } from '@radix-ui/react-icons';
import { Button, Callout, Dialog, Flex, IconButton, Kbd, Progress, Select, Text } from '@radix-ui/themes';
import { Fragment, useRef, useState, type ReactNode } from 'react';
import type { SavedModel } from '../protocol.js';
import type { Snapshot } from './connection.js';
import { BINDINGS } from './keys.js';

interface Closable {
  onClose(): void;
}

export function Modal(props: Closable & { title: string; width: string; children: ReactNode }): ReactNode {
  return (
    <Dialog.Root open onOpenChange={props.onClose}>
      <Dialog.Content maxWidth={props.width} className="modal">
        <Dialog.Title size="4">{props.title}</Dialog.Title>
        {props.children}
        <Dialog.Close>
          <IconButton variant="ghost" color="gray" aria-label="Close" className="close">
            <Cross2Icon />
          </IconButton>
        </Dialog.Close>
      </Dialog.Content>
    </Dialog.Root>
  );
}

function Command({ command }: { command: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  const copy = (): void => void navigator.clipboard.writeText(command).then(() => setCopied(true));
  return (
    <div className="command">
      <code>{command}</code>
      <IconButton variant="ghost" color="gray" aria-label="Copy the command" onClick={copy}>
        {copied ? <CheckIcon /> : <CopyIcon />}
      </IconButton>
    </div>
  );
}

export function HelpDialog({ onClose }: Closable): ReactNode {
  return (
    <Modal title="Keys" width="760px" onClose={onClose}>
      <Dialog.Description size="2" color="gray" mb="4">
        Drag to paint. The wheel or a pinch zooms. To move the scan, drag with Space held, with the right or
        the middle button, or with two fingers. The back end of a pen erases.
      </Dialog.Description>
      <dl className="keys">
        {BINDINGS.map(({ shown, does }) => (
          <Fragment key={does}>
            <dt>
              {shown.map((key) => (
                <Kbd key={key}>{key}</Kbd>
              ))}
            </dt>
            <dd>{does}</dd>
          </Fragment>
        ))}
      </dl>
    </Modal>
  );
}

export function ModelDialog({ model, onClose }: Closable & { model: SavedModel }): ReactNode {
  return (
    <Modal title="The model is saved" width="620px" onClose={onClose}>
      <Dialog.Description size="2" color="gray" mb="3">
        It is in {model.path}, where the studio keeps it up to date. This command measures the scans with it:
      </Dialog.Description>
      <Command command={model.command} />
      <Flex justify="end" mt="4">
        <Button asChild>
          <a href="model.safetensors" download>
            <DownloadIcon /> Download a copy
          </a>
        </Button>
      </Flex>
    </Modal>
  );
}

interface ReportProps extends Closable {
  state: Snapshot;
  measured: number;
  onMeasure(label: number): void;
  onStop(): void;
}

export function ReportDialog({ state, measured, onMeasure, onStop, onClose }: ReportProps): ReactNode {
  const { progress, report, failure } = state.measuring;
  const frame = useRef<HTMLIFrameElement>(null);
  if (progress) {
    return (
      <Modal title="Measuring" width="460px" onClose={onClose}>
        <Dialog.Description size="2" color="gray" mb="3" truncate>
          {progress.text}
        </Dialog.Description>
        <Progress value={100 * progress.share} aria-label="Progress" />
        <Flex justify="end" mt="4">
          <Button variant="soft" color="gray" highContrast onClick={onStop}>
            Stop
          </Button>
        </Flex>
      </Modal>
    );
  }
  if (!report) {
    return (
      <Modal title="There are no reports" width="520px" onClose={onClose}>
        <Callout.Root color="amber">
          <Dialog.Description size="2">{failure ?? 'Measuring was stopped.'}</Dialog.Description>
        </Callout.Root>
      </Modal>
    );
  }
  return (
    <Modal title="Reports" width="1080px" onClose={onClose}>
      <iframe
        ref={frame}
        className="report"
        title="Reports"
        src={report.address}
        // Keys within a frame do not reach the dialog.
        onLoad={() =>
          frame.current!.contentWindow!.addEventListener(
            'keydown',
            ({ key }) => key === 'Escape' && onClose(),
          )
        }
      />
      <Flex align="center" gap="4" mt="3" mb="2">
        <Dialog.Description size="2" color="gray" className="grows">
          This command does the same:
        </Dialog.Description>
        {state.classes.length > 2 && (
          <Text as="label" size="2" color="gray" className="tick">
            Measured class
            <Select.Root size="1" value={`${measured}`} onValueChange={(label) => onMeasure(Number(label))}>
              <Select.Trigger />
              <Select.Content position="popper">
                {state.classes.map(({ name }, label) => (
                  <Select.Item key={label} value={`${label}`}>
                    {name}
                  </Select.Item>
                ))}
              </Select.Content>
            </Select.Root>
          </Text>
        )}
        <Button
          variant="ghost"
          onClick={() =>
            frame.current!.contentWindow!.location.replace(new URL(report.address, location.href))
          }
        >
          Back to the summary
        </Button>
        <Button asChild variant="ghost">
          <a href={report.address} target="_blank" rel="noreferrer">
            Open in a tab <ExternalLinkIcon />
          </a>
        </Button>
      </Flex>
      <Command command={report.command} />
    </Modal>
  );
}
