// Before version 24, Node forgets a thread's isolate a moment before it disposes of it. If one of V8's
// background tasks then asks for a step of incremental marking, the whole process aborts. So V8 is told not to
// ask while a thread ends; marking still advances with each allocation.
import { setFlagsFromString } from 'node:v8';
import type { Worker } from 'node:worker_threads';

const isAffected = parseInt(process.versions.node) < 24;
let ending = 0;

function suspendMarkingTasks(): void {
  if (isAffected && ending++ === 0) setFlagsFromString('--no-incremental-marking-task');
}

function resumeMarkingTasks(): void {
  if (isAffected && --ending === 0) setFlagsFromString('--incremental-marking-task');
}

export async function endThread(worker: Worker): Promise<void> {
  suspendMarkingTasks();
  await worker.terminate().finally(resumeMarkingTasks);
}

/** The process's exit ends every thread. */
export function guardExit(): void {
  if (!process.listeners('exit').includes(suspendMarkingTasks)) process.on('exit', suspendMarkingTasks);
}
