export type Variables = Readonly<Record<string, string | undefined>>;

const PLACEHOLDER = /\{([\w-]+)\}/g;

export function placeholdersIn(template: string): string[] {
  return [...template.matchAll(PLACEHOLDER)].map((match) => match[1] ?? '');
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Fills in `{name}`. A part in `[brackets]` is left out when a placeholder in it is empty. */
export function fill(template: string, variables: Variables, encode = (value: string): string => value): string {
  const value = (name: string): string => (Object.hasOwn(variables, name) && variables[name]) || '';
  return template
    .replace(/\[([^[\]]*)\]/g, (whole, inner: string) => {
      const names = placeholdersIn(inner);
      if (names.length === 0) return whole;
      return names.every(value) ? inner : '';
    })
    .replace(PLACEHOLDER, (_, name: string) => encode(value(name)));
}
