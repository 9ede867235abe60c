const LARGEST_INDEX = 999;
const DEEPEST = 32;

export type Steps = (string | number)[];

export function isHelm(profileType: string): boolean {
  return profileType.startsWith('helm');
}

/** The steps of a path as `helm --set` takes it, such as `a.b[0].c\.d`. Undefined for what is none. */
export function helmSteps(pointer: string): Steps | undefined {
  if (!/^(?:\\.|[^\\.[\],=])+(?:\[\d+\])*(?:\.(?:\\.|[^\\.[\],=])+(?:\[\d+\])*)*$/.test(pointer)) return undefined;
  const steps = [...pointer.matchAll(/\[(\d+)\]|(?:\\.|[^\\.[])+/g)].map(([key, index]) =>
    index ? Number(index) : key.replace(/\\(.)/g, '$1'),
  );
  return steps.length <= DEEPEST && steps.every((step) => typeof step === 'string' || step <= LARGEST_INDEX)
    ? steps
    : undefined;
}

/** The variable that a Compose pointer names, with or without `ENV.`. Undefined for what is no name. */
export function variableOf(pointer: string): string | undefined {
  return /^(?:env\.)?([A-Za-z_][\w.-]*)$/i.exec(pointer)?.[1];
}

export function stepsOf(pointer: string, profileType: string): Steps | undefined {
  const variable = variableOf(pointer);
  return isHelm(profileType) ? helmSteps(pointer) : variable ? [variable] : undefined;
}

/** Whether both cannot be set: one is the other or lies inside it, or one takes for a list what the other takes for a mapping. */
export function collide(one: Steps, other: Steps): boolean {
  const fork = one.findIndex((step, index) => step !== other[index]);
  return fork < 0 || fork >= other.length || typeof one[fork] !== typeof other[fork];
}
