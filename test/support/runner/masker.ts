function encodings(secret: string): string[] {
  const bytes = Buffer.from(secret);
  // Inside a longer base64 text the secret can start at any of three byte offsets.
  const base64 = [0, 1, 2].map((skip) => bytes.subarray(skip < bytes.length ? skip : 0).toString('base64'));
  const uri = encodeURIComponent(secret).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
  return [secret, ...base64, uri, JSON.stringify(secret).slice(1, -1)];
}

/** The secrets of one job. Like GitHub's, it has no minimum length and hides each line of a secret separately. */
export class Masker {
  readonly #forms = new Set<string>();

  add(secret: string): void {
    for (const piece of [secret, ...secret.split(/[\r\n]/).map((line) => line.trim())]) {
      if (piece.trim()) for (const form of encodings(piece)) this.#forms.add(form);
    }
  }

  finds(text: string): boolean {
    return [...this.#forms].some((form) => text.includes(form));
  }

  hide(text: string): string {
    const ranges: [number, number][] = [];
    for (const form of this.#forms) {
      for (let at = text.indexOf(form); at >= 0; at = text.indexOf(form, at + 1)) ranges.push([at, at + form.length]);
    }
    let shown = '';
    let end = -1;
    for (const [from, to] of ranges.sort((a, b) => a[0] - b[0])) {
      if (from > end) shown += `${text.slice(Math.max(end, 0), from)}***`;
      end = Math.max(end, to);
    }
    return shown + text.slice(Math.max(end, 0));
  }
}
