import { tmpdir } from 'node:os';
import type { OutputValue } from './action.ts';
import type { Host } from './host.ts';
import { renderPlainText } from './plain-text.ts';
import type { ProgressDisplay } from './progress.ts';
import type { Details } from './summary.ts';

const BAR_WIDTH = 20;

function progressOn(stream: NodeJS.WriteStream): ProgressDisplay {
  if (!stream.isTTY) return { everyMs: 5000, show: (line) => void stream.write(`${line}\n`), clear() {} };
  return {
    everyMs: 200,
    show(line, fraction) {
      const filled = Math.round((fraction ?? 0) * BAR_WIDTH);
      const bar = fraction === undefined ? '' : `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} `;
      stream.write(`\r\x1b[K${`${bar}${line}`.slice(0, (stream.columns || 80) - 1)}`);
    },
    clear: () => void stream.write('\r\x1b[K'),
  };
}

/** Nothing else would tell a person where these are. */
function savedFiles(outputs: Record<string, OutputValue>): Details {
  const saved = Object.entries(outputs).flatMap(([name, path]) =>
    typeof path === 'string' && ['report', 'log', 'checksums-file'].includes(name) ? [[name, path]] : [],
  );
  return { title: 'Files', table: { columns: ['Output', 'Path'], rows: saved } };
}

/** What stdout gets, and nothing else: the summary, all outputs as JSON, or the `document` output if there is one. */
export type Printing = 'summary' | 'outputs' | 'document';

/** The log goes to stderr. */
export function terminalHost(inputs: Record<string, string | undefined>, printing: Printing): Host {
  const { stdout, stderr } = process;
  const progress = progressOn(stderr);
  return {
    input: (name) => inputs[name],
    log(level, line) {
      progress.clear();
      stderr.write(level === 'info' ? `${line}\n` : `${level}: ${line}\n`);
    },
    mask() {},
    progress,
    temporaryDirectory: tmpdir(),
    runUrl: undefined,
    finish(outputs, report, quiet) {
      if (printing === 'document' && (outputs.document || report.problems.length > 0)) {
        stdout.write(String(outputs.document ?? ''));
        return;
      }
      const json = printing === 'outputs';
      if (!quiet) {
        stderr.write('\n');
        (json ? stderr : stdout).write(
          renderPlainText({ ...report, details: [...(report.details ?? []), savedFiles(outputs)] }),
        );
      }
      if (json) stdout.write(`${JSON.stringify(outputs)}\n`);
    },
  };
}
