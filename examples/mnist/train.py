"""Trains a plain network of 15 layers on MNIST, and writes it as a float .tflite file.

Usage: python train.py TRAIN.npz OUT.tflite
Needs: pip install tensorflow-cpu
"""

import sys
from pathlib import Path

import numpy as np
import tensorflow as tf

SEED = 1
EPOCHS = 2
BATCH = 64
STAGES = [(16, 3), (32, 3), (64, 8)]


def build_network() -> tf.keras.Model:
    layers = tf.keras.layers
    image = layers.Input((28, 28, 1), name="image")
    features = image
    for channels, depth in STAGES:
        for _ in range(depth):
            features = layers.Conv2D(channels, 3, padding="same", use_bias=False)(features)
            features = layers.ReLU()(layers.BatchNormalization(momentum=0.9)(features))
        features = layers.MaxPooling2D()(features)
    scores = layers.Dense(10, activation="softmax")(layers.Flatten()(features))
    return tf.keras.Model(image, scores)


def main(data_path: str, model_path: str) -> None:
    tf.keras.utils.set_random_seed(SEED)
    data = np.load(data_path)
    images = data["x"][..., np.newaxis].astype(np.float32) / 255
    network = build_network()
    rate = tf.keras.optimizers.schedules.CosineDecay(2e-3, EPOCHS * len(images) // BATCH)
    network.compile(tf.keras.optimizers.Adam(rate), "sparse_categorical_crossentropy", metrics=["accuracy"])
    network.fit(images, data["y"], batch_size=BATCH, epochs=EPOCHS, verbose=2)
    Path(model_path).write_bytes(tf.lite.TFLiteConverter.from_keras_model(network).convert())
    print(f"{network.count_params()} parameters")


if __name__ == "__main__":
    main(*sys.argv[1:])
