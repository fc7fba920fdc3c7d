/** For a model, or a part of one, that computes in float. Every importer gives this one hint. */
export const QUANTIZE_FIRST = `edgeq does not quantize. Export the trained model again as integers, with about 100 real samples:
  TensorFlow or Keras, on a tf.lite.TFLiteConverter:
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: ([x[None].astype("float32")] for x in samples)
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    open("int8.tflite", "wb").write(converter.convert())
  PyTorch or ONNX, from a float .onnx file and a CalibrationDataReader:
    onnxruntime.quantization.quantize_static("float.onnx", "int8.onnx", reader, per_channel=True)`;

/** For a float model that edgeq can quantize, given where an integer one is needed. */
export const QUANTIZE_WITH_DATA = `Quantize it with samples of its input: edgeq quantize MODEL --data SAMPLES -o model.eq
Or do both steps at once: edgeq compile MODEL --data SAMPLES`;
