"""The paper's chain of textures, with tiny random models and a mock language model on loopback."""

import base64
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import cv2
import numpy as np
import pytest
import torch
from helpers import sliding_box

from panomotion import InputError
from panomotion.robustness.generated import KEY, ControlNetPainter, LanguageModel
from panomotion.robustness.texture import repaint


class Chat(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.asked.append((self.path, self.headers["Authorization"], body))
        status, text = self.server.answers.pop(0)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps({"choices": [{"message": {"content": text}}]}).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def chat(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv(KEY, "made-up")
    with HTTPServer(("127.0.0.1", 0), Chat) as server:
        server.asked, server.answers = [], [(200, "1. a box"), (200, '"a b"')]
        server.endpoint = f"http://127.0.0.1:{server.server_port}/v1/"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_the_language_model_sees_the_mask_and_then_its_own_answer(chat):
    mask = np.eye(8, dtype=bool)
    assert LanguageModel(chat.endpoint, "seer").prompt_for(mask) == "a b"
    path, key, body = chat.asked[1]
    assert (path, key, body["model"]) == ("/v1/chat/completions", "Bearer made-up", "seer")
    assert body["messages"][1] == {"role": "assistant", "content": "1. a box"}
    png = base64.b64decode(body["messages"][0]["content"][1]["image_url"]["url"].split(",")[1])
    assert np.array_equal(cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_GRAYSCALE) > 0, mask)


@pytest.mark.parametrize(("answer", "message"), [((401, ""), KEY), ((404, ""), "status 404"), ((200, None), "no text")])
def test_a_failing_endpoint_is_explained(chat, answer, message):
    chat.answers = [answer]
    with pytest.raises(InputError, match=message):
        LanguageModel(chat.endpoint, "seer").prompt_for(np.eye(8, dtype=bool))


def write_tiny_models(folder):
    import diffusers
    from transformers import CLIPTextConfig, CLIPTextModel, CLIPTokenizer

    torch.manual_seed(0)
    small = {"block_out_channels": (8, 8), "norm_num_groups": 4, "layers_per_block": 1}
    down, up = ("DownBlock2D", "CrossAttnDownBlock2D"), ("CrossAttnUpBlock2D", "UpBlock2D")
    unet = diffusers.UNet2DConditionModel(
        16, down_block_types=down, up_block_types=up, cross_attention_dim=8, attention_head_dim=2, **small
    )
    vae = diffusers.AutoencoderKL(3, 3, ("DownEncoderBlock2D",) * 2, ("UpDecoderBlock2D",) * 2, **small)
    words = ["<|startoftext|>", "<|endoftext|>", "a</w>", "b</w>"]
    tokenizer = CLIPTokenizer(vocab={word: n for n, word in enumerate(words)}, merges=[], model_max_length=77)
    sizes = {"hidden_size": 8, "intermediate_size": 8, "num_hidden_layers": 1, "num_attention_heads": 1}
    text = CLIPTextModel(CLIPTextConfig(vocab_size=4, bos_token_id=0, eos_token_id=1, **sizes))
    scheduler = diffusers.DDIMScheduler(steps_offset=1, clip_sample=False)
    pipeline = diffusers.StableDiffusionPipeline(vae, text, tokenizer, unet, scheduler, None, None, None, False)
    pipeline.save_pretrained(folder / "diffusion")
    guide = diffusers.ControlNetModel.from_unet(unet, conditioning_embedding_out_channels=(4, 4))
    guide.save_pretrained(folder / "controlnet")
    return str(folder / "diffusion"), str(folder / "controlnet")


def test_controlnet_paints_the_object_by_the_prompt_and_nothing_else(chat, rng, tmp_path):
    painter, masked = ControlNetPainter(chat.endpoint, "seer", *write_tiny_models(tmp_path), "cpu"), sliding_box(rng)
    chat.answers += [*chat.answers, (200, "1. a box"), (200, "b")]
    painted, again, other = (repaint(masked, painter, np.random.default_rng(0)).pair for _ in range(3))
    assert np.array_equal((painted.second != masked.pair.second).any(-1), masked.masks[1])
    assert np.array_equal(painted.first[masked.masks[0]], painted.second[masked.masks[1]])
    assert np.array_equal(painted.second, again.second)
    assert not np.array_equal(painted.second, other.second)
