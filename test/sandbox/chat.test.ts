import { expect, it } from 'vitest';
import { open } from './clients.ts';

async function post(url: string, body: string) {
  return (await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })).status;
}

it('takes a message of 16,383 characters', async () => {
  const { env, chat } = await open();
  const message = { text: '🚀'.repeat(16_383), channel: 'releases' };
  expect(await post(env.MATTERMOST_WEBHOOK_URL, JSON.stringify(message))).toBe(200);
  expect(chat.messages).toEqual([message]);
});

it('refuses a longer message, broken JSON and a wrong secret', async () => {
  const { env, chat } = await open();
  expect(await post(env.MATTERMOST_WEBHOOK_URL, JSON.stringify({ text: 'a'.repeat(16_384) }))).toBe(400);
  expect(await post(env.MATTERMOST_WEBHOOK_URL, '{"text":')).toBe(400);
  expect(await post(`${env.MATTERMOST_WEBHOOK_URL}x`, '{"text":"a"}')).toBe(404);
  expect(chat.messages).toEqual([]);
});
