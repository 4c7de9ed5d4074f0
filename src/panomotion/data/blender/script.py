"""Runs in Blender's own Python, which has no panomotion: `python script.py SCENE.blend FOLDER SETTINGS_AS_JSON`.

Every frame is rendered twice: as a picture, and then sharp, with one ray through each pixel's centre, for the truth.
Files go into FOLDER. Each event is a line of standard output: `MARK`, then JSON.
"""

import json
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn

MARK = "panomotion-event "
_OLDEST = (4, 2)
_LENS = 0.05  # metres; a panorama uses it only to turn an f-stop into an aperture

try:
    import bpy
except ImportError as error:
    bpy, _IMPORT_FAULT = None, str(error)


def tell(event: str, **details: Any) -> None:
    print(f"\n{MARK}{json.dumps({'event': event, **details})}", flush=True)


def fail(message: str) -> NoReturn:
    tell("error", message=message)
    sys.exit(2)


def assign(target: Any, **values: Any) -> None:
    for name, value in values.items():
        setattr(target, name, value)


def open_scene(path: str) -> Any:
    bpy.context.preferences.filepaths.use_scripts_auto_execute = False
    try:
        bpy.ops.wm.open_mainfile(filepath=path, load_ui=False, use_scripts=False)
    except RuntimeError:
        fail(f"{path} is damaged or not a .blend file that Blender {bpy.app.version_string} can open: save it again")
    scene = bpy.context.scene
    # Freestyle and OSL run the file's code, and its compositor can write files anywhere.
    assign(scene.render, engine="CYCLES", use_freestyle=False, use_compositing=False, use_sequencer=False)
    scene.cycles.shading_system = False
    scene.animation_data_clear()  # keyframes on render settings would undo ours
    layer = next((layer for layer in scene.view_layers if layer.use), scene.view_layers[0])
    for other in scene.view_layers:
        assign(other, use=other == layer, samples=0)
    return scene


def set_camera(scene: Any, settings: SimpleNamespace) -> None:
    cameras = {item.name: item for item in scene.objects if item.type == "CAMERA"}
    if not cameras:
        fail(f"{bpy.data.filepath} has no camera: add one to its scene")
    name = settings.camera or (scene.camera.name if scene.camera else "")
    if name not in cameras:
        fault = f"no camera '{name}'" if name else "no active camera"
        fail(f"{bpy.data.filepath} has {fault}: give --camera, one of {', '.join(cameras)}")
    scene.timeline_markers.clear()  # they cut between cameras, and there is no flow across a cut
    scene.camera = cameras[name]
    # A new lens has none of the old one's shift, limits or animation.
    old, lens = scene.camera.data, bpy.data.cameras.new("panorama")
    assign(lens, type="PANO", panorama_type="EQUIRECTANGULAR", lens=1000 * _LENS)
    assign(lens, clip_start=old.clip_start, clip_end=old.clip_end)
    if settings.defocus:
        unit = metres_per_unit(scene)
        assign(lens.dof, use_dof=True, focus_distance=settings.focus / unit)
        lens.dof.aperture_fstop = _LENS / (settings.defocus / unit)
    scene.camera.data = lens


def metres_per_unit(scene: Any) -> float:
    return 1.0 if scene.unit_settings.system == "NONE" else scene.unit_settings.scale_length


def set_format(scene: Any, media: str, **values: Any) -> None:
    if bpy.app.version >= (5, 0):
        assign(scene.render.image_settings, media_type=media)
    assign(scene.render.image_settings, **values)


def prepare_pictures(scene: Any, settings: SimpleNamespace) -> None:
    render = scene.render
    assign(render, resolution_x=settings.width, resolution_y=settings.width // 2, resolution_percentage=100)
    assign(render, pixel_aspect_x=1, pixel_aspect_y=1, use_multiview=False, use_stamp=False, film_transparent=False)
    assign(render, use_border=settings.field_of_view == 180, use_crop_to_border=False)
    assign(render, border_min_x=0.25, border_max_x=0.75, border_min_y=0, border_max_y=1)
    assign(render, threads_mode="FIXED" if settings.threads else "AUTO", threads=max(settings.threads, 1))
    # The shutter is centred on the frame, which is the moment that the truth describes.
    assign(render, use_motion_blur=settings.motion_blur > 0, motion_blur_shutter=settings.motion_blur)
    assign(render, motion_blur_position="CENTER", use_persistent_data=False, dither_intensity=0)
    assign(scene.cycles, device="CPU", samples=settings.samples, rolling_shutter_type="NONE")
    scene.cycles.use_animated_seed = True  # noise that stood still would look like a layer without motion
    set_format(scene, "IMAGE", file_format="PNG", color_mode="RGB", color_depth="8")


def prepare_truth(scene: Any) -> None:
    assign(scene.render, use_motion_blur=False, film_transparent=True)
    scene.camera.data.dof.use_dof = False
    # The narrowest filter that Cycles allows keeps the ray within 0.005 pixels of the centre.
    assign(scene.cycles, samples=1, pixel_filter_type="BLACKMAN_HARRIS", filter_width=0.01)
    assign(scene.cycles, use_denoising=False, use_adaptive_sampling=False, max_bounces=0)
    for layer in scene.view_layers:
        assign(layer, use_pass_combined=True, use_pass_vector=True, use_pass_z=True, use_pass_normal=True)
    if scene.world:
        scene.world.cycles.sampling_method = "NONE"  # mapping the sky's light can take longer than the render
    clear_volumes(scene)
    set_format(scene, "MULTI_LAYER_IMAGE", file_format="OPEN_EXR_MULTILAYER", color_depth="32", exr_codec="NONE")
    if bpy.app.version >= (5, 0):
        scene.render.image_settings.use_exr_interleave = True  # one part, as older versions write


def clear_volumes(scene: Any) -> None:
    """Remove fog and smoke, which would stop rays at random before they reach a surface."""
    for item in scene.objects:
        if item.type == "VOLUME":
            item.visible_camera = False
    for tree in filter(None, (owner.node_tree for owner in (*bpy.data.materials, *bpy.data.worlds))):
        for output in [node for node in tree.nodes if node.type in ("OUTPUT_MATERIAL", "OUTPUT_WORLD")]:
            surface, volume = output.inputs["Surface"], output.inputs["Volume"]
            if volume.is_linked:
                tree.links.remove(volume.links[0])
                if output.type == "OUTPUT_MATERIAL" and not surface.is_linked:
                    tree.links.new(tree.nodes.new("ShaderNodeBsdfTransparent").outputs[0], surface)


def frame_numbers(scene: Any, settings: SimpleNamespace) -> range:
    start = scene.frame_start if settings.start is None else settings.start
    end = scene.frame_end if settings.end is None else settings.end
    if end <= start:
        fail(f"frames {start} to {end} of {bpy.data.filepath} make no pair: give an --end after --start")
    return range(start, end + 1)


def render(scene: Any, number: int, path: Path) -> None:
    scene.frame_set(number)
    bpy.ops.render.render()
    bpy.data.images["Render Result"].save_render(str(path), scene=scene)


def warn_of_gaps() -> None:
    if bpy.app.autoexec_fail:
        tell("warning", message="its scripts were not run: bake whatever they animate to keyframes")
    for image in bpy.data.images:
        path = Path(bpy.path.abspath(image.filepath, library=image.library))
        if image.source == "FILE" and image.users and not image.packed_file and not path.exists():
            tell("warning", message=f"the texture {path} is missing, and renders magenta: put it back, or pack it")


def main(path: str, folder: Path, settings: SimpleNamespace) -> None:
    if bpy is None:
        fail(f"{sys.executable} cannot import bpy ({_IMPORT_FAULT}): run `pip install bpy` in its environment")
    if bpy.app.version < _OLDEST:
        fail(f"{sys.executable} has bpy {bpy.app.version_string}: upgrade it to {_OLDEST[0]}.{_OLDEST[1]} or later")
    scene = open_scene(path)
    set_camera(scene, settings)
    numbers = frame_numbers(scene, settings)
    scene.frame_set(numbers[0])
    warn_of_gaps()
    tell("start", renders=2 * len(numbers))
    prepare_pictures(scene, settings)
    for number in numbers:
        render(scene, number, folder / f"{number}.png")
        tell("picture", number=number)
    prepare_truth(scene)
    for number in numbers:
        render(scene, number, folder / f"{number}.exr")
        camera = [list(row) for row in scene.camera.matrix_world]
        tell("truth", number=number, camera=camera, metres_per_unit=metres_per_unit(scene))
    tell("done")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), SimpleNamespace(**json.loads(sys.argv[3])))
