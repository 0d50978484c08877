// The studio's child processes, from both sides. None outlives the server, however that ends.
import { fork, type ChildProcess } from 'node:child_process';
import { constants, setPriority } from 'node:os';
import { fileURLToPath } from 'node:url';

export interface ChildEvents<Message> {
  onMessage(message: Message): void;
  /** `how` completes "The process ...". */
  onEnd(how: string): void;
}

export function startChild<Message>(
  script: URL,
  options: object,
  events: ChildEvents<Message>,
): ChildProcess {
  const child = fork(fileURLToPath(script), [JSON.stringify(options)], {
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    execArgv: [],
  });
  child.on('message', (message) => events.onMessage(message as Message));
  // A message to a child that has just ended fails, and `close` says so too.
  child.on('error', (error) => child.pid === undefined && events.onEnd(`could not start (${error.message})`));
  child.on('close', (code, signal) => {
    if (child.pid !== undefined) events.onEnd(signal ? `was ended by ${signal}` : `ended with code ${code}`);
  });
  return child;
}

/** The child's side. */
export function joinParent<Options, Message>(): {
  options: Options;
  send(message: Message, onSent?: () => void): void;
} {
  process.on('disconnect', () => process.exit());
  // Ctrl-C reaches the whole group, and the server has yet to ask for a last checkpoint.
  process.on('SIGINT', () => {}).on('SIGTERM', () => {});
  try {
    // The browser and the server come first, so that painting stays smooth.
    setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // It was lower than that already.
  }
  return {
    options: JSON.parse(process.argv[2]),
    send: (message, onSent = () => {}) => void process.send!(message, onSent),
  };
}
