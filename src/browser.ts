/// <reference types="@webgpu/types" preserve="true" />
// `rsnet/engine`: the engine and its operations. Nothing here imports from Node.

// Recording and running a step
export { Engine } from './model/engine.js';
export { requestDevice } from './engine/target.js';
export { GpuError } from './engine/gpu.js';
export { constant, input } from './engine/sources.js';
export { Variables } from './engine/variables.js';
export { stopGradient } from './engine/autodiff.js';
export { gradients } from './kernels/gradients.js';
export type { DispatchInfo, Program } from './engine/program.js';
export type { CompileOptions, EngineOptions, Step } from './engine/runtime.js';
export type { DataType, Shape, Tensor } from './engine/tensor.js';

// Operations
export { add, divide, multiply, scale, subtract } from './kernels/arithmetic.js';
export { exp, gelu, log, sigmoid, silu, sqrt, tanh } from './kernels/functions.js';
export { max, mean, sum } from './kernels/reduce.js';
export { matmul } from './kernels/matmul.js';
export { groupNorm } from './kernels/group-norm.js';
export { isLabelled, oneHot } from './kernels/labels.js';
export { addBias } from './kernels/bias.js';
export { concat } from './kernels/concat.js';
export { conv2d } from './kernels/conv/conv.js';
export { convTranspose2d } from './kernels/conv/conv-transpose.js';
export { assign, reshape } from './kernels/copy.js';
export { depthwiseConv2d } from './kernels/depthwise.js';
export { maxPool } from './kernels/max-pool.js';
export { relu } from './kernels/relu.js';
export { upsample } from './kernels/upsample.js';
export { probabilities, softmax } from './kernels/activations.js';
export { unpackImages } from './kernels/pixels.js';
export type { Operand } from './kernels/arithmetic.js';
export type { ReduceOptions } from './kernels/reduce.js';

// Losses
export { crossEntropy, weightedMse } from './kernels/losses/label-loss.js';
export { meanSquaredError } from './kernels/losses/mean-squared-error.js';
export { priorLoss } from './kernels/losses/prior.js';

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
export { elementwise } from './kernels/elementwise.js';
export { threadGrid } from './kernels/grids.js';
export { extendEpilogue } from './kernels/epilogue.js';
export { standardRules } from './kernels/fusions/index.js';
export type { FusionContext, FusionRule } from './engine/fusion.js';
export type { Dispatch, Target } from './engine/launch.js';
export type { Operation, OperationDefinition } from './engine/operation.js';
export type { Shader } from './engine/preprocess.js';
export type { Epilogue } from './kernels/epilogue.js';
