// What clients and workers tell each other through Redis.
import { XbatchError, expected, messageOf, show } from '../base/index.js';
import { PLAN_VERSION } from '../lazy/index.js';

/** Covers the messages here and the layout of a job's folder. */
export const PROTOCOL_VERSION = 1;

/** Redis or the workers cannot be reached, or a task has failed. Its `cause` is the task's error. */
export class ClusterError extends XbatchError {
  override name = 'ClusterError';
}

/** All that the queue holds of a task. */
export interface TaskMessage {
  readonly protocol: number;
  readonly plan: number;
  /** The job's folder on shared storage. */
  readonly folder: string;
  readonly stage: number;
  readonly task: number;
}

/** An error on its way from a task to the client. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly stack?: string;
  /** Whether another attempt would end the same way. */
  readonly final?: boolean;
  readonly worker?: string;
}

/** A worker will not run the task. */
export class Refusal extends ClusterError {}

export function checkVersions({ protocol, plan }: Pick<TaskMessage, 'protocol' | 'plan'>): void {
  if (protocol === PROTOCOL_VERSION && plan === PLAN_VERSION) return;
  throw new Refusal(
    `The client has plan version ${show(plan)} and protocol ${show(protocol)}, but this worker has ` +
      `${PLAN_VERSION} and ${PROTOCOL_VERSION}; install the same xbatch on both`,
  );
}

/** `text` without the user and password of any URL in it. */
export function withoutCredentials(text: string): string {
  return text.replace(/:\/\/[^\s/]*@/g, '://');
}

const MAX_TEXT = 4000;

export function describeFailure(thrown: unknown): Failure {
  const clean = (text: string): string => withoutCredentials(text).slice(0, MAX_TEXT);
  // The innermost error has the stack of the user's own code.
  let origin = Object(thrown) as Error;
  for (let depth = 0; depth < 8 && (origin.cause as Error | undefined)?.stack; depth++)
    origin = origin.cause as Error;
  return {
    name: String(origin.name ?? 'Error'),
    message: clean(messageOf(thrown)),
    stack: origin.stack && clean(String(origin.stack)),
    final: thrown instanceof Refusal,
  };
}

export const KEY_PREFIX = 'xbatch';
/** How often clients and workers show that they are alive, and how long that counts. */
export const [HEARTBEAT_MS, HEARTBEAT_LIFE_MS] = [1000, 4000];

/** Exists while some worker serves the queue. */
export const servedKey = (queue: string): string => `${KEY_PREFIX}:${queue}:served`;

export function checkQueueName(queue: unknown = 'default'): string {
  if (typeof queue === 'string' && /^[\w.-]{1,64}$/.test(queue)) return queue;
  throw expected('up to 64 letters, digits, dots and dashes', 'queue', queue);
}
