// The graph of the chosen row of a series. spectrum.js defines what these functions use.
"use strict";

function curveView() {
  const series = scene.series;
  const [points, errors, curves] = [series.points, series.errors, series.curves].map(unpacked);
  const figure = () => {
    const at = state.peak ?? series.first;
    const own = (values, count) => [...values.subarray(at * count, (at + 1) * count)];
    const curve = { x: series.curveValues, y: own(curves, series.curveValues.length) };
    const traces = [
      line("curve", series.fitted ? colours.model : colours.data, 1.4, curve),
      {
        ...{ name: "points", mode: "markers", x: series.values, y: own(points, series.values.length) },
        ...{ marker: { color: colours.lines, size: 6 }, hoverinfo: "x+y" },
        error_y: { array: own(errors, series.values.length), color: colours.lines, thickness: 1, width: 2 },
      },
    ];
    const scale = series.logarithmic ? { type: "log", dtick: 1, minor: { ticks: "outside", dtick: "D1" } } : {};
    return [
      traces,
      layoutOf({
        title: { text: series.titles[at], font: { size: 12 }, y: 1, yanchor: "top", pad: { t: 10 } },
        showlegend: false,
        xaxis: { ...frame, title: { text: series.xTitle, standoff: 6 }, fixedrange: true, ...scale },
        yaxis: { ...frame, title: { text: series.yTitle, standoff: 6 }, automargin: true, fixedrange: true, rangemode: "tozero", zeroline: true },
      }),
    ];
  };
  return { figure, paperHeight: 260, element: document.getElementById("curve") };
}
