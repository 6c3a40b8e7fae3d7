import numpy as np
import pytest
from PIL import Image

from coverd.sample import write
from coverindex import CoverIndexError
from coverindex.features.model import RATE
from coverindex.search import pairs
from support.songs import samples


@pytest.mark.parametrize("method", ["fused", "dpla"])
def test_the_path_is_drawn_where_the_song_is(tmp_path, method):
    a = write(tmp_path / "a\n\udcff $x$.wav", np.r_[0 * samples(1), samples(1)], RATE)
    b = write(tmp_path / "b.wav", samples(1, performer=1), RATE)
    pairs.compare(a, b, method=method, plot=str(tmp_path / "plot.png"))
    pixels = np.asarray(Image.open(tmp_path / "plot.png"), int)
    rows, columns = np.nonzero(pixels[..., 0] > pixels[..., 2] + 100)
    assert columns.min() > pixels.shape[1] / 2
    assert np.corrcoef(rows, columns)[0, 1] < -0.99


def test_a_plot_of_almost_nothing_works_and_a_bad_place_is_named(tmp_path):
    blip = write(tmp_path / "blip.wav", np.zeros(500, np.float32), RATE)
    pairs.compare(blip, blip, plot=str(tmp_path / "plot.png"))
    assert Image.open(tmp_path / "plot.png").format == "PNG"
    with pytest.raises(CoverIndexError, match=r"cannot write .*missing"):
        pairs.compare(blip, blip, plot=str(tmp_path / "missing/plot.png"))
