import { X509Certificate } from 'node:crypto';
import { type AsnType, Constructed, fromBER, ObjectIdentifier, OctetString } from 'asn1js';
import type { Bytes } from '../../io/bytes.ts';
import { digestOf } from '../../io/hashing.ts';
import { formatBytes, MIB } from '../../io/units.ts';
import { Damage } from '../damage.ts';
import type { Signature } from '../report.ts';
import { lengthOf, type Pe, type Range, without } from './pe.ts';

const LARGEST_TABLE = MIB;
const MOST_SIGNATURES = 16;
const PKCS_SIGNED_DATA = 2;
const EFI_GUID = 0x0ef1;
const INDIRECT_DATA = '1.3.6.1.4.1.311.2.1.4';

const ALGORITHMS: Record<string, string> = {
  '1.3.14.3.2.26': 'sha1',
  '2.16.840.1.101.3.4.2.1': 'sha256',
  '2.16.840.1.101.3.4.2.2': 'sha384',
  '2.16.840.1.101.3.4.2.3': 'sha512',
};

export type Claim = Omit<Signature, 'digestMatches'>;

/** What a signature covers, in the order in which firmware hashes it. */
export function signedRanges(pe: Pe, fileSize: number): Range[] {
  const sections = pe.sections.map(({ stored }) => stored).sort(([a], [b]) => a - b);
  const hashed = sections.reduce((sum, range) => sum + lengthOf(range), pe.headersEnd);
  const rest: Range = [hashed, fileSize - lengthOf(pe.signatures)];
  return [...without([0, pe.headersEnd], [pe.checksum, pe.signaturePointer]), ...sections, rest];
}

function childrenOf(node: AsnType | undefined): AsnType[] {
  return node instanceof Constructed ? node.valueBlock.value : [];
}

function at(node: AsnType | undefined, ...path: number[]): AsnType | undefined {
  return path.reduce<AsnType | undefined>((parent, index) => childrenOf(parent).at(index), node);
}

function oidOf(node: AsnType | undefined): string {
  return node instanceof ObjectIdentifier ? node.getValue() : '';
}

function encoded(node: AsnType | undefined): Buffer {
  return Buffer.from(node?.valueBeforeDecodeView ?? []);
}

/** The certificate that the signature names by its issuer and serial number. */
function signerOf(signedData: AsnType | undefined): Partial<Claim> {
  const [issuer, serial] = childrenOf(at(signedData, -1, 0, 1)).map(encoded);
  const found = childrenOf(at(signedData, 3)).find((certificate) => {
    const fields = childrenOf(at(certificate, 0));
    // The version comes first, unless it is 1.
    const [number, , name] = fields[0] instanceof Constructed ? fields.slice(1) : fields;
    return serial?.equals(encoded(number)) && issuer?.equals(encoded(name));
  });
  try {
    const certificate = new X509Certificate(encoded(found));
    return {
      signer: certificate.subject.replaceAll('\n', ', '),
      issuer: certificate.issuer.replaceAll('\n', ', '),
      serialNumber: certificate.serialNumber,
      certificateSha256: digestOf('sha256', certificate.raw).toString('hex'),
    };
  } catch {
    return { problem: "it does not hold its signer's certificate" };
  }
}

function decode(der: Buffer): AsnType | undefined {
  try {
    const { offset, result } = fromBER(new Uint8Array(der), { maxDepth: 40, maxNodes: 10_000 });
    return offset < 0 ? undefined : result;
  } catch {
    // The library throws for some values, such as a malformed time.
    return undefined;
  }
}

function parseClaim(type: number, content: Buffer): Claim {
  const sha256 = digestOf('sha256', content).toString('hex');
  if (type !== PKCS_SIGNED_DATA && type !== EFI_GUID) return { sha256, problem: `it is of the unknown type ${type}` };
  const signedData = at(decode(content.subarray(type === EFI_GUID ? 16 : 0)), 1, 0);
  const [algorithm, digest] = childrenOf(at(signedData, 2, 1, 0, 1));
  if (oidOf(at(signedData, 2, 0)) !== INDIRECT_DATA || !(digest instanceof OctetString)) {
    return { sha256, problem: 'it is not an Authenticode signature' };
  }
  const digestAlgorithm = ALGORITHMS[oidOf(at(algorithm, 0))];
  return {
    sha256,
    ...signerOf(signedData),
    ...(digestAlgorithm
      ? { digestAlgorithm, digest: Buffer.from(digest.getValue()).toString('hex') }
      : { problem: 'its digest algorithm is unknown' }),
  };
}

/** What each signature says of itself. Neither the signature nor its certificate is verified. */
export async function readClaims(file: Bytes, [start, end]: Range): Promise<Claim[]> {
  if (end > file.size) throw new Damage('they are cut off');
  if (end - start > LARGEST_TABLE) throw new Damage(`they are larger than the limit of ${formatBytes(LARGEST_TABLE)}`);
  const table = await file.read(start, end - start);
  const claims: Claim[] = [];
  for (let offset = 0; offset + 8 <= table.length; ) {
    const length = table.readUInt32LE(offset);
    if (length === 0 && claims.length > 0) break;
    if (length <= 8 || offset + length > table.length) throw new Damage('one of them has an impossible length');
    if (claims.length === MOST_SIGNATURES) throw new Damage(`there are more than the limit of ${MOST_SIGNATURES}`);
    claims.push(parseClaim(table.readUInt16LE(offset + 6), table.subarray(offset + 8, offset + length)));
    offset += Math.ceil(length / 8) * 8;
  }
  return claims;
}
