import { Logger } from '@nestjs/common';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { throwError } from 'rxjs';
import { isThenable } from '../../../core/awaitable.js';
import { describeError } from '../../../core/logger.js';
import { refusalIn } from '../../../web/refusal/translation.js';
import { sendStatus } from '../../shared/answer.js';
import { failIn, passageOf } from '../../shared/passage.js';
import type { Call, Filter } from '../internals.js';
import { outlineOf, type Refusal, unclaimedRefusal } from './exception.js';

/** Of socket.io or of ws. Only the second has a `readyState`. */
interface Socket {
  readonly readyState?: unknown;
  send(text: string): void;
  emit?(event: string, data: unknown): void;
}

/** Fastify keeps Node's own request and response in `raw`. */
type Wrapped<T> = T & { readonly raw?: T };

const logger = new Logger('Portcullis');

/**
 * The exception filters of one handler. Nest tries the last one first. `isForMessages` holds for a gateway and a
 * microservice, where Nest would report a refusal as an internal error.
 */
export function withRefusals(filters: readonly Filter[], isForMessages: boolean): Filter[] {
  const all = filters.map(guarded);
  if (!isForMessages) return all;
  const unclaimed = { [Symbol.hasInstance]: (error: unknown) => unclaimedRefusal({ filters }, error) !== undefined };
  return [...all, { exceptionMetatypes: [unclaimed], func: refuse }];
}

/** A filter can be denied too. Nest would leave that to the platform, which shows the message, or to nobody. */
function guarded(filter: Filter): Filter {
  return {
    ...filter,
    func(error, call) {
      try {
        const result = filter.func(error, call);
        return isThenable(result) ? result.then(undefined, (thrown: unknown) => refuse(thrown, call)) : result;
      } catch (thrown) {
        return refuse(thrown, call);
      }
    },
  };
}

/** Answers a refusal, and throws any other error on. GraphQL's are translated in the schema. */
function refuse(error: unknown, call: Call): unknown {
  const refusal = refusalIn(error);
  const type = call.getType();
  if (refusal && type === 'http') return refuseRequest(error, call);
  if (refusal && type === 'ws') return refuseOnSocket(refusal, call);
  if (refusal && type === 'rpc') {
    const reply = replyTo(refusal);
    return throwError(() => reply);
  }
  throw error;
}

function refuseRequest(error: unknown, call: Call): void {
  const [request, response] = call.getArgs() as [Wrapped<IncomingMessage>, Wrapped<ServerResponse>];
  const res = response.raw ?? response;
  failIn(passageOf(request.raw ?? request), res, error, (unanswered) => {
    logger.error(describeError(unanswered));
    if (!res.headersSent) sendStatus(res, 500);
    else if (!res.writableEnded) res.destroy();
  });
}

function refuseOnSocket(refusal: Refusal, call: Call): void {
  const socket = call.getArgs()[0] as Socket;
  const data = { ...replyTo(refusal), cause: { pattern: call.getArgs().at(-1) } };
  if (typeof socket.readyState === 'number') socket.send(JSON.stringify({ event: 'exception', data }));
  else socket.emit?.('exception', data);
}

/** In the form of Nest's own errors. An event has no reply, so the log may be the only trace of it. */
function replyTo(refusal: Refusal): object {
  logger.warn(`A message was refused. ${describeError(refusal)}`);
  return { status: 'error', ...outlineOf(refusal) };
}
