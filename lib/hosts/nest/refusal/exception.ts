import { HttpException } from '@nestjs/common';
import { STATUS_CODES } from 'node:http';
import { currentAuthentication } from '../../../core/context.js';
import { AccessDeniedError } from '../../../core/errors.js';
import { refusalIn } from '../../../web/refusal/translation.js';
import type { ErrorHandler, Hooks } from '../internals.js';

export type Refusal = NonNullable<ReturnType<typeof refusalIn>>;

const GRAPHQL_CODES: Readonly<Record<number, string>> = {
  401: 'UNAUTHENTICATED',
  403: 'FORBIDDEN',
  503: 'SERVICE_UNAVAILABLE',
};

/**
 * The security error in what a handler threw, unless the application has an exception filter that names its class.
 * A filter for every error does not count, as it would answer a denial with 500.
 */
export function unclaimedRefusal({ filters }: ErrorHandler, thrown: unknown): Refusal | undefined {
  const refusal = refusalIn(thrown);
  const isNamed = (type: object): boolean => type !== Error && thrown instanceof (type as typeof Error);
  return refusal && !filters.some(({ exceptionMetatypes }) => exceptionMetatypes.some(isNamed)) ? refusal : undefined;
}

/** All that a client is told of a refusal. */
export function outlineOf(refusal: Refusal): { statusCode: number; message: string } {
  // Someone anonymous or merely remembered may yet get in by logging in.
  const mayLogIn = refusal instanceof AccessDeniedError && (currentAuthentication()?.level ?? 'full') !== 'full';
  const statusCode = mayLogIn ? 401 : refusal.status;
  return { statusCode, message: STATUS_CODES[statusCode]! };
}

/** A refusal as Nest's own guards would have thrown it. The explanation is its `cause`, and never reaches the client. */
export function asHttpException(refusal: Refusal): HttpException & { extensions: object } {
  const outline = outlineOf(refusal);
  const { statusCode } = outline;
  const exception = new HttpException(outline, statusCode, { cause: refusal });
  return Object.assign(exception, { extensions: { code: GRAPHQL_CODES[statusCode] ?? 'BAD_REQUEST', statusCode } });
}

export const failResolver: Hooks['failResolver'] = (handler, error, _call, proceed) => {
  const refusal = unclaimedRefusal(handler, error);
  return proceed(refusal ? asHttpException(refusal) : error);
};
