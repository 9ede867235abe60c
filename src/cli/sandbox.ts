import { messageOf, UserError } from '../io/errors.ts';
import { startSandboxFor } from '../runtime/environment.ts';
import { inert } from '../runtime/plain-text.ts';
import { startFleet } from '../sandbox/fleet/index.ts';

export interface SandboxOptions {
  profile?: string;
  port?: string;
  json?: boolean;
  deployments?: string;
}

function asShell(env: Record<string, string>): string {
  return Object.entries(env)
    .map(([name, value]) => `export ${name}='${value.replaceAll("'", "'\\''")}'`)
    .join('\n');
}

export async function serveSandbox({ profile, port = '0', json, deployments }: SandboxOptions): Promise<number> {
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  try {
    if (!/^\d+$/.test(port) || Number(port) > 65_535)
      throw new UserError(`\`--port\` must be a number up to 65535, not \`${port}\`.`);
    const sandbox = await startSandboxFor(profile, Number(port));
    const fleet = await startFleet(deployments).catch((error: unknown) => {
      throw new UserError(
        `The deployments in \`${deployments}\` cannot be read (${messageOf(error)}). Give a folder that \`margo-deployment\` has written to.`,
      );
    });
    fleet.manager.onStatus = ({ deploymentId, status }) =>
      process.stderr.write(`${inert(deploymentId)}: ${status.state}\n`);
    const env = { ...sandbox.env, ...fleet.env };
    process.stdout.write(`${json ? JSON.stringify(env) : asShell(env)}\n`);
    process.stderr.write(`The sandbox is serving on ${sandbox.url}. Stop it with Ctrl+C.\n`);
    await stopped;
    await Promise.all([sandbox.close(), fleet.close()]);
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
