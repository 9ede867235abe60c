import { describe, expect, it } from 'vitest';
import { fresh, release } from '../support/oracle.ts';

describe('the import', () => {
  it('outlasts more transient errors than one request is retried for', async () => {
    const { sandbox, file } = await fresh();
    sandbox.inject({ match: 'getImage', times: 10, effect: { status: 503 } });
    expect((await release(sandbox, file)).error).toBe('');
    expect(sandbox.oracle.images).toHaveLength(1);
  });

  it.each(['refuse', 'replay'])(
    "fails with Oracle's reason, and is started anew though Oracle would %s its token",
    async (tokenAfterDelete) => {
      const { sandbox, file } = await fresh({ workMs: 60 });
      Object.assign(sandbox.oracle.behaviour, { failImport: 'Disk is not bootable', tokenAfterDelete });
      expect((await release(sandbox, file, { 'import-timeout': '9h' })).error).toContain(
        'Oracle says: Disk is not bootable.',
      );
      sandbox.oracle.behaviour.failImport = undefined;
      // Hidden from lists, the failed image cannot change the token.
      sandbox.oracle.images.at(-1).displayName = 'hidden';
      sandbox.oracle.work.durationMs = 5;
      const { outputs } = await release(sandbox, file);
      expect(sandbox.oracle.images.filter(({ lifecycleState }) => lifecycleState === 'AVAILABLE')).toMatchObject([
        { id: outputs['image-id'] },
      ]);
    },
  );

  it('stops at 30 minutes, names the image, and is picked up by the next run', async () => {
    const { sandbox, file } = await fresh();
    sandbox.oracle.behaviour.hangImport = true;
    const waited = await release(sandbox, file);
    expect(waited.error).toMatch(/Timed out after 30 min.*IMPORTING.*raise `import-timeout`/);
    sandbox.inject({
      match: 'getImage',
      skip: 2,
      effect: { before: () => void Object.assign(sandbox.oracle.behaviour, { hangImport: false }) },
    });
    const { error, outputs } = await release(sandbox, file);
    expect([error, outputs['image-id']]).toEqual(['', waited.outputs['image-id']]);
    expect(sandbox.oracle.images).toHaveLength(1);
  });

  it('names the remedy when the quota is used up', async () => {
    const { sandbox, file } = await fresh();
    sandbox.oracle.behaviour.imageQuota = 0;
    expect((await release(sandbox, file)).error).toContain('old custom images');
  });
});

describe('the artifact', () => {
  it.each(['status', 'lifecycleState', 'validationStatus', 'workRequest'])(
    'fails at once with the reason when only its %s shows it',
    async (shownIn) => {
      const { sandbox, file } = await fresh();
      sandbox.oracle.behaviour.failArtifact = { reason: 'cloud-init is missing', shownIn };
      const { error } = await release(sandbox, file);
      expect(error).toContain('failed. Oracle says: cloud-init is missing.');
      expect(sandbox.draft()).toBeUndefined();

      sandbox.oracle.behaviour.failArtifact = undefined;
      const again = await release(sandbox, file);
      expect(again.error).toBe('');
      expect(again.outputs['artifact-id']).toBe(sandbox.oracle.artifacts.at(-1).id);
    },
  );

  it('stops at its time limit, and is picked up by the next run', async () => {
    const { sandbox, file } = await fresh();
    sandbox.oracle.behaviour.hangArtifact = true;
    const waited = await release(sandbox, file, { 'artifact-timeout': '2' });
    expect(waited.error).toMatch(/Timed out after 2 min.*raise `artifact-timeout`/);
    sandbox.takeWrites();
    sandbox.inject({
      match: 'getArtifact',
      skip: 4,
      effect: { before: () => void Object.assign(sandbox.oracle.behaviour, { hangArtifact: false }) },
    });
    expect((await release(sandbox, file)).outputs['artifact-id']).toBe(waited.outputs['artifact-id']);
    expect(sandbox.takeWrites()).not.toContain('createArtifact');
  });
});
