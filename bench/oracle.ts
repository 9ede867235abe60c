import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { noise, qcow2, SAMPLE_IMAGE } from '../scripts/sample.ts';
import { GIB, MIB } from '../src/io/units.ts';
import { type Sandbox, startSandbox } from '../src/sandbox/index.ts';
import { limitedLink, serve, serveImage } from './links.ts';
import {
  type Contender,
  cli,
  interleave,
  type Row,
  type Sample,
  scaleRows,
  speedRow,
  timed,
  timeRow,
} from './measure.ts';

const LINK = 100 * MIB;
const LISTING = 'AlmaLinux OS 9 (x86_64)';

async function inSandbox(run: (sandbox: Sandbox) => Promise<Sample>): Promise<Sample> {
  const sandbox = await startSandbox({ listings: [LISTING], workMs: 0 });
  return run(sandbox).finally(sandbox.close);
}

function streaming(origin: string, size: number, limit?: number): Contender {
  return () =>
    inSandbox(async (sandbox) => {
      const OCI_ENDPOINT = limit ? await limitedLink(sandbox.url, limit) : sandbox.url;
      const sample = await timed(cli('oci-upload', '--image', `${origin}/${SAMPLE_IMAGE}`), {
        ...sandbox.env,
        OCI_ENDPOINT,
      });
      if ([...sandbox.oracle.objects.values()][0]?.size !== size) throw new Error('The object is not complete.');
      return sample;
    });
}

export async function urlToObjectStorage(scratch: string): Promise<Row[]> {
  const origin = await limitedLink(await serveImage(GIB), LINK);
  const sink = await limitedLink(
    await serve((request, response) => request.resume().on('end', () => response.end())),
    LINK,
  );
  const staged = join(scratch, 'staged.qcow2');
  // The least that staging can cost: no digest, no signature, no parts.
  const script = 'curl -fsS -o "$1" "$2" && curl -fsS -T "$1" "$3"';
  const { ours, curl } = await interleave({
    ours: streaming(origin, GIB, LINK),
    curl: () => timed(['sh', '-c', script, 'sh', staged, origin, `${sink}/image`]).finally(() => rmSync(staged)),
  });
  const work = '1 GiB from a URL to Object Storage, 100 MiB/s links';
  return [
    speedRow(work, ours, 'download, then upload, with curl', curl, 1.7),
    {
      work: `${work}, written to disk`,
      ours: `${Math.round(ours.writtenMiB)} MiB`,
      baseline: `the same: ${Math.round(curl.writtenMiB)} MiB`,
      ratio: '',
      target: { text: 'none', met: ours.writtenMiB < 1 },
    },
  ];
}

export async function fullRelease(scratch: string): Promise<Row[]> {
  const image = join(scratch, SAMPLE_IMAGE);
  writeFileSync(image, qcow2(noise(MIB, 'release')));
  const slow = await serve((_, response) => setTimeout(() => response.end(), 100));
  const { ours, sequential } = await interleave({
    ours: () =>
      inSandbox(async (sandbox) => {
        sandbox.latencyMs = 100;
        // The worst case: the image starts with none of the 50 shapes, so each takes a call.
        const strip = (): void => void sandbox.oracle.images[0]?.shapes.splice(0);
        sandbox.inject({ match: 'createImage', effect: { after: strip } });
        const sample = await timed(cli('publish', '--image', image, '--release-to-marketplace'), sandbox.env);
        const added = sandbox.requests.filter(
          ({ operation }) => operation === 'addImageShapeCompatibilityEntry',
        ).length;
        if (added !== 50 || sandbox.oracle.revisionsOf(LISTING)[1]?.status !== 'PENDING_REVIEW')
          throw new Error('The release is not complete.');
        console.error(`  ${sandbox.requests.length} calls`);
        return sample;
      }),
    sequential: () => timed(['curl', '-fsS', `${slow}/[1-130]`]),
  });
  return [
    timeRow('A full x86_64 release, 50 shapes, 100 ms a call', ours, '130 calls one after another', sequential, 0.5),
  ];
}

export async function oracleScale(): Promise<Row[]> {
  const sized = async (size: number): Promise<Contender> => streaming(await serveImage(size), size);
  const { one, ten } = await interleave({ one: await sized(GIB), ten: await sized(10 * GIB) }, 1);
  return scaleRows('URL to Object Storage', one, ten);
}
