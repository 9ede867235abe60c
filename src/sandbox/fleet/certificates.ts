import { generateKeyPairSync, type KeyObject, randomBytes, sign, X509Certificate } from 'node:crypto';
import * as asn1 from 'asn1js';

const DAY_MS = 86_400_000;

export interface Issued {
  name: string;
  /** In PEM, as `key` is. */
  certificate: string;
  key: string;
}

const sequence = (...value: asn1.AsnType[]): asn1.Sequence => new asn1.Sequence({ value });
const oid = (value: string): asn1.ObjectIdentifier => new asn1.ObjectIdentifier({ value });
const tagged = (tagNumber: number, value: asn1.AsnType): asn1.Constructed =>
  new asn1.Constructed({ idBlock: { tagClass: 3, tagNumber }, value: [value] });
const commonName = (value: string): asn1.Sequence =>
  sequence(new asn1.Set({ value: [sequence(oid('2.5.4.3'), new asn1.Utf8String({ value }))] }));
const extension = (id: string, content: asn1.Sequence): asn1.Sequence =>
  sequence(oid(id), new asn1.OctetString({ valueHex: content.toBER() }));

/** An X.509 certificate for loopback that lasts a year. Without an `issuer` it is an authority that signs itself. */
export function issue(
  name: string,
  issuer?: Issued,
  pair: Record<'publicKey' | 'privateKey', KeyObject> = generateKeyPairSync('ec', { namedCurve: 'P-256' }),
): Issued {
  const key = pair.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
  const ecdsaWithSha256 = sequence(oid('1.2.840.10045.4.3.2'));
  const loopback = new asn1.Primitive({
    idBlock: { tagClass: 3, tagNumber: 7 },
    valueHex: Uint8Array.of(127, 0, 0, 1),
  });
  const body = sequence(
    tagged(0, new asn1.Integer({ value: 2 })),
    new asn1.Integer({ valueHex: Uint8Array.of(1, ...randomBytes(15)) }),
    ecdsaWithSha256,
    commonName(issuer?.name ?? name),
    sequence(...[-1, 365].map((days) => new asn1.UTCTime({ valueDate: new Date(Date.now() + days * DAY_MS) }))),
    commonName(name),
    asn1.fromBER(pair.publicKey.export({ type: 'spki', format: 'der' })).result,
    tagged(
      3,
      sequence(
        issuer
          ? extension('2.5.29.17', sequence(loopback))
          : extension('2.5.29.19', sequence(new asn1.Boolean({ value: true }))),
      ),
    ),
  );
  const signature = sign('sha256', Buffer.from(body.toBER()), issuer?.key ?? key);
  const der = sequence(body, ecdsaWithSha256, new asn1.BitString({ valueHex: signature })).toBER();
  return { name, certificate: new X509Certificate(Buffer.from(der)).toString(), key };
}
