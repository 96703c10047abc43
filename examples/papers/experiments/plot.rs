//! Figures of a few panels, as SVG.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(90, 90, 90),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Dashed,
    Marked,
    Dots,
}

struct Series {
    label: String,
    style: Style,
    points: Vec<(f64, f64)>,
}

/// One pair of axes. Series with the same label share a colour and a line of the legend.
pub struct Panel {
    title: String,
    axes: [&'static str; 2],
    series: Vec<Series>,
    square: bool,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: &'static str, y: &'static str) -> Self {
        Self { title: title.into(), axes: [x, y], series: Vec::new(), square: false }
    }

    /// The complex plane, with one scale for both axes.
    pub fn plane(title: impl Into<String>) -> Self {
        Self { square: true, ..Self::new(title, "real part", "imaginary part") }
    }

    pub fn add(&mut self, label: &str, style: Style, points: impl IntoIterator<Item = (f64, f64)>) {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.series.push(Series { label: label.into(), style, points });
    }

    /// Values against their index.
    pub fn curve(&mut self, label: &str, values: impl IntoIterator<Item = f64>) {
        self.add(label, Style::Line, values.into_iter().enumerate().map(|(k, y)| (k as f64, y)));
    }

    /// The decimal logarithms of values against their index, cut off where only rounding is left.
    pub fn log_curve(&mut self, label: &str, values: &[f64], floor: f64) {
        let end = values.iter().position(|&value| value <= floor).map_or(values.len(), |k| k + 1);
        self.curve(label, values[..end].iter().map(|value| value.max(floor).log10()));
    }

    fn ranges(&self) -> [Range<f64>; 2] {
        let points = || self.series.iter().flat_map(|series| &series.points);
        if self.square {
            let reach = 1.1 * points().map(|(x, y)| x.abs().max(y.abs())).fold(1e-9, f64::max);
            return [-reach..reach, -reach..reach];
        }
        let span = |values: Vec<f64>, margin: f64| {
            let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
            let high = values.into_iter().fold(low + 1e-9, f64::max);
            low - margin * (high - low)..high + margin * (high - low)
        };
        [span(points().map(|p| p.0).collect(), 0.0), span(points().map(|p| p.1).collect(), 0.04)]
    }

    fn labels(&self) -> Vec<&str> {
        let mut labels = Vec::new();
        for series in &self.series {
            if !labels.contains(&&*series.label) {
                labels.push(&*series.label);
            }
        }
        labels
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
        let ([x, y], labels) = (self.ranges(), self.labels());
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, ("sans-serif", 17))
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(62)
            .build_cartesian_2d(x, y)?;
        let short = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 14))
            .x_label_formatter(&short)
            .y_label_formatter(&short)
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .draw()?;
        for Series { label, style, points } in &self.series {
            let index = labels.iter().position(|known| known == label).unwrap_or_default();
            let (colour, points) = (COLOURS[index % COLOURS.len()], || points.iter().copied());
            if *style == Style::Dashed {
                chart.draw_series(DashedLineSeries::new(points(), 6, 4, colour.stroke_width(2)))?;
            } else if *style != Style::Dots {
                chart.draw_series(LineSeries::new(points(), colour.mix(0.85).stroke_width(2)))?;
            }
            if matches!(style, Style::Marked | Style::Dots) {
                let radius = if *style == Style::Dots { 1 } else { 3 };
                chart.draw_series(points().map(|at| Circle::new(at, radius, colour.filled())))?;
            }
        }
        Ok(())
    }

    /// The legend has a strip of its own, so that it hides no curve.
    fn draw_legend(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
        let entries = self.labels().into_iter().zip(COLOURS.iter().cycle());
        for ((label, colour), k) in entries.filter(|(label, _)| !label.is_empty()).zip(0..) {
            let (x, y) = (30 + 230 * (k % 2), 8 + 18 * (k / 2));
            area.draw(&PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(3)))?;
            area.draw(&Text::new(label, (x + 24, y - 5), ("sans-serif", 14)))?;
        }
        Ok(())
    }
}

pub struct Figure {
    pub name: String,
    pub panels: Vec<Panel>,
}

impl Figure {
    pub fn to_svg(&self) -> Result<String, Box<dyn Error>> {
        let (columns, rows) = (self.panels.len().min(4), self.panels.len().div_ceil(4));
        let entries = self.panels.iter().map(|panel| panel.labels().len()).max().unwrap_or(0);
        let height = if self.panels.iter().all(|panel| panel.square) { 504 } else { 400 };
        let legend = 18 * entries.div_ceil(2) as u32 + 6;
        let (mut svg, size) =
            (String::new(), (500 * columns as u32, (height + legend) * rows as u32));
        {
            let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            root.fill(&WHITE)?;
            for (panel, area) in self.panels.iter().zip(root.split_evenly((rows, columns))) {
                let (axes, strip) = area.split_vertically(height);
                panel.draw(&axes)?;
                panel.draw_legend(&strip)?;
            }
            root.present()?;
        }
        Ok(svg)
    }
}
