import { lean } from './fields.ts';
import type { BootEntry, BootFile, EfiBinary } from './report.ts';

/** The last value of a kernel parameter, which is the one that counts. */
export function parameter(cmdline: string | undefined, name: string): string | undefined {
  const words = cmdline?.split(/\s+/) ?? [];
  return words
    .findLast((word) => word.startsWith(`${name}=`))
    ?.slice(name.length + 1)
    .replaceAll('"', '');
}

function entry(name: string, fields: Partial<BootEntry>): BootEntry {
  const rootDevice = parameter(fields.cmdline, 'root');
  return { name, ...lean({ ...fields, rootDevice, partitionUuid: /^PARTUUID=(.+)/.exec(rootDevice ?? '')?.[1] }) };
}

/** The arguments of each line that starts with one of the commands. */
function argumentsOf(text: string, ...commands: string[]): string[] {
  return text.split('\n').flatMap((line) => {
    const [command = '', ...words] = line.trim().split(/\s+/);
    return commands.includes(command) ? words.join(' ') : [];
  });
}

export interface Menu {
  entries: BootEntry[];
  defaultEntry: string | undefined;
}

export function ukiMenu({ path, cmdline, osRelease }: EfiBinary): Menu {
  return {
    entries: [entry(osRelease?.PRETTY_NAME ?? path, { kernel: path, ukiPath: path, cmdline })],
    defaultEntry: undefined,
  };
}

/** GRUB's configuration is a program. This reads the menu entries that are written out in it, and runs nothing. */
export function grubMenu(files: readonly BootFile[]): Menu {
  const text = files.map((file) => file.text).join('\n');
  const defaultEntry = argumentsOf(text, 'set')
    .findLast((words) => words.startsWith('default='))
    ?.slice(8)
    .replace(/["']/g, '');
  const blocks = text.split(/^[ \t]*menuentry[ \t]+/m).slice(1);
  const entries = blocks.map((block, index) => {
    const name = /^(?:'([^']*)'|"([^"]*)"|(\S*))/.exec(block)?.slice(1).join('') ?? '';
    const [kernel, ...options] = argumentsOf(block, 'linux', 'linuxefi', 'linux16')[0]?.split(' ') ?? [];
    const [initrd] = argumentsOf(block, 'initrd', 'initrdefi', 'initrd16');
    const isDefault = [String(index), name].includes(defaultEntry ?? '0');
    return entry(name, { kernel, initrd, cmdline: options.join(' '), isDefault });
  });
  return { entries, defaultEntry };
}

/** `loader.conf`, and entries by the Boot Loader Specification. */
export function loaderMenu(files: readonly BootFile[]): Menu {
  const isEntry = ({ path }: BootFile): boolean => /\/entries\//i.test(path);
  const defaultEntry = argumentsOf(files.find((file) => !isEntry(file))?.text ?? '', 'default').at(-1);
  const entries = files.filter(isEntry).map(({ path, text = '' }) => {
    const id = path.slice(path.lastIndexOf('/') + 1);
    return entry(argumentsOf(text, 'title')[0] ?? id, {
      kernel: argumentsOf(text, 'linux', 'efi', 'uki')[0],
      initrd: argumentsOf(text, 'initrd').join(' '),
      cmdline: argumentsOf(text, 'options').join(' '),
      isDefault: id === defaultEntry || id === `${defaultEntry}.conf`,
    });
  });
  return { entries, defaultEntry };
}
