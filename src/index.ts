/// <reference types="node" preserve="true" />
/// <reference types="@webgpu/types" preserve="true" />
// `rsnet`: the engine, and what needs Node: finding a device, files, training, prediction and measuring.
export * from './browser.js';
export { UserError } from './errors.js';

// The device
export { openEngine } from './platform/open-engine.js';
export type { NodeEngine, OpenOptions } from './platform/open-engine.js';

// Images, masks and data sets
export { openDataset } from './data/dataset.js';
export { readMask } from './data/masks/read-masks.js';
export { readImage } from './data/read-image.js';
export { drawSection } from './data/synth/section.js';
export { writeSyntheticDataset } from './data/synth/write-dataset.js';
export { writeImage, writeMask } from './data/write.js';
export type { Dataset } from './data/dataset.js';
export type { LabelMap, ReadOptions, RgbImage } from './data/types.js';

// Training
export { train } from './train/train.js';
export { TrainingAborted } from './train/options.js';
export type { TrainOptions, TrainProgress } from './train/options.js';
export type { TrainResult } from './train/train.js';

// Prediction
export { evaluate } from './predict/evaluate.js';
export { loadModel, saveModel } from './predict/model-files.js';
export { Predictor } from './predict/predictor.js';
export { exportOnnx } from './model/onnx/export.js';
export type { Metrics } from './predict/metrics.js';

// Measuring
export { measureMask } from './measure/measure.js';
export type { Measurement, MeasureOptions } from './measure/measure.js';

// The lab: from scans or masks to reports
export { analyseFiles } from './lab/analyse-files.js';
export { measureFiles } from './lab/measure-files.js';
export { readPerScan, writePerScan } from './lab/per-scan.js';
export type { AnalyseFilesOptions } from './lab/analyse-files.js';
export type { MeasureFilesOptions } from './lab/measure-files.js';
export type { LabProgress } from './lab/options.js';
export type { PerScan, ScanSettings } from './lab/per-scan.js';
export type { CoreResult, Summary } from './report/lab/result.js';
