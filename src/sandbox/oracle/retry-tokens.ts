import { Refusal } from '../exchange.ts';
import { type Answer, invalid, type OracleCall } from './call.ts';

const KEPT_MS = 24 * 3_600_000;

interface Use {
  request: string;
  time: number;
  answer: Promise<Answer>;
}

/** Gives a repeated request its first answer. A refusal is not remembered, so its token can be used again. */
export class RetryTokens {
  private readonly uses = new Map<string, Use>();

  async answer(call: OracleCall, apply: () => Answer | Promise<Answer>): Promise<Answer> {
    const { tenancy, headers } = call;
    const token = headers['opc-retry-token'];
    if (token === undefined) return apply();
    if (token.length < 1 || token.length > 64) throw invalid('opc-retry-token must have 1 to 64 characters.');

    const key = `${call.log.operation} ${token}`;
    const request = `${call.target} ${headers['x-content-sha256']}`;
    const earlier = this.uses.get(key);
    if (!earlier || tenancy.now() - earlier.time > KEPT_MS) {
      const answer = Promise.resolve(apply());
      this.uses.set(key, { request, time: tenancy.now(), answer });
      return answer;
    }
    if (earlier.request !== request) throw invalidated('was used for a different request');
    const answer = await earlier.answer;
    if (tenancy.behaviour.tokenAfterDelete === 'refuse' && answer.deleted?.()) {
      throw invalidated('made a resource that has since been deleted');
    }
    return answer;
  }
}

function invalidated(reason: string): Refusal {
  return new Refusal(409, 'InvalidatedRetryToken', `The retry token ${reason}.`);
}
