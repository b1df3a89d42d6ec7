import type { IncomingMessage, ServerResponse } from 'node:http';

// What is read of Express 4 and 5. Their own typings describe none of it.

export type Next = (error?: unknown) => void;

/** Marks the middleware, and the layer that `app.use` wraps it in. */
export const OURS: unique symbol = Symbol.for('portcullis.express');

export interface Layer {
  [OURS]?: unknown;
  readonly name: string;
  readonly handle: ((...args: unknown[]) => unknown) & { readonly stack?: readonly Layer[] };
  readonly route?: {
    readonly path: unknown;
    readonly methods: Readonly<Record<string, boolean>>;
    readonly stack: readonly Layer[];
  };
  /** Express 5: the layer is mounted at the root. */
  readonly slash?: boolean;
  /** Express 5. */
  readonly matchers?: readonly ((path: string) => false | { readonly path: string; readonly params: object })[];
  /** Express 4. */
  readonly regexp?: RegExp & { readonly fast_slash?: boolean };
  /** Express 4. */
  readonly keys?: readonly { readonly name: string | number }[];
}

export interface Router {
  readonly stack: readonly Layer[];
  handle(req: IncomingMessage, res: ServerResponse, done: Next): void;
}

export interface Application {
  readonly parent?: Application;
  readonly request: object;
  /** Express 4, where reading `router` throws. */
  readonly _router?: Router;
  readonly router: Router;
  readonly lazyrouter?: unknown;
  get(setting: 'trust proxy fn'): (address: string | undefined, hop: number) => boolean;
  path(): string;
  use(handler: unknown): unknown;
}

export interface Request extends IncomingMessage {
  url: string;
  baseUrl: string;
  readonly app: Application;
  readonly originalUrl: string;
  readonly ip: string | undefined;
  readonly ips: string[];
  readonly protocol: string;
}

export function routerOf(app: Application): Router | undefined {
  return app.lazyrouter ? app._router : app.router;
}

/** The application that the others are mounted in. */
export function topOf(app: Application): Application {
  return app.parent ? topOf(app.parent) : app;
}

export function isAtRoot(layer: Layer): boolean {
  return layer.route === undefined && (layer.slash ?? layer.regexp?.fast_slash) === true;
}
