"""python -m docs.animate: record the README's animation of a slider being dragged, in Chromium."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from tests import browsing, hosts
from tests.page.driving import drag, settle, slider

WIDTH, COLOURS, MOST_BYTES = 1080, 64, 2_000_000
POINTER = """([x, y]) => {
    const ring = document.getElementById('pointer') ?? document.body.appendChild(document.createElement('div'));
    ring.id = 'pointer';
    ring.style.cssText = `position: fixed; z-index: 99; left: ${x - 17}px; top: ${y - 17}px; width: 34px; height: 34px;
        border-radius: 50%; background: #c8490055; pointer-events: none`;
}"""


def record() -> list[Image.Image]:
    frames = []
    with (
        hosts.standalone(hosts.NOTEBOOKS, "--preheat=0") as host,
        browsing.chromium() as browser,
        browsing.watched_page(browser) as page,
    ):
        host.open(page, query="beta=0.6&N=100&look=light")
        drag(page, "beta", 0.2, release=False)
        rail = slider(page, "beta").bounding_box()
        for share in np.linspace(0.22, 0.52, 16):
            place = rail["x"] + share * rail["width"], rail["y"] + rail["height"] / 2
            page.mouse.move(*place)
            page.evaluate(POINTER, place)
            settle(page)
            shot = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            frames.append(shot.resize((WIDTH, WIDTH * shot.height // shot.width), Image.Resampling.LANCZOS))
    return frames


def main() -> None:
    frames, path = record(), Path(__file__).with_name("drag.gif")
    palette = frames[-1].quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames + frames[-2:0:-1])
    durations = [900 if index in (0, len(frames) - 1) else 130 for index in range(len(rest) + 1)]
    gif = io.BytesIO()
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    if gif.tell() > MOST_BYTES:
        raise SystemExit(f"the animation would take {gif.tell():,} bytes, more than {MOST_BYTES:,}")
    path.write_bytes(gif.getvalue())


if __name__ == "__main__":
    main()
