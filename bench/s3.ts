import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { noise, SAMPLE_BASE, writeBuild } from '../scripts/sample.ts';
import { GIB, KIB, MIB } from '../src/io/units.ts';
import { startDiscardingS3 } from './discarding-s3.ts';
import { type Contender, cli, interleave, type Row, scaleRows, speedRow, timed, timeRow } from './measure.ts';

const MD5_ALONE = `
const fs = require('node:fs'), hash = require('node:crypto').createHash('md5');
const file = fs.openSync(process.argv[1]), buffer = Buffer.alloc(1 << 20);
for (let length; (length = fs.readSync(file, buffer)); ) hash.update(buffer.subarray(0, length));
hash.digest();`;

interface Bench {
  /** A contender that fails unless the server received at least `bytes`. */
  uploading(command: string[], bytes: number): Contender;
  ours(directory: string, bytes: number): Contender;
  python(directory: string, bytes: number): Contender;
  url: string;
  ca: string;
}

async function withServer(scratch: string, latencyMs: number, run: (bench: Bench) => Promise<Row[]>): Promise<Row[]> {
  const [key, ca] = [join(scratch, 'key.pem'), join(scratch, 'certificate.pem')];
  const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', ca, ...subject], {
    stdio: 'ignore',
  });
  const server = await startDiscardingS3({ key: readFileSync(key), cert: readFileSync(ca) });
  server.latencyMs = latencyMs;
  const env = {
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    AWS_DEFAULT_REGION: 'us-east-1',
    AWS_ENDPOINT_URL: server.url,
  };
  const uploading: Bench['uploading'] = (command, bytes) => async () => {
    // rclone trusts its own option, and fails to start with the AWS variable.
    const sample = await timed(command, {
      ...env,
      NODE_EXTRA_CA_CERTS: ca,
      ...(command[0] !== 'rclone' && { AWS_CA_BUNDLE: ca }),
    });
    if (server.reset() < bytes) throw new Error(`${command.join(' ')} did not upload everything.`);
    return sample;
  };
  return run({
    uploading,
    ours: (directory, bytes) => uploading(cli('s3-publish', '--directory', directory, '--bucket', 'images'), bytes),
    python: (directory, bytes) => uploading(['/usr/bin/python3', 'bench/baseline.py', directory], bytes),
    url: server.url,
    ca,
  }).finally(server.close);
}

function imageIn(directory: string): string {
  return join(directory, `${SAMPLE_BASE}.raw`);
}

export function oneLargeFile(scratch: string): Promise<Row[]> {
  const directory = writeBuild(join(scratch, 'large'));
  const image = imageIn(directory);
  for (let index = 0; index < 16; index++) appendFileSync(image, noise(64 * MIB, `block ${index}`));
  return withServer(scratch, 0, async ({ uploading, ours, python, url, ca }) => {
    const rclone = [
      '--config=',
      '--s3-provider=Other',
      '--s3-env-auth',
      `--s3-endpoint=${url}`,
      `--ca-cert=${ca}`,
      '--s3-no-check-bucket',
      '--s3-no-head',
      '--no-check-dest',
      '--ignore-checksum',
    ];
    const times = await interleave({
      ours: ours(directory, GIB),
      boto3: python(directory, GIB),
      md5: () => timed([process.execPath, '-e', MD5_ALONE, image]),
      aws: uploading(['/usr/bin/aws', 's3', 'cp', '--quiet', '--endpoint-url', url, image, 's3://images/image'], GIB),
      rclone: uploading(['rclone', 'copyto', ...rclone, image, ':s3:images/image'], GIB),
    });
    const work = '1 GiB to S3';
    return [
      speedRow(work, times.ours, 'two hash passes, then boto3', times.boto3, 2),
      timeRow(work, times.ours, 'MD5 alone in Node', times.md5, 2),
      speedRow(work, times.ours, '`aws s3 cp`', times.aws),
      speedRow(work, times.ours, 'rclone', times.rclone),
    ];
  });
}

export function manyFiles(scratch: string): Promise<Row[]> {
  const small = Array.from({ length: 28 }, (_, index) => [
    `.${index}.log`,
    noise((index + 1) * 4 * KIB, `log ${index}`),
  ]);
  const directory = writeBuild(join(scratch, 'many'), {
    ...Object.fromEntries(small),
    '.raw': noise(256 * MIB, 'raw'),
  });
  return withServer(scratch, 40, async ({ ours, python }) => {
    const times = await interleave({ ours: ours(directory, 256 * MIB), boto3: python(directory, 256 * MIB) });
    return [
      speedRow(
        '30 small files and 256 MiB, 40 ms a request',
        times.ours,
        'the same Python, file by file',
        times.boto3,
        3,
      ),
    ];
  });
}

export function s3Scale(scratch: string): Promise<Row[]> {
  return withServer(scratch, 0, async ({ ours }) => {
    // Sparse files, so that neither size depends on the disk or on how much the page cache holds.
    const sized = (size: number): Contender => {
      const directory = writeBuild(join(scratch, `sparse-${size}`), { '.raw': '' });
      truncateSync(imageIn(directory), size);
      return ours(directory, size);
    };
    const { one, ten } = await interleave({ one: sized(GIB), ten: sized(10 * GIB) }, 1);
    return scaleRows('File to S3', one, ten);
  });
}
