// Writes the little of ONNX's format that a graph needs. The field numbers are those of onnx.proto.
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";

/** Floats that stay in a file beside the graph. */
export interface StoredTensor {
  file: string;
  offset: number;
  length: number;
  shape: number[];
}

export type Attributes = Record<string, { int: number } | { float: number }>;

/** Each method that adds a value returns its name. */
export interface Graph {
  /** One integer for each token. */
  input(name: string): string;
  stored(tensor: StoredTensor): string;
  /** An operator of ONNX Runtime's own is written as `com.microsoft:Name`. */
  apply(operator: string, inputs: string[], attributes?: Attributes): string;
  /** The bytes of a model that gives this value. */
  finish(output: string): Uint8Array;
}

type Field = [number: number, value: number | string | Uint8Array | { float: number }];

const elementTypes = { float: 1, int64: 7 };
const attributeTypes = { float: 1, int: 2 };
const formatVersion = 8;
const operatorSets = { "": 17, "com.microsoft": 1 };

export function newGraph(): Graph {
  const fields: Field[] = [[2, "graph"]];
  const newName = (): string => `value${fields.length}`;
  return {
    input(name) {
      fields.push([11, valueInfo(name, elementTypes.int64)]);
      return name;
    },
    stored({ file, offset, length, shape }) {
      const name = newName();
      const place = Object.entries({ location: file, offset, length }).map(
        ([key, value]): Field => [13, message([1, key], [2, String(value)])],
      );
      const sizes = shape.map((size): Field => [1, size]);
      fields.push([5, message(...sizes, [2, elementTypes.float], [8, name], ...place, [14, 1])]);
      return name;
    },
    apply(operator, inputs, attributes = {}) {
      const name = newName();
      const [type = "", domain = ""] = operator.split(":").reverse();
      const settings = Object.entries(attributes).map(([key, value]): Field => [5, attribute(key, value)]);
      const operands = inputs.map((input): Field => [1, input]);
      fields.push([1, message(...operands, [2, name], [4, type], ...settings, [7, domain])]);
      return name;
    },
    finish(output) {
      const graph = message(...fields, [12, valueInfo(output, elementTypes.float)]);
      const imports = Object.entries(operatorSets).map(
        ([domain, version]): Field => [8, message([1, domain], [2, version])],
      );
      return message([1, formatVersion], [7, graph], ...imports);
    },
  };
}

function attribute(name: string, value: Attributes[string]): Uint8Array {
  return "int" in value
    ? message([1, name], [3, value.int], [20, attributeTypes.int])
    : message([1, name], [2, value], [20, attributeTypes.float]);
}

function valueInfo(name: string, elementType: number): Uint8Array {
  return message([1, name], [2, message([1, message([1, elementType])])]);
}

function message(...fields: Field[]): Uint8Array {
  const writer = new BinaryWriter();
  for (const [number, value] of fields) {
    if (typeof value === "number") writer.tag(number, WireType.Varint).int64(value);
    else if (typeof value === "string") writer.tag(number, WireType.LengthDelimited).string(value);
    else if (value instanceof Uint8Array) writer.tag(number, WireType.LengthDelimited).bytes(value);
    else writer.tag(number, WireType.Bit32).float(value.float);
  }
  return writer.finish();
}
