import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { lastLines, readable } from '../../src/boot/console.ts';
import { hasKvm } from '../../src/boot/kvm.ts';
import { FIRMWARES, type Machine, toolsFor } from '../../src/boot/machine.ts';
import { boot } from '../../src/boot/run.ts';
import { inspectImage } from '../../src/disk/inspect.ts';
import { binariesOf } from '../../src/disk/report.ts';
import { refuse } from '../../src/io/errors.ts';
import { provideTools } from '../../src/io/host-tools.ts';
import { findFile } from '../../src/io/source.ts';
import { formatDuration } from '../../src/io/units.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { choice, duration, integer, optional, text, withDefault } from '../../src/runtime/inputs.ts';
import { facts } from '../../src/runtime/summary.ts';
import { callerOf, HOST_ARCH, installTools, mayInstall } from '../../src/steps/build-settings.ts';
import { shortName } from '../../src/steps/disk-summary.ts';

const SHOWN_LINES = 25;

export default defineAction({
  name: 'image-boot-test',
  description: 'Boot a disk image or an ISO in QEMU, and wait for a login prompt or other text on its serial console.',
  manual:
    'The machine has no network, and the image is not changed. It uses KVM where that works, and emulation elsewhere. A panic, an emergency shell, or firmware that finds nothing to boot fails the step at once. The kernel must write to the serial console. See [Building images](../../docs/building.md#the-boot-test).',
  example: { image: 'build/disk.raw' },
  purpose: 'boot the image',
  inputs: {
    image: text('The path of a raw, QCOW2 or fixed VHD disk, or of an ISO.'),
    expect: optional(text('The text to wait for. By default a login prompt.')),
    timeout: withDefault('10', duration('How long to wait.')),
    firmware: withDefault('uefi', choice('What starts the machine.', FIRMWARES)),
    firmwareVariables: optional(
      text("A file of UEFI variables with your own Secure Boot keys. By default Microsoft's are trusted."),
    ),
    memory: withDefault('2048', integer("The machine's memory in MiB.", 128)),
    installTools,
  },
  outputs: { log: "The path of the console's text.", seconds: 'How long the machine ran.' },
  async run(inputs, context) {
    const { firmware, firmwareVariables } = inputs;
    for (const path of [inputs.image, firmwareVariables]) if (path) await findFile(path);
    // This also refuses an image that would make QEMU open another file.
    const report = await inspectImage(context, inputs.image, { binariesOnly: true });
    const arches = binariesOf(report).map(({ arch }) => (arch === 'arm64' ? 'aarch64' : arch));
    const arch = ([HOST_ARCH, 'aarch64'] as const).find((each) => arches.includes(each)) ?? 'x86_64';
    refuse(
      firmware === 'bios' && (arch !== 'x86_64' || firmwareVariables)
        ? ['A BIOS is only for x86_64, and has no variables. Choose another `firmware`.']
        : [],
    );
    const kvm = arch === HOST_ARCH && hasKvm(arch);
    const machine: Machine = {
      ...{ arch, firmware, kvm, cpus: Math.min(2, availableParallelism()), memoryMib: inputs.memory },
      variables: firmwareVariables && resolve(firmwareVariables),
      image: resolve(inputs.image),
      // A fixed VHD is a raw disk with a footer, which would stand where the backup GPT is looked for.
      format: report.container.type === 'vhd' ? 'vpc' : report.container.type,
      disc: report.filesystem?.type === 'iso9660',
    };
    const { env, uid } = callerOf(context);
    await provideTools(context, env, toolsFor(machine), {
      install: mayInstall(inputs.installTools, context),
      root: uid === 0,
    });

    const log = await context.saveFile('console.log', '');
    let text = '';
    context.onFailure(() => ({ outputs: { log }, summary: { figure: lastLines(text, SHOWN_LINES) } }));
    context.log.info(`Booting ${shortName(report)} ${kvm ? 'with KVM' : 'by emulation, which is slow'}.`);
    const start = context.clock.now();
    const onConsole = (soFar: string): void => {
      text = soFar;
    };
    const verdict = await boot(context, env, machine, {
      expected: inputs.expect,
      timeoutMs: inputs.timeout,
      onConsole,
    }).finally(() => writeFile(log, readable(text)));
    const ms = context.clock.now() - start;
    const reached = inputs.expect ? `\`${inputs.expect}\`` : 'a login prompt';
    const figure = lastLines(text, verdict.booted ? 5 : SHOWN_LINES);
    const remedy =
      /\[ {2}OK {2}\]|Begin: /.test(readable(text)) || !text.includes('Linux version')
        ? 'The last lines of the console say more.'
        : "The console shows all only if the kernel's last `console=` is `ttyS0` (on Arm, `ttyAMA0`).";
    return {
      outputs: { log, seconds: Math.round(ms / 100) / 10 },
      problems: verdict.booted ? [] : [`${verdict.reason}. ${remedy}`],
      summary: {
        headline: verdict.booted
          ? `${shortName(report)} booted to ${reached} in ${formatDuration(ms)}`
          : `${shortName(report)} did not boot. ${verdict.reason}`,
        figure,
        details: [
          facts('Machine', {
            Architecture: arch,
            Firmware: firmware,
            Acceleration: verdict.kvm ? 'KVM' : 'none',
            Memory: `${inputs.memory} MiB`,
          }),
        ],
      },
    };
  },
});
