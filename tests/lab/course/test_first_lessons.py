"""The parts that lessons 02 and 04 write out, and the points to drag in lessons 03 and 04."""

import ast
from pathlib import Path

import nbformat
import numpy as np
import pytest

from sparsekit import steps
from sparsekit.lab.course.lesson03 import widgets as widgets03
from sparsekit.lab.course.lesson04 import widgets as widgets04


@pytest.fixture(scope="module")
def written():
    """The functions that the two notebooks define, by name."""
    names = {"np": np}
    for path in sorted((Path(__file__).parents[3] / "notebooks").glob("0[24]_*.ipynb")):
        for cell in nbformat.read(path, as_version=4).cells:
            for node in ast.parse(cell.source).body if cell.cell_type == "code" else []:
                if isinstance(node, ast.FunctionDef):
                    exec(ast.unparse(node), names)
    return names


@pytest.mark.parametrize(("n_samples", "hop"), [(100, 4), (97, 5), (3, 8)])
def test_the_written_framing_is_the_librarys(written, n_samples, hop, rng):
    x, window = rng.normal(size=n_samples), steps.make_window("hann", 16)
    frames = written["cut_frames"](x, window, hop)
    assert np.allclose(frames, steps.frame(x, window, hop))
    altered = rng.normal(size=frames.shape), window, hop, n_samples
    assert np.allclose(written["join_frames"](*altered), steps.overlap_add(*altered))
    assert np.allclose(written["analyse"](frames), steps.DFT(16, 2).analyse(frames))
    assert np.allclose(written["synthesise"](written["analyse"](frames, 3), 16), frames)


def test_the_written_projections_are_the_librarys(written, rng):
    x, window = rng.normal(size=100), steps.make_window("hann", 16)
    y = np.clip(x, -1, 1)
    clean, recorded = steps.frame(x, window, 4), steps.frame(y, window, 4)
    bounds = written["frame_bounds"](y, 1, window, 4)
    assert np.allclose(written["clamp"](clean, *bounds), clean)
    assert np.allclose(written["clamp"](0 * clean, *bounds), recorded)
    pulled = steps.NoiseBall(recorded[:, None], 0.3).nearest(clean[:, None])[:, 0]
    assert np.allclose(written["pull"](clean, recorded, 0.3), pulled)


def test_a_point_snaps_to_a_line_only_when_it_is_near():
    near, far = (widgets03.plane_view(atoms=3, point=(1, y)).values for y in (0.04, 0.2))
    assert (near["Synthesis"], far["Synthesis"]) == (1, 2)


@pytest.mark.parametrize("dimension", (1, 2))
def test_for_a_basis_both_models_find_the_same_nearest_signal(dimension):
    distance = widgets03.nearest_view(atoms=3, dimension=dimension, point=(0.3, -0.2)).values
    assert distance["Synthesis"] == pytest.approx(distance["Analysis"])


def test_a_projection_can_hurt_only_if_the_set_is_not_convex(written):
    settings = {"guess": (0.6, 0.5), "nearest": written["nearest"]}
    disc = widgets04.plane_view(damage="noise", **settings).values
    rim = widgets04.plane_view(damage="noise, rim only", **settings).values
    assert disc["after"] == pytest.approx(disc["before"])
    assert rim["after"] > rim["before"] + 0.3
