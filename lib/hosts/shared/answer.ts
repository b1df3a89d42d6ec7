import { type ServerResponse, STATUS_CODES } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { Context } from 'koa';
import { refusalIn } from '../../web/refusal/translation.js';
import { dropBodyHeaders } from '../../web/request/response/headers.js';

export type Body = string | Buffer | undefined;

const WITHOUT_BODY = new Set([204, 205, 304]);

/** What Koa would send for a context. Sets the headers that describe it. A filter's stream is read to its end first. */
export async function bodyOf(ctx: Context): Promise<Body> {
  const given: unknown = ctx.body;
  if (WITHOUT_BODY.has(ctx.status)) {
    ctx.body = null;
    return undefined;
  }
  if (given === undefined) ctx.type = 'text';
  const body = await serialize(given === undefined ? ctx.message || String(ctx.status) : (given ?? ''));
  ctx.length = Buffer.byteLength(body);
  return body;
}

async function serialize(body: unknown): Promise<string | Buffer> {
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body;
  if (body instanceof Blob || body instanceof Response) return Buffer.from(await body.arrayBuffer());
  return Symbol.asyncIterator in Object(body) ? buffer(body as AsyncIterable<Buffer>) : JSON.stringify(body);
}

/** Answers with a status and its name, past the framework and its hooks. */
export function sendStatus(res: ServerResponse, status: number): void {
  const text = STATUS_CODES[status]!;
  dropBodyHeaders(res);
  res.statusCode = status;
  if (res.req.httpVersionMajor < 2) res.statusMessage = text;
  res.setHeader('Content-Type', 'text/plain; charset=utf-8');
  res.setHeader('Content-Length', text.length);
  res.end(text);
}

/**
 * The last resort for a refusal that no chain can answer: a framework would show the client its message, which explains
 * the rule. Gives whether it has answered.
 */
export function refuseIfRefusal(res: ServerResponse, error: unknown): boolean {
  const refusal = refusalIn(error);
  if (refusal === undefined || res.headersSent) return false;
  sendStatus(res, refusal.status);
  return true;
}
