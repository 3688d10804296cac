// A TensorFlow.js backend that keeps tensors as the CPU backend does, so that the CPU kernels can
// serve every operation that has no native one.
import type { KernelBackend, KernelConfig, TensorInfo } from '@tensorflow/tfjs';
import { mapValues } from '../../base/index.js';
import { NDArray, astype, dtypeOfStorage, reinterpret } from '../../nd/index.js';
import type { DType, TypedArray } from '../../nd/index.js';
import { KERNELS } from './kernels.js';
import type { Attributes, Kernel } from './kernels.js';
import { tf } from './library.js';

const BACKEND_NAME = 'xbatch';

interface CpuBackend extends KernelBackend {
  firstUse: boolean;
  makeTensorInfo(shape: readonly number[], dtype: string, values: unknown): TensorInfo;
}

/** A tensor's values as an NDArray, sharing them where it can. */
export function viewOf(values: TypedArray, shape: readonly number[], dtype: string): NDArray {
  const stored = new NDArray(values, { shape });
  if (dtype === 'bool' && stored.dtype === 'uint8') return reinterpret(stored, 'bool');
  // The CPU cast to a wider dtype keeps the narrower storage.
  return stored.dtype === dtype ? stored : astype(stored, dtype as DType);
}

function suitsKernels(backend: CpuBackend, { dataId, dtype, shape }: TensorInfo): boolean {
  const real = dtype === 'float32' || dtype === 'int32' || dtype === 'bool';
  return real && !shape.includes(0) && dtypeOfStorage(backend.readSync(dataId)) !== undefined;
}

function withKernel(cpu: KernelConfig, kernel?: Kernel): KernelConfig['kernelFunc'] {
  return (call) => {
    const backend = call.backend as CpuBackend;
    const tensors = call.inputs as Record<string, TensorInfo>;
    if (!kernel || !Object.values(tensors).every((tensor) => suitsKernels(backend, tensor)))
      return cpu.kernelFunc(call);
    const inputs = mapValues(tensors, ({ dataId, shape, dtype }) =>
      viewOf(backend.readSync(dataId) as TypedArray, shape, dtype),
    );
    const result = kernel(inputs, call.attrs as unknown as Attributes);
    if (result === undefined) return cpu.kernelFunc(call);
    return backend.makeTensorInfo([...result.shape], result.dtype, result.values);
  };
}

/** Registers the backend. It is used only after `tf.setBackend('xbatch')`. */
export function registerBackend(): void {
  if (tf.findBackendFactory(BACKEND_NAME)) return;
  const Cpu = tf.findBackend('cpu').constructor as new () => CpuBackend;
  // On its first use the CPU backend would print an advert for another one.
  tf.registerBackend(BACKEND_NAME, () => Object.assign(new Cpu(), { firstUse: false }), 0);
  for (const cpu of tf.getKernelsForBackend('cpu')) {
    const kernelFunc = withKernel(cpu, KERNELS[cpu.kernelName]);
    tf.registerKernel({ ...cpu, backendName: BACKEND_NAME, kernelFunc });
  }
}
