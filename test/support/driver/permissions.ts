export type Permissions = Record<string, 'none' | 'read' | 'write'>;
export type DeclaredPermissions = Permissions | 'read-all' | 'write-all';

/** What a new repository gives to a workflow that declares nothing. */
export const defaultPermissions: Permissions = { contents: 'read', packages: 'read' };

const levels = ['none', 'read', 'write'];

export function expandPermissions(declared: DeclaredPermissions | undefined, inherited: Permissions): Permissions {
  if (declared === 'read-all') return { '*': 'read', 'id-token': 'none' };
  if (declared === 'write-all') return { '*': 'write' };
  return declared ?? inherited;
}

export function allows(granted: Permissions, scope: string, level: Permissions[string]): boolean {
  return levels.indexOf(granted[scope] ?? granted['*'] ?? 'none') >= levels.indexOf(level);
}

export function requireWithin(asked: Permissions, granted: Permissions, who: string): void {
  const excess = Object.entries(asked).filter(([scope, level]) => !allows(granted, scope, level));
  if (excess.length > 0) {
    const list = excess.map(([scope, level]) => `"${scope}: ${level}"`).join(', ');
    throw new Error(`${who} asks for ${list}, which its caller does not grant.`);
  }
}
