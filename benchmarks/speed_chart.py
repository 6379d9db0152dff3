"""The README's chart, as a plain SVG: exporting from Plotly would need a browser."""

from pathlib import Path

_LEFT, _WIDTH, _TOP, _ROW = 190, 470, 62, 32
_SERIES = (("solve(A, tau, k)", "#0072B2"), ("factorize=False", "#E69F00"))


def write_chart(path: Path, *ratios: dict[str, float]) -> None:
    """A bar for each case and call: how many times as fast as PRIMME it is."""
    cases = list(ratios[0])
    unit = _WIDTH / max(max(series.values()) for series in ratios)
    bottom = _TOP + _ROW * len(cases)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 710 {bottom + 24}" width="710" '
        'font-family="sans-serif" font-size="12" fill="#222">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        '<text x="12" y="22" font-size="15" font-weight="bold">Times as fast as PRIMME</text>',
    ]
    for index, ((label, colour), series) in enumerate(zip(_SERIES, ratios, strict=True)):
        x, place = _LEFT + 220 * index, ("upper", "lower")[index]
        parts.append(f'<rect x="{x}" y="35" width="12" height="12" fill="{colour}"/>')
        parts.append(f'<text x="{x + 18}" y="45">{label}, {place} bar</text>')
        for row, case in enumerate(cases):
            y, width = _TOP + _ROW * row + 13 * index, unit * series[case]
            parts.append(
                f'<rect x="{_LEFT}" y="{y}" width="{width:.0f}" height="12" fill="{colour}"/>'
            )
            parts.append(
                f'<text x="{_LEFT + width + 4:.0f}" y="{y + 10}">{series[case]:.1f}</text>'
            )
    for row, case in enumerate(cases):
        y = _TOP + _ROW * row + 17
        parts.append(f'<text x="{_LEFT - 8}" y="{y}" text-anchor="end">{case}</text>')
    x = round(_LEFT + unit)
    parts.append(f'<path d="M{x} {_TOP - 4}V{bottom}" stroke="#222" stroke-dasharray="3 3"/>')
    parts.append(f'<text x="{x}" y="{bottom + 14}" text-anchor="middle">PRIMME</text></svg>')
    path.write_text("\n".join(parts) + "\n", encoding="utf-8")
