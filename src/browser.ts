/// <reference types="@webgpu/types" preserve="true" />
// `rsnet/engine`: the engine and its operations. Nothing here imports from Node.

// Recording and running a step
export { Engine } from './model/engine.js';
export { requestDevice } from './engine/target.js';
export { GpuError } from './engine/gpu.js';
export { constant, input, scratch } from './engine/sources.js';
export { Variables } from './engine/variables.js';
export { stopGradient } from './engine/autodiff.js';
export { gradients } from './kernels/gradients.js';
export type { DispatchInfo, Program } from './engine/program.js';
export type { CompileOptions, EngineOptions, Step } from './engine/runtime.js';
export type { DataType, Shape, Tensor } from './engine/tensor.js';

// Operations
export * from './kernels/without-options.js';
export { add } from './kernels/arithmetic.js';
export { max, mean, sum } from './kernels/reduce.js';
export { groupNorm } from './kernels/group-norm.js';
export { conv2d } from './kernels/conv/conv.js';
export { convTranspose2d } from './kernels/conv/conv-transpose.js';
export { depthwiseConv2d } from './kernels/depthwise.js';
export { upsample } from './kernels/upsample.js';
export type { ConvOptions } from './kernels/conv/general.js';
export type { Operand } from './kernels/arithmetic.js';
export type { ReduceOptions } from './kernels/reduce.js';

// Losses
export { crossEntropy } from './kernels/losses/label-loss.js';

// Nets, and training them
export { Adam } from './kernels/adam.js';
export { Layers } from './model/layers.js';
export { createModel } from './model/model.js';
export { createNet } from './model/nets.js';
export { compileTraining } from './model/training.js';
export type { Model } from './model/model.js';
export type { Net } from './model/net.js';

// Operations and fusion rules of your own
export { defineOperation } from './engine/operation.js';
export { defineShader } from './kernels/shader.js';
export { alignment, elementwise, planeWalk, runGrid, threadGrid } from './kernels/grids.js';
export { defineWithEpilogue, extendEpilogue } from './kernels/epilogue.js';
export { standardRules } from './kernels/fusions/index.js';
export type { FusionContext, FusionRule } from './engine/fusion.js';
export type { Dispatch, Target } from './engine/launch.js';
export type { Operation, OperationDefinition } from './engine/operation.js';
export type { Shader } from './engine/preprocess.js';
export type { Epilogue } from './kernels/epilogue.js';
