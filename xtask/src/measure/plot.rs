//! Line plots as SVG: panels in a grid, with error bars and one legend.

use std::fmt::{self, Display};
use std::path::Path;

use anyhow::{Context, Result};

use super::summary::Summary;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [&str; 7] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000"];
const MARKERS: [&str; 4] =
    ["m-3 -3h6v6h-6z", "m0 -4l4 7h-8z", "m0 -4l4 4l-4 4l-4 -4z", "m0 4l4 -7h-8z"];
/// The room of a panel, and the edges of its frame within that.
const PANEL: (f64, f64) = (440.0, 300.0);
const LEFT: f64 = 70.0;
const RIGHT: f64 = 425.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 250.0;
const LEGEND_WIDTH: f64 = 190.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Linear,
    /// Linear, with whole ticks, and points exactly on them.
    Count,
    /// What is not positive is drawn at the lower end.
    Log,
}

#[derive(Clone, Copy)]
pub struct Axis(pub &'static str, pub Scale);

/// A line. Those of one name look alike in all panels.
pub struct Series {
    pub name: String,
    /// By ascending x.
    pub points: Vec<(f64, Summary)>,
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

pub struct Figure {
    /// Row by row.
    pub panels: Vec<Panel>,
    pub columns: usize,
}

impl Figure {
    pub fn save(&self, path: &Path) -> Result<()> {
        std::fs::write(path, self.to_string())
            .with_context(|| format!("cannot write {}", path.display()))
    }
}

impl Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names: Vec<&str> = Vec::new();
        for series in self.panels.iter().flat_map(|panel| &panel.series) {
            if !names.contains(&series.name.as_str()) {
                names.push(&series.name);
            }
        }
        let legend = PANEL.0 * self.columns as f64;
        let width = legend + LEGEND_WIDTH;
        let height = PANEL.1 * self.panels.len().div_ceil(self.columns) as f64;
        writeln!(
            f,
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
             viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='12'>\n\
             <rect width='100%' height='100%' fill='white'/>"
        )?;
        for (place, panel) in self.panels.iter().enumerate() {
            let (column, row) = ((place % self.columns) as f64, (place / self.columns) as f64);
            writeln!(f, "<g transform='translate({} {})'>", column * PANEL.0, row * PANEL.1)?;
            panel.draw(f, &names)?;
            writeln!(f, "</g>")?;
        }
        for (style, name) in names.iter().enumerate() {
            let y = TOP + 8.0 + 20.0 * style as f64;
            let sample = [legend + 4.0, legend + 30.0].map(|x| (x, y.into()));
            line(f, style, &sample)?;
            text(f, (legend + 40.0, y + 4.0), "start", name)?;
        }
        writeln!(f, "</svg>")
    }
}

impl Panel {
    fn draw(&self, f: &mut fmt::Formatter<'_>, names: &[&str]) -> fmt::Result {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let xs = Ruler::new(self.x.1, points().map(|point| point.0), (LEFT + 10.0, RIGHT - 10.0));
        let heights = points().flat_map(|(_, y)| [y.low, y.value, y.high]);
        let ys = Ruler::new(self.y.1, heights, (BOTTOM - 8.0, TOP + 8.0));
        for (x, label) in xs.ticks() {
            writeln!(f, "<path d='M{x:.1} {TOP}V{BOTTOM}' stroke='#e4e4e4'/>")?;
            text(f, (x, BOTTOM + 16.0), "middle", &label)?;
        }
        for (y, label) in ys.ticks() {
            writeln!(f, "<path d='M{LEFT} {y:.1}H{RIGHT}' stroke='#e4e4e4'/>")?;
            text(f, (LEFT - 6.0, y + 4.0), "end", &label)?;
        }
        writeln!(
            f,
            "<path d='M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z' fill='none' stroke='#666'/>"
        )?;
        let middle = (LEFT + RIGHT) / 2.0;
        text(f, (middle, TOP - 10.0), "middle", &self.title)?;
        text(f, (middle, BOTTOM + 34.0), "middle", self.x.0)?;
        writeln!(f, "<g transform='rotate(-90)'>")?;
        text(f, (-(TOP + BOTTOM) / 2.0, 18.0), "middle", self.y.0)?;
        writeln!(f, "</g>")?;
        for series in &self.series {
            let style = names.iter().position(|&name| name == series.name).expect("it is listed");
            // Side by side, so that error bars and equal values do not hide each other.
            let dodge = 12.0 * ((style as f64 + 0.5) / names.len() as f64 - 0.5);
            let dodge = if self.x.1 == Scale::Count { 0.0 } else { dodge };
            let place = |&(x, y): &(f64, Summary)| {
                let [value, low, high] = [y.value, y.low, y.high].map(|y| ys.place(y));
                (xs.place(x) + dodge, Summary { value, low, high })
            };
            line(f, style, &series.points.iter().map(place).collect::<Vec<_>>())?;
        }
        Ok(())
    }
}

fn line(f: &mut fmt::Formatter<'_>, style: usize, points: &[(f64, Summary)]) -> fmt::Result {
    let (colour, marker) = (COLOURS[style % COLOURS.len()], MARKERS[style % MARKERS.len()]);
    let dashes = if style < COLOURS.len() { "none" } else { "5 3" };
    let each = |part: &dyn Fn(f64, Summary) -> String| -> String {
        points.iter().map(|&(x, y)| part(x, y)).collect()
    };
    let corners = each(&|x, y| format!("{x:.1},{:.1} ", y.value));
    let bars = each(&|x, y| format!("M{x:.1} {:.1}V{:.1}", y.low, y.high));
    let marks = each(&|x, y| format!("M{x:.1} {:.1}{marker}", y.value));
    writeln!(
        f,
        "<path d='{bars}' stroke='{colour}' opacity='0.45'/><path d='{marks}' fill='{colour}'/>\n\
         <polyline points='{corners}' fill='none' stroke='{colour}' stroke-width='1.6' \
         stroke-dasharray='{dashes}'/>"
    )
}

fn text(f: &mut fmt::Formatter<'_>, (x, y): (f64, f64), anchor: &str, words: &str) -> fmt::Result {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(f, "<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{words}</text>")
}

/// Maps values to pixels along one axis.
struct Ruler {
    scale: Scale,
    /// The values at the two ends; on a log scale, their logarithms.
    ends: (f64, f64),
    pixels: (f64, f64),
}

impl Ruler {
    fn new(scale: Scale, values: impl Iterator<Item = f64>, pixels: (f64, f64)) -> Self {
        let values = values.map(|value| if scale == Scale::Log { value.log10() } else { value });
        let spans = values.filter(|value| value.is_finite()).map(|value| (value, value));
        let (low, high) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        // A log scale spans a power of ten at least, so that it has ticks.
        let is_short = if scale == Scale::Log { high - low < 1.0 } else { high == low };
        Self { scale, ends: (low, if is_short { low + 1.0 } else { high }), pixels }
    }

    fn place(&self, value: f64) -> f64 {
        let value = if self.scale == Scale::Log { value.log10().max(self.ends.0) } else { value };
        let share = (value - self.ends.0) / (self.ends.1 - self.ends.0);
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }

    /// Round values, each with its place and label.
    fn ticks(&self) -> Vec<(f64, String)> {
        let (low, high) = (self.ends.0 - 1e-9, self.ends.1 + 1e-9);
        let mut values: Vec<f64> = Vec::new();
        if self.scale == Scale::Log {
            let digits: &[f64] = if high - low < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            for power in low.floor() as i32..=high as i32 {
                values.extend(digits.iter().map(|digit| digit * 10f64.powi(power)));
            }
            values.retain(|value| (low..=high).contains(&value.log10()));
        } else {
            let unit = 10f64.powf(((high - low) / 8.0).log10().floor());
            let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * unit);
            let step = steps.find(|step| (high - low) / step <= 8.0).unwrap_or(10.0 * unit);
            let step = if self.scale == Scale::Count { step.max(1.0) } else { step };
            let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
            values.extend(multiples.map(|multiple| multiple as f64 * step));
        }
        // Single precision drops the noise in the last digits.
        let label =
            |value: f32| if value < 1e5 { format!("{value}") } else { format!("{value:e}") };
        values.into_iter().map(|value| (self.place(value), label(value as f32))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_within_the_data() {
        let labels = |scale, values: [f64; 2]| {
            let ticks = Ruler::new(scale, values.into_iter(), (0.0, 1.0)).ticks();
            ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(Scale::Linear, [0.05, 0.62]), "0.1 0.2 0.3 0.4 0.5 0.6");
        assert_eq!(labels(Scale::Count, [1.0, 3.0]), "1 2 3");
        assert_eq!(labels(Scale::Log, [0.004, 0.1]), "0.005 0.01 0.02 0.05 0.1");
        assert_eq!(labels(Scale::Log, [90.0, 2e6]), "100 1000 10000 1e5 1e6");
        assert_eq!(labels(Scale::Log, [0.0, 3.0]), "5 10 20");
    }
}
