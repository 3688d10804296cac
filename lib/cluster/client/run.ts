import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { messageOf, warn } from '../../base/index.js';
import { openFileScratch } from '../../lazy/index.js';
import type { Execution } from '../../lazy/index.js';
import { JobFolder } from '../job/folder.js';
import { packParcel } from '../job/parcel.js';
import { Feeder } from './feeder.js';
import { identify } from './identity.js';
import { Link, Outage } from './link.js';
import type { Settings } from './settings.js';
import { Outputs } from './outputs.js';
import { Workspace, recordOf } from './workspace.js';

async function runStages(
  workspace: Workspace,
  link: Link,
  execution: Execution,
  settings: Settings,
) {
  const temporaries = await openFileScratch(workspace.folder.temporaries);
  if (workspace.finished > 0) execution.advance(workspace.finished);
  for (const [stage, { frees }] of execution.plan.stages.entries()) {
    await new Feeder(stage, workspace, link, execution, settings).run();
    // A worker that was given up for dead may still be writing here. The rest goes at the end.
    for (const id of frees) await Promise.resolve(temporaries.drop(id)).catch(() => {});
  }
  await workspace.finish();
}

async function cleanUp(workspace: Workspace, link: Link, keeps: boolean): Promise<void> {
  const { folder } = workspace;
  // Workers stop the tasks of a job that has no record.
  if (!keeps) await rm(folder.recordPath, { force: true });
  await link.withdraw(`${folder.token}-`).catch(() => {});
  if (!keeps) await workspace.remove();
}

/** Runs a plan on the workers, from where an earlier run of the same job stopped. */
export async function runJob(execution: Execution, settings: Settings): Promise<void> {
  const { plan, attachments, signal } = execution;
  const packed = packParcel(plan, attachments);
  // Seen from a folder without a name, the job is the same in every run.
  const neutral = new Outputs(execution, new JobFolder(''));
  const record = recordOf(neutral, packed.parcel);
  const known = await identify(record, packed.arrays, neutral.changed, settings, signal);
  signal?.throwIfAborted();
  const link = await Link.open(settings, signal);
  try {
    const resumable = known !== undefined && (await link.claim(known));
    const digest = resumable ? known : randomBytes(16).toString('hex');
    const workspace =
      (await Workspace.find(settings.scratch, digest, execution)) ??
      (await Workspace.create(settings.scratch, digest, execution, packed));
    let keeps = false;
    try {
      await runStages(workspace, link, execution, settings);
    } catch (thrown) {
      const wanted = settings.keepUnfinished || thrown instanceof Outage;
      keeps = wanted && resumable && workspace.finished > 0;
      throw thrown;
    } finally {
      await cleanUp(workspace, link, keeps).catch((thrown) =>
        warn(`Cannot remove ${workspace.folder.path}: ${messageOf(thrown)}`),
      );
    }
  } finally {
    await link.close();
  }
}
