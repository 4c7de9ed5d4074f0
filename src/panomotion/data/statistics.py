"""How natural a data set's frames and flow are: the measures of the dissertation's Figure 4.5 (after Butler et al.)."""

import cv2
import numpy as np

from panomotion.data.pair import Pair
from panomotion.data.store import Store
from panomotion.progress import track

PAIRS = 200  # spread evenly through the store
_CROP = 512
_FREQUENCIES = np.geomspace(1 / 32, 0.35, 13)  # cycles a pixel: the edges of the rings that the slope is fitted to
_LEVELS = np.arange(-255, 256)
BIN_EDGES = {
    "luminance": np.linspace(-0.5, 255.5, 33),
    "derivative_x": np.linspace(-127.5, 127.5, 52),
    "derivative_t": np.linspace(-127.5, 127.5, 52),
    "u": np.linspace(-51, 51, 52),
    "speed": np.linspace(0, 100, 51),
    "direction": np.linspace(-180, 180, 37),
    "flow_derivative_u": np.linspace(-10.2, 10.2, 52),
    "flow_derivative_v": np.linspace(-10.2, 10.2, 52),
}


def ring_power(grey: np.ndarray) -> np.ndarray:
    """The mean power in each ring of `_FREQUENCIES`, of the central square under a Hann window. NaN for empty rings."""
    side = min(*grey.shape, _CROP)
    top, left = (grey.shape[0] - side) // 2, (grey.shape[1] - side) // 2
    square, window = grey[top : top + side, left : left + side], np.outer(*[np.hanning(side)] * 2)
    power = np.abs(np.fft.fft2((square - square.mean()) * window)) ** 2 / np.square(window).sum()
    radius = np.hypot(*np.meshgrid(*[np.fft.fftfreq(side)] * 2))
    counts = np.histogram(radius, _FREQUENCIES)[0]
    return np.histogram(radius, _FREQUENCIES, weights=power)[0] / np.where(counts, counts, np.nan)


def _slope(x: np.ndarray, y: np.ndarray) -> float:
    usable = np.isfinite(y)
    return float(np.polyfit(x[usable], y[usable], 1)[0]) if usable.sum() > 1 else np.nan


def _kurtosis(counts: np.ndarray) -> float:
    """Of grey-level differences, from how often each of `_LEVELS` occurs. A Gaussian has 3."""
    shares = counts / counts.sum()
    deviations = _LEVELS - shares @ _LEVELS
    return float(shares @ deviations**4 / (shares @ deviations**2) ** 2)


def _values(pair: Pair) -> dict[str, np.ndarray]:
    grey, later = (cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY).astype(np.int16) for frame in (pair.first, pair.second))
    u, v = pair.flow[..., 0], pair.flow[..., 1]
    speed = np.hypot(u, v)
    return {
        "luminance": grey,
        "derivative_x": np.diff(grey, axis=1),
        "derivative_y": np.diff(grey, axis=0),
        "derivative_t": later - grey,
        "u": u,
        "speed": speed,
        "direction": np.degrees(np.arctan2(v, u))[speed > 0],
        "flow_derivative_u": np.diff(u, axis=1),
        "flow_derivative_v": np.diff(v, axis=0),
    }


def statistics(store: Store, pairs: int = PAIRS) -> tuple[dict[str, float], dict[str, dict[float, float]]]:
    """Single figures by name, and curves: each bin's centre with its share of all values, and the log spectrum."""
    counts = {name: np.zeros(len(edges) - 1) for name, edges in BIN_EDGES.items()}
    sums, totals = dict.fromkeys(BIN_EDGES, 0.0), dict.fromkeys(BIN_EDGES, 0)
    differences, spectra = {axis: np.zeros(len(_LEVELS)) for axis in "xyt"}, []
    for position in track(store.spread(pairs), "Measuring"):
        values = _values(store[position])
        spectra.append(ring_power(values["luminance"]))
        for axis in differences:
            differences[axis] += np.bincount(values[f"derivative_{axis}"].ravel() + 255, minlength=len(_LEVELS))
        for name, edges in BIN_EDGES.items():
            finite = values[name][np.isfinite(values[name])]
            counts[name] += np.histogram(finite, len(edges) - 1, (edges[0], edges[-1]))[0]
            sums[name], totals[name] = sums[name] + finite.sum(dtype=float), totals[name] + finite.size

    frequencies, power = np.log10(_FREQUENCIES[:-1] * _FREQUENCIES[1:]) / 2, np.mean(spectra, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):  # blank frames have no spectrum and no kurtosis
        figures = {"spectrum_slope": _slope(frequencies, np.log10(power))}
        figures |= {f"kurtosis_{axis}": _kurtosis(levels) for axis, levels in differences.items()}
    figures |= {f"mean_{name}": sums[name] / totals[name] for name in ("luminance", "speed") if totals[name]}
    curves = {"spectrum": dict(zip(frequencies, power, strict=True))}
    for name, edges in BIN_EDGES.items():
        if totals[name]:
            curves[name] = dict(zip((edges[:-1] + edges[1:]) / 2, counts[name] / totals[name], strict=True))
    return figures, curves
