import {
  createMessage,
  type Key,
  readCleartextMessage,
  readKeys,
  readSignature,
  type VerifyMessageResult,
  verify,
} from 'openpgp';
import { messageOf, UserError } from '../io/errors.ts';
import { decodeText } from '../io/text.ts';
import { nameList } from '../io/units.ts';

const KEY_BLOCK = /-----BEGIN PGP PUBLIC KEY BLOCK-----.*?-----END PGP PUBLIC KEY BLOCK-----/gs;
const END_OF_SIGNATURE = '-----END PGP SIGNATURE-----';

/** The library reads only the first armour block of a file. */
async function keysIn(bytes: Uint8Array): Promise<Key[]> {
  const blocks = decodeText(bytes).match(KEY_BLOCK);
  const reads = blocks?.map((armoredKeys) => readKeys({ armoredKeys })) ?? [readKeys({ binaryKeys: bytes })];
  return (await Promise.all(reads.map((read) => read.catch(() => [])))).flat();
}

const fingerprintOf = (key: Key): string => key.getFingerprint().toUpperCase();

export async function fingerprintsIn(bytes: Uint8Array): Promise<string[]> {
  return (await keysIn(bytes)).map(fingerprintOf);
}

/** The keys of a file that are pinned by their fingerprint. Every other key in it is ignored. */
export class Keyring {
  readonly #keys: Key[];

  private constructor(keys: Key[]) {
    this.#keys = keys;
  }

  static async pin(bytes: Uint8Array, name: string, pins: readonly string[]): Promise<Keyring> {
    const keys = await keysIn(bytes);
    if (keys.length === 0) throw new UserError(`\`${name}\` holds no OpenPGP public key. Check \`key-url\`.`);
    const pinned = keys.filter((key) => pins.some((pin) => pin.toUpperCase() === fingerprintOf(key)));
    if (pinned.length === 0) {
      throw new UserError(
        `\`${name}\` holds the key ${nameList(keys.map(fingerprintOf))}, not the pinned ${nameList(pins)}. If the key has really changed, set \`key-fingerprint\`.`,
      );
    }
    const faults = await Promise.all(pinned.map((key) => key.verifyPrimaryKey().then(() => undefined, messageOf)));
    const usable = pinned.filter((_, index) => faults[index] === undefined);
    if (usable.length === 0)
      throw new UserError(`The pinned key in \`${name}\` cannot be used: ${faults[0]}. Publish a renewed key.`);
    return new Keyring(usable);
  }

  get fingerprints(): string[] {
    return this.#keys.map(fingerprintOf);
  }

  /** A file for `rpm --import`. */
  get armored(): string {
    return this.#keys.map((key) => key.toPublic().armor()).join('');
  }

  async verifyDetached(data: Uint8Array, signed: Uint8Array, name: string): Promise<void> {
    const text = decodeText(signed);
    const reading = text.includes('-----BEGIN PGP')
      ? readSignature({ armoredSignature: text })
      : readSignature({ binarySignature: signed });
    const signature = await reading.catch((error: unknown) => {
      throw new UserError(`\`${name}\` is not an OpenPGP signature (${messageOf(error)}). Sign the file again.`);
    });
    const message = await createMessage({ binary: data });
    await this.#judge(verify({ message, signature, verificationKeys: this.#keys }), name);
  }

  /** Returns the text that the signature covers. */
  async verifyClearsigned(bytes: Uint8Array, name: string): Promise<string> {
    const text = decodeText(bytes).trim();
    const message = await readCleartextMessage({ cleartextMessage: text }).catch((error: unknown) => {
      throw new UserError(`\`${name}\` is not clearsigned (${messageOf(error)}). Sign it with \`gpg --clearsign\`.`);
    });
    // gpg calls such a file good, and then `sha256sum --check` believes the added lines too.
    if (
      !text.startsWith('-----BEGIN PGP SIGNED MESSAGE-----') ||
      text.indexOf(END_OF_SIGNATURE) + END_OF_SIGNATURE.length !== text.length
    ) {
      throw new UserError(`\`${name}\` has text outside its signature. Sign the whole file again.`);
    }
    await this.#judge(verify({ message, verificationKeys: this.#keys }), name);
    return message.getText();
  }

  async #judge(verifying: Promise<Pick<VerifyMessageResult, 'signatures'>>, name: string): Promise<void> {
    const invalid = (error: unknown): UserError =>
      new UserError(`The signature of \`${name}\` is not valid (${messageOf(error)}). Sign the current file again.`);
    const { signatures } = await verifying.catch((error: unknown) => Promise.reject(invalid(error)));
    const outcomes = await Promise.allSettled(signatures.map(({ verified }) => verified));
    if (outcomes.some(({ status }) => status === 'fulfilled')) return;
    const ours = outcomes[signatures.findIndex(({ keyID }) => this.#keys.some((key) => key.getKeys(keyID).length > 0))];
    if (ours?.status === 'rejected') throw invalid(ours.reason);
    const signers = nameList(signatures.map(({ keyID }) => keyID.toHex().toUpperCase())) || 'no key';
    throw new UserError(
      `\`${name}\` is signed by ${signers}, not by the pinned key ${nameList(this.fingerprints)}. Sign it with that key.`,
    );
  }
}
