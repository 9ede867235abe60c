import { createReadStream, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The body of one request. An object is a list of these, so completing an upload copies nothing. */
export type Piece = Buffer | { path: string; length: number };

const MEMORY_LIMIT = 1024 * 1024;

/** Keeps small bodies in memory and the others in a temporary folder. */
export class Spool {
  /** Made when the first large body arrives. */
  folder: string | undefined;
  private files = 0;
  private readers = 0;
  private garbage: string[] = [];

  async write(body: AsyncIterable<Buffer>): Promise<Piece> {
    let held: Buffer[] = [];
    let heldBytes = 0;
    let length = 0;
    let path: string | undefined;
    let file: FileHandle | undefined;
    try {
      for await (const chunk of body) {
        held.push(chunk);
        heldBytes += chunk.length;
        length += chunk.length;
        if (heldBytes <= MEMORY_LIMIT) continue;
        path ??= this.nextPath();
        file ??= await open(path, 'wx');
        await file.writev(held);
        held = [];
        heldBytes = 0;
      }
      if (!path || !file) return Buffer.concat(held);
      await file.writev(held);
      // writev reports a full disk only by writing less.
      if ((await file.stat()).size !== length) throw new Error(`No space is left in ${this.folder}.`);
      return { path, length };
    } catch (error) {
      if (path) rmSync(path, { force: true });
      throw error;
    } finally {
      await file?.close();
    }
  }

  /** The bytes from `start` up to but not including `end`. */
  async *read(pieces: Piece[], start: number, end: number): AsyncGenerator<Buffer> {
    this.readers++;
    try {
      let offset = 0;
      for (const piece of pieces) {
        const from = Math.max(start - offset, 0);
        const to = Math.min(end - offset, piece.length);
        offset += piece.length;
        if (from >= to) continue;
        if (Buffer.isBuffer(piece)) yield piece.subarray(from, to);
        else yield* createReadStream(piece.path, { start: from, end: to - 1 });
      }
    } finally {
      this.readers--;
      this.discard([]);
    }
  }

  readWhole(pieces: Piece[]): Buffer {
    return Buffer.concat(pieces.map((piece) => (Buffer.isBuffer(piece) ? piece : readFileSync(piece.path))));
  }

  discard(pieces: Piece[]): void {
    for (const piece of pieces) if (!Buffer.isBuffer(piece)) this.garbage.push(piece.path);
    // A download that has begun outlives the object's replacement, as on S3.
    if (this.readers === 0) for (const path of this.garbage.splice(0)) rmSync(path, { force: true });
  }

  remove(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  private nextPath(): string {
    this.folder ??= mkdtempSync(join(tmpdir(), 'image-actions-sandbox-'));
    return join(this.folder, String(this.files++));
  }
}
