//! A ranking as horizontal bars.

use super::{Colour, LINE, MARGIN, Picture, width_of};

/// A longer ranking is cut off, and says so.
const MAX_BARS: usize = 60;
const GAP: f64 = 8.0;
const THICKNESS: f64 = 14.0;
const LONGEST: f64 = 400.0;

pub struct Bar {
    pub label: String,
    /// Several share the bar's thickness.
    pub lengths: Vec<(f64, Colour)>,
    /// The figures, after the bar.
    pub note: String,
}

pub struct BarChart {
    pub title: String,
    /// What a length means.
    pub measure: &'static str,
    /// Colours that no bar has are not listed.
    pub legend: &'static [(Colour, &'static str)],
    pub bars: Vec<Bar>,
}

impl BarChart {
    pub fn draw(&self) -> Picture {
        let (shown, rest) = self.bars.split_at(self.bars.len().min(MAX_BARS));
        let lengths = || shown.iter().flat_map(|bar| &bar.lengths);
        let mut picture = Picture::titled(&self.title);
        picture.text([MARGIN, 2.2 * LINE], self.measure);
        let mut y = 3.4 * LINE;
        let keys = self.legend.iter().filter(|key| lengths().any(|it| it.1 == key.0));
        picture.legend([MARGIN, y], keys.copied());

        y += GAP;
        let left = MARGIN + GAP + shown.iter().map(|bar| width_of(&bar.label)).fold(0.0, f64::max);
        let longest = lengths().map(|it| it.0).fold(f64::MIN_POSITIVE, f64::max);
        for bar in shown {
            y += LINE;
            picture.text([left - GAP - width_of(&bar.label), y], &bar.label);
            let (thickness, mut end) = (THICKNESS / bar.lengths.len() as f64, 0.0f64);
            for (place, &(length, colour)) in bar.lengths.iter().enumerate() {
                // A hairline shows where a bar of nothing would be.
                let width = (length / longest * LONGEST).max(1.0);
                picture.rectangle(
                    [left, y - 11.0 + place as f64 * thickness],
                    [width, thickness],
                    colour,
                );
                end = end.max(width);
            }
            picture.text([left + end + GAP, y], &bar.note);
        }
        if !rest.is_empty() {
            picture.text([left, y + LINE], &format!("and {} more, none worse", rest.len()));
        }
        picture
    }
}
