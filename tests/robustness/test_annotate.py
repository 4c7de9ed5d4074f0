"""The mask app, on a server of the test's own."""

import os
import shutil
import threading

import numpy as np
import pytest
import requests
import torch
from helpers import sliding_box, write_pair

from panomotion import InputError
from panomotion.data.pair_folder import open_dataset
from panomotion.io.images import read_mask
from panomotion.robustness.annotate.app import App
from panomotion.robustness.annotate.marking import Marking
from panomotion.robustness.annotate.segmenters import Sam, grabcut
from panomotion.robustness.annotate.server import Server
from panomotion.robustness.objects import find_object

ON_THE_BOX = [60, 40, 1]


def overlap(one, other):
    return (one & other).sum() / (one | other).sum()


@pytest.fixture
def box(rng):
    return sliding_box(rng)


@pytest.fixture
def address(box, tmp_path):
    write_pair(tmp_path / "<b>one", box.pair.first, box.pair.second, box.pair.flow)
    with Server(App(open_dataset(tmp_path, "planar"), grabcut)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.address
        server.shutdown()


@pytest.fixture
def client():
    with requests.Session() as session:
        session.trust_env = False  # no proxy
        yield session


def test_a_click_marks_the_object_in_both_frames(box):
    masked, followed, notes = Marking(box.pair, None, grabcut).mark(np.array([ON_THE_BOX]))
    assert min(map(overlap, masked.masks, box.masks)) > 0.85
    assert (followed.tolist(), notes) == ([[65, 37, 1]], [])


def test_a_click_on_a_panoramas_seam_marks_both_sides(panoramas):
    masked = next(filter(None, (find_object(panoramas, entry) for entry in panoramas.entries()))).at_latitude(0)
    pair = type(masked.pair)(*(np.roll(a, 128, 1) for a in (masked.pair.first, masked.pair.second, masked.pair.flow)))
    mask = Marking(pair, None, grabcut).mark(np.array([[0, 64, 1]]))[0].masks[0]
    assert overlap(np.roll(mask, 128, 1), masked.masks[0]) > 0.7


def test_a_click_that_cannot_follow_is_explained(rng):
    sparse, leaving = sliding_box(rng).pair, sliding_box(rng, step=(90, 0)).pair
    sparse.flow[37:44, 57:64] = np.nan
    for pair, reason in ((sparse, "has no true flow"), (leaving, "leaves the frame")):
        _, followed, notes = Marking(pair, None, grabcut).mark(np.array([ON_THE_BOX, [70, 34, 1]]))
        assert len(followed) == (pair is sparse)
        assert reason in notes[0]
    sparse.flow[:] = np.nan
    with pytest.raises(InputError, match="unknown on the whole object"):
        Marking(sparse, None, grabcut).mark(np.array([ON_THE_BOX]))


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "http://other.example"}, {"Origin": "null"}, {"Host": "other.example"}, {"Content-Type": "text/plain"}],
)
def test_other_origins_are_refused(address, client, tmp_path, headers):
    body = {"pair": 0, "clicks": [ON_THE_BOX]}
    assert client.post(f"{address}save", json=body, headers=headers).status_code == 403
    assert not list(tmp_path.rglob("mask*"))
    assert client.post(f"{address}save", json=body).status_code == 200


def test_only_the_given_pairs_are_served(address, client):
    assert {client.get(address + path).status_code for path in ("app.py", "%2e%2e/edits.py", "<b>one/0.png")} == {404}
    for body in ({"pair": 1}, {"pair": -1}, {"pair": "<b>one"}, {"pair": 0, "clicks": [[128, 0, 1]]}, {"pair": 0}, []):
        reply = client.post(f"{address}masks", json=body)
        assert (reply.status_code, list(reply.json())) == (400, ["error"])


@pytest.mark.skipif(not shutil.which("chromedriver"), reason="needs Debian's chromium and chromium-driver")
def test_clicking_undoing_and_saving_in_chromium(address, box, tmp_path):
    from selenium import webdriver
    from selenium.webdriver.support.wait import WebDriverWait

    options = webdriver.ChromeOptions()
    for flag in ("--headless", "--window-size=1200,900", "--disable-background-networking", "--no-proxy-server"):
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root otherwise
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:

        def find(selector):
            WebDriverWait(browser, 60, 0.05).until(lambda _: browser.find_elements("css selector", "[aria-busy=false]"))
            return browser.find_elements("css selector", selector)

        browser.get(address)
        assert find("option")[0].text == "<b>one"
        frame = find("#first")[0]
        scale = frame.size["width"] / 128
        webdriver.ActionChains(browser).move_to_element_with_offset(frame, -4 * scale, -8 * scale).click().perform()
        assert (len(find("#previews img")), len(find("#second .click"))) == (9, 1)
        webdriver.ActionChains(browser).move_by_offset(8 * scale, 0).context_click().perform()
        assert len(find(".click.removes")) == 2
        find("#undo")[0].click()
        assert (len(find(".click")), find(".removes")) == (2, [])
        find("#save")[0].click()
        WebDriverWait(browser, 60).until(lambda _: "Saved" in find("#notes")[0].text)
    for frame, truth in enumerate(box.masks):
        assert overlap(read_mask(tmp_path / f"<b>one/mask_{frame}.png"), truth) > 0.85


def test_sam_gives_its_best_mask_at_the_frames_size(box, tmp_path):
    from transformers import SamConfig, SamImageProcessor, SamModel, SamProcessor

    torch.manual_seed(0)
    size = {"image_size": 64, "patch_size": 16}
    vision = {"hidden_size": 16, "output_channels": 16, "num_hidden_layers": 1, "num_attention_heads": 1, "mlp_dim": 16}
    config = SamConfig(
        vision_config=size | vision | {"num_pos_feats": 8, "global_attn_indexes": [0], "initializer_range": 0.5},
        prompt_encoder_config=size | {"hidden_size": 16},
        mask_decoder_config={"hidden_size": 16, "mlp_dim": 16, "num_attention_heads": 1, "iou_head_hidden_dim": 16},
        initializer_range=0.5,
    )
    processor = SamProcessor(SamImageProcessor(size={"longest_edge": 64}, pad_size={"height": 64, "width": 64}))
    model = SamModel(config).eval()
    for part in (model, processor):
        part.save_pretrained(tmp_path)

    given = processor(
        images=box.pair.first, input_points=[[[60, 40], [9, 9]]], input_labels=[[1, 0]], return_tensors="pt"
    )
    found = model(given["pixel_values"], given["input_points"].float(), given["input_labels"])
    masks = processor.post_process_masks(found.pred_masks, given["original_sizes"], given["reshaped_input_sizes"])[0][0]
    mask = Sam(str(tmp_path), "cpu")(box.pair.first, np.array([ON_THE_BOX, [9, 9, 0]]), box.masks[0])
    assert 0 < mask.mean() < 1
    assert np.array_equal(mask, masks[found.iou_scores.argmax()])
