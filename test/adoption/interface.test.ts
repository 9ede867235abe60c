import { expect, it } from 'vitest';
import { breaches, currentInterface, recordedInterface } from '../../scripts/interface.ts';
import { loadAllActions } from '../../src/catalog.ts';
import { groupBy, unique } from '../../src/io/groups.ts';

it('has every input, output, secret, flag and profile key that was ever released', async () => {
  expect(breaches(recordedInterface(), await currentInterface())).toEqual([]);
});

it('has all of them on record, by `npm run record-interface`', async () => {
  expect(await currentInterface()).toEqual(recordedInterface());
});

it.each([
  [['a', 'a: input x, required', 'a: input y, default "1"', 'a: output z', 'b', 'b: input new, required'], 0],
  [['a', 'a: input x', 'a: input y, default "1"', 'a: input more', 'a: output z'], 0],
  [['a', 'a: input x, required', 'a: input y, default "2"', 'a: output renamed'], 2],
  [['a', 'a: input xx', 'a: input y, default "1"', 'a: input more, required', 'a: output z'], 2],
])('finds in %j %i breaches', (current, found) => {
  expect(breaches(['a', 'a: input x, required', 'a: input y, default "1"', 'a: output z'], current)).toHaveLength(
    found,
  );
});

it('gives an idea one name and one default in all actions', async () => {
  const actions = await loadAllActions();
  const inputs = groupBy(
    actions.flatMap((action) => Object.entries(action.inputs)),
    ([name]) => name,
  );
  const differing = [...inputs].filter(
    ([, uses]) => unique(uses.flatMap(([, input]) => input.default ?? [])).length > 1,
  );
  // A boot, a deployment and a pipeline each take their own time.
  expect(differing.map(([name]) => name)).toEqual(['timeout']);
  expect([...inputs.keys()].filter((name) => /Dir$|Folder$|Path$|^force|^skip|^no[A-Z]/.test(name))).toEqual([]);
  expect(actions.filter(({ inputs, outputs }) => inputs.dryRun && !outputs.changed).map(({ name }) => name)).toEqual([
    'oci-resolve',
  ]);
});
