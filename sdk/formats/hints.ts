/** For a model that computes in float. Every importer gives this one hint. */
export const QUANTIZE_WITH_DATA = `Quantize it first, with about 100 real samples:
  edgeq quantize MODEL --data SAMPLES -o model.eq
Or do both steps at once: edgeq compile MODEL --data SAMPLES -o DIR`;

/** For a checkpoint of a training framework. */
export const EXPORT_FIRST = `Export the trained model as a float .tflite or .onnx file:
  TensorFlow or Keras:
    converter = tf.lite.TFLiteConverter.from_keras_model(model)
    open("model.tflite", "wb").write(converter.convert())
  PyTorch:
    torch.onnx.export(model.eval(), example_input, "model.onnx")
Then quantize that: edgeq quantize MODEL --data SAMPLES -o model.eq`;
