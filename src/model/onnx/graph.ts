// Writes an ONNX file: the few messages that we need of its protobuf schema, and a builder for them.
import protobuf from 'protobufjs';
import type { Shape } from '../../engine/tensor.js';
import { VERSION } from '../../version.js';

const SCHEMA = `
  syntax = "proto2";
  message Model {
    optional int64 ir_version = 1; optional string producer_name = 2; optional string producer_version = 3;
    optional string doc_string = 6; optional Graph graph = 7;
    repeated OperatorSet opset_import = 8; repeated Entry metadata_props = 14;
  }
  message OperatorSet { optional string domain = 1; optional int64 version = 2; }
  message Entry { optional string key = 1; optional string value = 2; }
  message Graph {
    repeated Node node = 1; optional string name = 2; repeated Tensor initializer = 5;
    repeated Value input = 11; repeated Value output = 12;
  }
  message Node {
    repeated string input = 1; repeated string output = 2; optional string op_type = 4;
    repeated Attribute attribute = 5;
  }
  message Attribute {
    optional string name = 1; optional int64 i = 3; optional bytes s = 4; repeated int64 ints = 8;
    optional int32 type = 20;
  }
  message Tensor {
    repeated int64 dims = 1; optional int32 data_type = 2; repeated int64 int64_data = 7 [packed = true];
    optional string name = 8; optional bytes raw_data = 9;
  }
  message Value { optional string name = 1; optional Type type = 2; }
  message Type { optional TensorType tensor_type = 1; }
  message TensorType { optional int32 elem_type = 1; optional Shape shape = 2; }
  message Shape { repeated Dimension dim = 1; }
  message Dimension { optional int64 dim_value = 1; optional string dim_param = 2; }
`;

/** Old enough for every current runtime. */
const OPSET = 13;
const IR_VERSION = 7;
const DATA_TYPES = { float: 1, int64: 7 };
const ATTRIBUTE_TYPES = { int: 2, string: 3, ints: 7 };

export type Attributes = Readonly<Record<string, number | string | readonly number[]>>;

/** An input or output of floats. An axis is a length, or a name for any length. */
export interface Port {
  readonly name: string;
  readonly axes: readonly (number | string)[];
}

export interface FileDescription {
  readonly name: string;
  readonly input: Port;
  readonly output: Port;
  readonly description: string;
  readonly metadata: Readonly<Record<string, string>>;
}

function attributeMessage([name, value]: [string, Attributes[string]]): object {
  if (typeof value === 'number') return { name, type: ATTRIBUTE_TYPES.int, i: value };
  if (typeof value === 'string')
    return { name, type: ATTRIBUTE_TYPES.string, s: new TextEncoder().encode(value) };
  return { name, type: ATTRIBUTE_TYPES.ints, ints: value };
}

function portMessage({ name, axes }: Port): object {
  const dim = axes.map((axis) => (typeof axis === 'number' ? { dimValue: axis } : { dimParam: axis }));
  return { name, type: { tensorType: { elemType: DATA_TYPES.float, shape: { dim } } } };
}

/** Each method adds a value to the graph and returns its name. */
export class OnnxGraph {
  private readonly nodes: object[] = [];
  private readonly initializers: object[] = [];

  node(opType: string, input: readonly string[], attributes: Attributes = {}, name?: string): string {
    name ??= `${opType}_${this.nodes.length}`;
    this.nodes.push({
      opType,
      input,
      output: [name],
      attribute: Object.entries(attributes).map(attributeMessage),
    });
    return name;
  }

  floats(
    values: ArrayLike<number>,
    dims: Shape = [values.length],
    name: string = this.constantName(),
  ): string {
    const rawData = new Uint8Array(new Float32Array(values).buffer);
    this.initializers.push({ name, dims, dataType: DATA_TYPES.float, rawData });
    return name;
  }

  scalar(value: number): string {
    return this.floats([value], []);
  }

  integers(...int64Data: number[]): string {
    const name = this.constantName();
    this.initializers.push({ name, dims: [int64Data.length], dataType: DATA_TYPES.int64, int64Data });
    return name;
  }

  encode({ name, input, output, description, metadata }: FileDescription): Uint8Array {
    const ports = { input: [portMessage(input)], output: [portMessage(output)] };
    const model = {
      irVersion: IR_VERSION,
      producerName: 'rsnet',
      producerVersion: VERSION,
      docString: description,
      opsetImport: [{ domain: '', version: OPSET }],
      metadataProps: Object.entries(metadata).map(([key, value]) => ({ key, value })),
      graph: { name, node: this.nodes, initializer: this.initializers, ...ports },
    };
    return protobuf.parse(SCHEMA).root.lookupType('Model').encode(model).finish();
  }

  private constantName(): string {
    return `constant_${this.initializers.length}`;
  }
}
