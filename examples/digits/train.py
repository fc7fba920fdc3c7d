"""Trains the digit classifier and writes digits.tflite beside this script.

Needs: pip install tensorflow-cpu scikit-learn
"""

from pathlib import Path

import numpy as np
import tensorflow as tf
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

SEED = 1
BRIGHTEST_PIXEL = 16


def load_data() -> list[np.ndarray]:
    digits = load_digits()
    images = (digits.images[..., np.newaxis] / BRIGHTEST_PIXEL).astype(np.float32)
    return train_test_split(
        images, digits.target, test_size=0.25, random_state=SEED, stratify=digits.target
    )


def build_network() -> tf.keras.Model:
    layers = tf.keras.layers
    image = layers.Input((8, 8, 1), batch_size=1, name="image")
    stem = layers.Conv2D(16, 3, padding="same", activation="relu")(image)
    branch = layers.DepthwiseConv2D(3, padding="same", activation="relu")(stem)
    branch = layers.Conv2D(16, 1)(branch)
    features = layers.ReLU()(layers.Add()([stem, branch]))
    features = layers.MaxPooling2D()(features)
    features = layers.Conv2D(24, 3, activation="relu")(features)
    scores = layers.Dense(10, activation="softmax")(layers.Flatten()(features))
    return tf.keras.Model(image, scores)


def quantize(network: tf.keras.Model, images: np.ndarray) -> bytes:
    converter = tf.lite.TFLiteConverter.from_keras_model(network)
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: ([image[np.newaxis]] for image in images)
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = tf.int8
    converter.inference_output_type = tf.int8
    return converter.convert()


def count_correct(model: bytes, images: np.ndarray, labels: np.ndarray) -> int:
    interpreter = tf.lite.Interpreter(model_content=model)
    interpreter.allocate_tensors()
    source = interpreter.get_input_details()[0]
    result = interpreter.get_output_details()[0]
    scale, zero_point = source["quantization"]
    correct = 0
    for image, label in zip(images, labels):
        codes = np.clip(np.round(image / scale) + zero_point, -128, 127).astype(np.int8)
        interpreter.set_tensor(source["index"], codes[np.newaxis])
        interpreter.invoke()
        correct += int(interpreter.get_tensor(result["index"]).argmax() == label)
    return correct


def main() -> None:
    tf.keras.utils.set_random_seed(SEED)
    train_images, test_images, train_labels, test_labels = load_data()
    network = build_network()
    network.compile("adam", "sparse_categorical_crossentropy")
    network.fit(train_images, train_labels, batch_size=1, epochs=12, verbose=2)
    model = quantize(network, train_images[:300])
    Path(__file__).with_name("digits.tflite").write_bytes(model)
    correct = count_correct(model, test_images, test_labels)
    print(f"int8 accuracy: {correct} of {len(test_labels)} held-out images")


if __name__ == "__main__":
    main()
