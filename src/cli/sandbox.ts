import { UserError } from '../io/errors.ts';
import { startSandboxFor } from '../runtime/environment.ts';

export interface SandboxOptions {
  profile?: string;
  port?: string;
  json?: boolean;
}

function asShell(env: Record<string, string>): string {
  return Object.entries(env)
    .map(([name, value]) => `export ${name}='${value.replaceAll("'", "'\\''")}'`)
    .join('\n');
}

export async function serveSandbox({ profile, port = '0', json }: SandboxOptions): Promise<number> {
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  try {
    if (!/^\d+$/.test(port) || Number(port) > 65_535)
      throw new UserError(`\`--port\` must be a number up to 65535, not \`${port}\`.`);
    const sandbox = await startSandboxFor(profile, Number(port));
    process.stdout.write(`${json ? JSON.stringify(sandbox.env) : asShell(sandbox.env)}\n`);
    process.stderr.write(`The sandbox is serving on ${sandbox.url}. Stop it with Ctrl+C.\n`);
    await stopped;
    await sandbox.close();
    return 0;
  } catch (error) {
    const busy = (error as NodeJS.ErrnoException).syscall === 'listen';
    if (!busy && !(error instanceof UserError)) throw error;
    process.stderr.write(
      `error: ${busy ? `Port ${port} is taken or not allowed. Choose another \`--port\`.` : (error as Error).message}\n`,
    );
    return 1;
  }
}
