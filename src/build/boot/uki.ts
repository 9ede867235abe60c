import { readFile, writeFile } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { compressionOf } from '../../io/decompress.ts';
import { UserError } from '../../io/errors.ts';
import type { Kernel } from '../system/kernel.ts';
import { ARCH_NAMES, type Arch } from '../targets.ts';
import type { Workshop } from '../workshop.ts';

const PAGE = 4096n;

/** The host's own `objcopy` knows only the host's kind of EFI program. */
export function objcopyFor(arch: Arch): string {
  return `${arch}-linux-gnu-objcopy`;
}

/** The first of the patterns that the image has. */
export function readProgram({ tree }: Workshop, what: string, patterns: string[]): Promise<Buffer> {
  const [path] = tree.glob(...patterns);
  if (!path)
    throw new UserError(
      `The image has no ${what} at \`${patterns[0]}\`. Add its package, or check that no command removes it.`,
    );
  return tree.read(path);
}

/** With the template's key, if it has one. */
export async function signed(workshop: Workshop, program: Buffer): Promise<Buffer> {
  const { signing } = workshop.order;
  if (!signing) return program;
  const files = { 'db.key': signing.key, 'db.crt': signing.certificate, 'unsigned.efi': program };
  for (const [name, content] of Object.entries(files))
    await writeFile(workshop.scratch(name), content, { mode: 0o600 });
  const call = { cwd: workshop.scratch(''), purpose: 'sign for Secure Boot' };
  await workshop.run('sbsign', ['--key', 'db.key', '--cert', 'db.crt', '--output', 'signed.efi', 'unsigned.efi'], call);
  return readFile(workshop.scratch('signed.efi'));
}

/** Arm kernels come gzipped, which only GRUB unpacks. */
export async function bootableKernel({ tree }: Workshop, { image }: Kernel): Promise<Buffer> {
  const bytes = await tree.read(image);
  return compressionOf(bytes) === 'gzip' ? gunzipSync(bytes) : bytes;
}

/** The kernel, its initrd and its command line in one EFI program. */
export async function makeUki(workshop: Workshop, kernel: Kernel, cmdline: string): Promise<Buffer> {
  const { tree } = workshop;
  const { arch } = workshop.order.recipe;
  const stub = await readProgram(workshop, 'UKI stub', [
    `/usr/lib/systemd/boot/efi/linux${ARCH_NAMES[arch].efi}.efi.stub`,
  ]);
  // The kernel comes last, since it may unpack itself into the space behind it.
  const sections = {
    osrel: await readProgram(workshop, 'os-release', ['/etc/os-release', '/usr/lib/os-release']),
    cmdline: Buffer.from(cmdline),
    uname: Buffer.from(kernel.version),
    initrd: await tree.read(kernel.initrd),
    linux: await bootableKernel(workshop, kernel),
  };
  // Where the stub is loaded and where it ends differ between versions of systemd.
  const header = stub.readUInt32LE(60) + 24;
  let address = stub.readBigUInt64LE(header + 24) + BigInt(stub.readUInt32LE(header + 56));
  const options: string[] = [];
  for (const [name, content] of Object.entries(sections)) {
    address = ((address + PAGE - 1n) / PAGE) * PAGE;
    await writeFile(workshop.scratch(`${name}.section`), content);
    options.push('--add-section', `.${name}=${name}.section`, '--change-section-vma', `.${name}=${address}`);
    address += BigInt(content.length);
  }
  await writeFile(workshop.scratch('stub.efi'), stub);
  await workshop.run(objcopyFor(arch), [...options, 'stub.efi', 'uki.efi'], {
    cwd: workshop.scratch(''),
    purpose: 'make the UKI',
  });
  return signed(workshop, await readFile(workshop.scratch('uki.efi')));
}
