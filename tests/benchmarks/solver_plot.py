"""The log-log plot of time against size, as an SVG that needs no plotting library."""

import math

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 600, 360, 70, 160, 20, 50
COLOURS = ("#b45309", "#1d4ed8", "#047857")


def plot_times(curves):
    """Return the SVG for ``{label: {size: seconds}}``."""
    sizes = sorted({size for curve in curves.values() for size in curve})
    decades = [math.log10(time) for curve in curves.values() for time in curve.values()]
    low, high = math.floor(min(decades)), math.ceil(max(decades))

    def x(size):
        share = math.log(size / sizes[0]) / math.log(sizes[-1] / sizes[0])
        return round(LEFT + share * (WIDTH - LEFT - RIGHT), 1)

    def y(time):
        return round(TOP + (high - math.log10(time)) / (high - low) * (HEIGHT - TOP - BOTTOM), 1)

    def text(x, y, label, anchor="middle", colour="#333"):
        return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{label}</text>'

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for time in (10.0**decade for decade in range(low, high + 1)):
        parts.append(f'<path d="M{LEFT} {y(time)}H{WIDTH - RIGHT}" stroke="#ddd"/>')
        label = f"{time:g} s" if time >= 1 else f"{1000 * time:g} ms"
        parts.append(text(LEFT - 10, y(time) + 4, label, "end"))
    parts += [text(x(size), HEIGHT - BOTTOM + 20, size) for size in sizes]
    middle = (LEFT + WIDTH - RIGHT) / 2
    parts.append(text(middle, HEIGHT - 8, "L, of a disordered L×L Chalker-Coddington network"))
    for index, (colour, (label, curve)) in enumerate(zip(COLOURS, curves.items(), strict=True)):
        points = [(x(size), y(time)) for size, time in curve.items()]
        path = " ".join(f"{a},{b}" for a, b in points)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [f'<circle cx="{a}" cy="{b}" r="3" fill="{colour}"/>' for a, b in points]
        parts.append(
            text(WIDTH - RIGHT + 10, points[-1][1] + 8 * index - 4, label, "start", colour)
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" '
        'font-family="sans-serif" font-size="13">\n' + "\n".join(parts) + "\n</svg>\n"
    )
