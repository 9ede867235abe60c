import type { Masker } from './masker.ts';

export interface Transcript {
  /** As GitHub shows it: commands consumed, and each mask applied from the line that adds it. */
  log: string;
  /** Both streams as written, without the `add-mask` lines. */
  rawLog: string;
  masks: string[];
  errors: string[];
  warnings: string[];
  notices: string[];
  /** The name of every workflow command that the runner would obey, in order. */
  commands: string[];
}

const knownCommands = new Set([
  ...['add-mask', 'debug', 'notice', 'warning', 'error', 'group', 'endgroup', 'echo', 'stop-commands'],
  ...['set-output', 'save-state', 'set-env', 'add-path', 'add-matcher', 'remove-matcher'],
]);

const annotations = {
  error: { list: 'errors', label: 'Error' },
  warning: { list: 'warnings', label: 'Warning' },
  notice: { list: 'notices', label: 'Notice' },
} as const;

// The current form may be indented, and the old one counts anywhere in a line.
const commandForms = [/^\s*::(\S*?)(?: .*?)?::(.*)$/s, /##\[([^ \]]*)[^\]]*\](.*)$/s];

export class StepLog {
  readonly transcript: Transcript = {
    log: '',
    rawLog: '',
    masks: [],
    errors: [],
    warnings: [],
    notices: [],
    commands: [],
  };
  readonly #masker: Masker;
  #resumeToken: string | undefined;

  constructor(masker: Masker) {
    this.#masker = masker;
  }

  read(line: string): void {
    const command = this.#parse(line);
    if (command?.name !== 'add-mask') this.transcript.rawLog += `${line}\n`;
    if (command) this.#obey(command.name, command.data);
    else this.#show(line);
  }

  annotate(level: keyof typeof annotations, message: string): void {
    const { list, label } = annotations[level];
    this.transcript[list].push(this.#masker.hide(message));
    this.#show(`${label}: ${message}`);
  }

  #parse(line: string): { name: string; data: string } | undefined {
    for (const form of commandForms) {
      const [, written = '', data = ''] = form.exec(line) ?? [];
      const name = written.toLowerCase();
      if (this.#resumeToken ? name === this.#resumeToken : knownCommands.has(name)) {
        return { name, data: data.replace(/%(0D|0A|25)/g, decodeURIComponent) };
      }
    }
    return undefined;
  }

  #obey(name: string, data: string): void {
    if (this.#resumeToken) {
      this.#resumeToken = undefined;
      return;
    }
    this.transcript.commands.push(name);
    if (name === 'error' || name === 'warning' || name === 'notice') this.annotate(name, data);
    else if (name === 'group') this.#show(data);
    else if (name === 'stop-commands') this.#resumeToken = data.toLowerCase();
    else if (name === 'add-mask') this.#mask(data);
  }

  #mask(secret: string): void {
    if (secret.trim()) {
      this.transcript.masks.push(secret);
      this.#masker.add(secret);
    } else {
      this.annotate('warning', 'An empty value cannot be masked.');
    }
  }

  #show(line: string): void {
    this.transcript.log += `${this.#masker.hide(line)}\n`;
  }
}
