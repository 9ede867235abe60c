import { UserError } from '../../src/io/errors.ts';
import { defineAction } from '../../src/runtime/action.ts';
import { choice, dryRun, optional, sandbox, text, withDefault } from '../../src/runtime/inputs.ts';
import { announce, composeMessage } from '../../src/steps/announce.ts';
import { CHAT_ENVIRONMENT } from '../../src/steps/common-inputs.ts';
import { release } from '../../src/steps/oracle-inputs.ts';
import { releaseSummary } from '../../src/steps/release-summary.ts';

export default defineAction({
  name: 'notify',
  description: 'Tell a Mattermost channel how a release ended.',
  manual:
    'A message that cannot be sent is a warning, so this step never fails a release. Mentions such as `@channel` are defused. Nothing is sent in a dry run.',
  example: { text: 'The nightly image is out.', status: '${{ job.status }}' },
  environment: CHAT_ENVIRONMENT,
  purpose: 'send the notification',
  inputs: {
    text: optional(text('Markdown of your own.')),
    release,
    status: withDefault(
      'success',
      choice('How the job went, as in `job.status`.', ['success', 'failure', 'cancelled']),
    ),
    reason: optional(text("Why it failed, such as a step's `error` output. Shown as plain text.")),
    dryRun,
    sandbox,
  },
  outputs: { changed: 'Whether the message was delivered; in a dry run, true.' },
  async run({ text, release, status, reason, dryRun }, context) {
    if (!text && !release && !reason && status === 'success')
      throw new UserError('There is nothing to say. Give `text` or `release`.');
    const announcement = {
      status,
      text,
      summary: release && releaseSummary(release),
      problems: reason?.split('\n') ?? [],
    };
    if (dryRun || release?.dryRun) {
      for (const line of composeMessage(context, announcement).split('\n')) context.log.info(line);
      return {
        outputs: { changed: true },
        summary: { headline: 'The notification was not sent', dryRun: true },
      };
    }
    const sent = await announce(context, announcement);
    return {
      outputs: { changed: sent },
      summary: { headline: `The notification was ${sent ? 'sent' : 'not sent'}` },
    };
  },
});
