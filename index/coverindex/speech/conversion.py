"""Turning a Whisper model, as its publisher ships it, into CTranslate2's format at 8 bits.

CTranslate2's own converter needs torch and transformers. This one fills in the same specification
from the safetensors file with numpy.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from ctranslate2.specs import WhisperSpec
from safetensors.numpy import load_file


def convert(source: Path, target: Path) -> None:
    """Write the model in the folder `source` into the existing folder `target`."""
    config = json.loads((source / "config.json").read_bytes())
    generation = json.loads((source / "generation_config.json").read_bytes())
    tokenizer = json.loads((source / "tokenizer.json").read_bytes())
    weights = _Weights(load_file(source / "model.safetensors"))
    spec = WhisperSpec(
        config["encoder_layers"],
        config["encoder_attention_heads"],
        config["decoder_layers"],
        config["decoder_attention_heads"],
    )
    _fill_encoder(spec.encoder, weights)
    _fill_decoder(spec.decoder, weights)
    spec.config.suppress_ids = generation["suppress_tokens"]
    spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
    spec.config.lang_ids = sorted(generation["lang_to_id"].values())
    ids = tokenizer["model"]["vocab"] | {
        it["content"]: it["id"] for it in tokenizer["added_tokens"]
    }
    spec.register_vocabulary(sorted(ids, key=ids.get))
    spec.validate()
    spec.optimize("int8")
    spec.save(str(target))


class _Weights:
    """The publisher's tensors, by their names without the prefix `model.`."""

    def __init__(self, tensors: dict[str, np.ndarray]) -> None:
        self._tensors = tensors

    def __getitem__(self, name: str) -> np.ndarray:
        return self._tensors[f"model.{name}"].astype(np.float32)

    def linear(self, spec: Any, *names: str) -> None:
        """Fill in one layer from several that take the same input. Keys have no bias."""
        spec.weight = np.concatenate([self[f"{name}.weight"] for name in names])
        spec.bias = np.concatenate(
            [
                np.zeros(len(spec.weight) // len(names), np.float32)
                if name.endswith("k_proj")
                else self[f"{name}.bias"]
                for name in names
            ]
        )

    def norm(self, spec: Any, name: str) -> None:
        spec.gamma, spec.beta = self[f"{name}.weight"], self[f"{name}.bias"]

    def attention(self, spec: Any, name: str, *inputs: str) -> None:
        """Each of `inputs` has the letters of the projections that share one layer."""
        for layer, letters in zip(spec.linear, inputs, strict=False):
            self.linear(layer, *(f"{name}.{letter}_proj" for letter in letters))
        self.linear(spec.linear[-1], f"{name}.out_proj")
        self.norm(spec.layer_norm, f"{name}_layer_norm")


def _fill_stack(spec: Any, weights: _Weights, side: str) -> None:
    spec.position_encodings.encodings = weights[f"{side}.embed_positions.weight"]
    weights.norm(spec.layer_norm, f"{side}.layer_norm")
    for number, layer in enumerate(spec.layer):
        name = f"{side}.layers.{number}"
        weights.attention(layer.self_attention, f"{name}.self_attn", "qkv")
        weights.linear(layer.ffn.linear_0, f"{name}.fc1")
        weights.linear(layer.ffn.linear_1, f"{name}.fc2")
        weights.norm(layer.ffn.layer_norm, f"{name}.final_layer_norm")


def _fill_encoder(spec: Any, weights: _Weights) -> None:
    _fill_stack(spec, weights, "encoder")
    weights.linear(spec.conv1, "encoder.conv1")
    weights.linear(spec.conv2, "encoder.conv2")


def _fill_decoder(spec: Any, weights: _Weights) -> None:
    _fill_stack(spec, weights, "decoder")
    spec.embeddings.weight = weights["decoder.embed_tokens.weight"]
    spec.projection.weight = weights["decoder.embed_tokens.weight"]
    for number, layer in enumerate(spec.layer):
        weights.attention(layer.attention, f"decoder.layers.{number}.encoder_attn", "q", "kv")
